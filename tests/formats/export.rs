//! What `export` writes, read back by `ingest` and by other programs.

use std::process::{Command, Stdio};

use crate::arrays::RAW;
use crate::support::{Folder, floats, speeds};

fn with_model() -> Folder {
    let folder = Folder::with(floats(speeds()));
    folder.run("ingest input --nx 6 --nz 9 --dx 12.5 --dz 6.25 --x0 -25 --z0 100 --rho input -o small.h5");
    folder
}

fn with_field() -> Folder {
    let folder = with_model();
    folder.write("sources.csv", "x,z\n0,110\n20,140\n");
    folder.write("receivers.csv", "x,z\n-20,105\n5,120\n30,145\n");
    folder.run("nodes small.h5 --freq 40 -o nodes.h5");
    folder.run("weights nodes.h5 -o weights.h5");
    folder.run("solve weights.h5 --sources sources.csv --receivers receivers.csv --grid 10 -o field.h5");
    folder
}

#[test]
fn a_model_comes_back_from_every_format() {
    let folder = with_model();
    for (name, options) in
        [("m.sgy", ""), ("m.su", ""), ("m.rsf", ""), ("m.npy", "--dx 12.5 --dz 6.25 --x0 -25 --z0 100")]
    {
        folder.run(&format!("export small.h5 -o {name}"));
        folder.run(&format!("export small.h5 --what rho -o rho{name}"));
        let model = folder.ingest_file(name, &format!("{options} --rho rho{name}"));
        model.is_small_model([-25.0, 12.5, 100.0, 6.25]).has("rho", &speeds()).has_no_warning();
    }
    folder.ingest_file("small.h5", "--z-range 0:").has("rho", &speeds());
    assert_eq!(folder.run("export small.h5 --format raw -o -").stdout, floats(speeds()));
    folder.fails(&format!("ingest rhom.rsf {RAW} -o m.h5"), &["is a density"]);
}

#[test]
fn an_edited_model_is_ingested_again_with_a_warning() {
    let folder = with_model();
    folder.ingest_file("small.h5", "").has_no_warning();
    let mut bytes = std::fs::read(folder.path("small.h5")).unwrap();
    let first = bytes.windows(8).position(|word| word == floats([1500.0, 1700.0])).unwrap();
    bytes[first..][..4].copy_from_slice(&floats([1400.0]));
    folder.write("edited.h5", bytes);
    folder.ingest_file("edited.h5", "").says("edited or damaged").says("1400 to");
}

#[test]
fn su_and_rsf_stream_and_a_closed_pipe_ends_quietly() {
    let folder = Folder::with(1500f32.to_le_bytes().repeat(500 * 500));
    folder.run("ingest input --nx 500 --nz 500 --dx 5 --dz 5 -o large.h5");
    for format in ["su", "rsf"] {
        let words = format!("export large.h5 --format {format} -o -");
        let start = || folder.command(&words).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut writer = start();
        let reader = folder.command("ingest - -o piped.h5").stdin(writer.stdout.take().unwrap()).output().unwrap();
        assert!(writer.wait().unwrap().success());
        assert!(String::from_utf8_lossy(&reader.stderr).contains("500 by 500 samples, x = 0 to 2495 m"), "{reader:?}");
        let mut unread = start();
        drop(unread.stdout.take());
        let output = unread.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn receiver_data_go_to_csv() {
    let folder = with_field();
    let text = String::from_utf8(folder.run("export field.h5 --source 2 --format csv -o -").stdout).unwrap();
    let stored: Vec<num_complex::Complex64> =
        folder.open("field.h5").dataset("receivers/pressure").unwrap().read_raw().unwrap();
    let last: Vec<f64> = text.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(text.lines().count(), 4);
    assert_eq!(last, [40.0, 0.0, 2.0, 20.0, 140.0, 3.0, 30.0, 145.0, stored[5].re, stored[5].im]);
}

#[test]
fn impossible_exports_are_refused() {
    let folder = with_field();
    folder.fails("ingest field.h5 -o a.h5", &["is a besselwave field file"]);
    folder.fails("export input -o a.sgy", &["ingest"]);
    folder.fails("export small.h5 -o a.vtk", &["--format", ".vtp"]);
    folder.fails("export small.h5 -o a.csv", &["vp as segy"]);
    folder.fails("export small.h5 --what q -o a.sgy", &["no q"]);
    folder.fails("export small.h5 --format raw -o small.h5", &["overwrite"]);
    folder.fails("export field.h5 -o a.npy", &["--what grid", "--what receivers"]);
    folder.fails("export field.h5 --source 3 -o a.csv", &["1 to 2"]);
    let deep = Folder::with(floats(vec![2000.0; 2 * 40_000]));
    deep.ingest("--nx 2 --nz 40000 --dx 10 --dz 0.1");
    deep.fails("export model.h5 -o deep.su", &["32767", "RSF"]);
}

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn segyio_obspy_numpy_and_vtk_read_our_files() {
    let folder = with_field();
    for words in [
        "small.h5 -o model.sgy",
        "small.h5 -o model.su",
        "small.h5 -o model.npy",
        "nodes.h5 -o nodes.vtp",
        "field.h5 -o field.vtp",
        "field.h5 -o grid.rsf",
        "field.h5 --what grid -o grid.npy",
        "field.h5 --what receivers -o receivers.npy",
    ] {
        folder.run(&format!("export {words}"));
    }
    for (container, name) in
        [(formats::segy::Container::Segy, "gather.sgy"), (formats::segy::Container::Su, "gather.su")]
    {
        let layout = formats::segy::GatherLayout::new(container, 3, 0.004, 1, 2000.0).unwrap();
        let mut writer = layout.start(std::fs::File::create(folder.path(name)).unwrap(), &[]).unwrap();
        let place = formats::segy::ShotTrace { shot: 2, channel: 7, source: [1000.5, 7.5], receiver: [400.25, 12.5] };
        writer.write(&place, &[0.5, -1.0, 2.0]).unwrap();
    }
    let python = std::env::var_os("BESSELWAVE_PYTHON").expect("BESSELWAVE_PYTHON names the interpreter");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/peers.py");
    let output = Command::new(python).arg(script).arg(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
