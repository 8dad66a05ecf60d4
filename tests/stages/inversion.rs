//! `born`, `gradient`, `migrate` and `invert`, and the observed data that they read.

use std::f64::consts::{PI, TAU};
use std::process::Stdio;
use std::time::Duration;

use num_complex::Complex64;

use crate::folder::{Folder, PIPELINE, PROGRAM, misfit, succeed};

const SURVEY: &str = "[survey]\nsource-line = \"100:1100:200@20\"\nreceiver-line = \"0:1200:40@570\"\n";
const OBSERVED: &str = "[observed]\nfile = \"true/data.h5\"\n";
const NZ: usize = 61;

fn background(_: f32, z: f32) -> f32 {
    2000.0 + 0.5 * z
}

fn lens(x: f32, z: f32) -> f32 {
    background(x, z) - 250.0 * (-((x - 600.0).powi(2) + (z - 300.0).powi(2)) / 2e4).exp()
}

impl Folder {
    /// Writes NAME.toml, whose output folder is NAME.
    fn pipeline(&self, name: &str, tables: &str) {
        let model = PIPELINE.split("[survey]").next().unwrap();
        self.write(&format!("{name}.toml"), format!("output = \"{name}\"\n{model}{tables}"));
    }

    /// Records a survey over `truth` in true/, and leaves the background as the model.
    fn with_data(truth: impl Fn(f32, f32) -> f32, tables: &str) -> Self {
        let folder = Self::new();
        folder.write_speeds(truth);
        folder.pipeline("true", tables);
        folder.run("run true.toml");
        folder.write_speeds(background);
        folder
    }

    fn with_lens() -> Self {
        Self::with_data(lens, &format!("{SURVEY}frequencies = [5, 8]\n"))
    }

    /// Copies the recorded data to a plain HDF5 file, after `change` has had each real dataset.
    fn plain_data(&self, name: &str, pressure: &[Complex64], change: impl Fn(&str, f64) -> f64) {
        let file =
            hdf5::File::with_options().with_fapl(|list| list.file_locking(false)).create(self.path(name)).unwrap();
        for path in ["frequency", "sources/x", "sources/z", "receivers/x", "receivers/z"] {
            let values: Vec<f64> = self.dataset("true/data.h5", path).into_iter().map(|it| change(path, it)).collect();
            file.new_dataset_builder().with_data(&values).create(path).unwrap();
        }
        file.new_dataset::<Complex64>()
            .shape([2, 6, 31])
            .create("receivers/pressure")
            .unwrap()
            .write_raw(pressure)
            .unwrap();
    }
}

#[test]
fn the_gradient_is_the_transpose_of_born_modelling_and_skips_lost_traces() {
    let folder = Folder::with_lens();
    let mut observed = folder.pressure("true/data.h5");
    (observed[3], observed[40], observed[200]) = (f64::NAN.into(), Complex64::ZERO, f64::INFINITY.into());
    folder.plain_data("plain.h5", &observed, |_, value| value);
    folder.pipeline("out", "[observed]\nfile = \"plain.h5\"\nsource = \"unit\"\n");
    let change: Vec<f32> =
        (0..121 * NZ).map(|n| (0.3 * (n / NZ) as f32).sin() * (0.4 * (n % NZ) as f32).cos()).collect();
    folder.write("change.bin", change.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
    folder.all(&["run out.toml", "born out.toml --change change.bin"]);
    assert!(folder.messages("gradient out.toml").contains("of 186 traces, 1 are dead and 2 missing or not finite"));

    let residual =
        |(p, d): (Complex64, &Complex64)| if d.is_finite() && d.norm() > 0.0 { p - d } else { Complex64::ZERO };
    let residuals: Vec<Complex64> = folder.pressure("out/data.h5").into_iter().zip(&observed).map(residual).collect();
    let expected = residuals.iter().map(Complex64::norm_sqr).sum::<f64>() / 2.0;
    assert!((folder.json("info out/gradient.h5")["misfit"].as_f64().unwrap() / expected - 1.0).abs() < 1e-3);
    let by_born: f64 = folder.pressure("out/born.h5").iter().zip(&residuals).map(|(b, r)| (b * r.conj()).re).sum();
    let gradient: Vec<f64> = folder.dataset("out/gradient.h5", "gradient");
    let by_gradient: f64 = gradient.iter().zip(change).map(|(slope, change)| slope * f64::from(change)).sum();
    assert!((by_gradient / by_born - 1.0).abs() < 1e-3, "{by_gradient} is not {by_born}");

    folder.run("export out/gradient.h5 -o gradient.bin");
    assert_eq!(folder.read("gradient.bin")[4 * 3000..][..4], (gradient[3000] as f32).to_le_bytes());
}

#[test]
fn shards_and_launched_processes_give_the_whole_result() {
    let folder = Folder::with_lens();
    ["whole", "shards", "launched"].iter().for_each(|name| folder.pipeline(name, OBSERVED));
    folder.all(&["gradient whole.toml", "born whole.toml --change vp.bin", "gradient shards.toml --shard 2/2"]);
    folder.refuses("gradient shards.toml --merge", &["missing", "1/2"]);
    folder.all(&["gradient shards.toml --shard 1/2", "gradient shards.toml --merge"]);
    let gradient = |name: &str| -> Vec<Complex64> {
        folder.dataset::<f64>(&format!("{name}/gradient.h5"), "gradient").into_iter().map(Complex64::from).collect()
    };
    assert!(misfit(&gradient("shards"), &gradient("whole")) < 1e-4);
    folder.pipeline("shards", &format!("{OBSERVED}offset-power = 1\n"));
    folder.refuses("gradient shards.toml --merge", &["no shard's result from these inputs"]);

    for rank in ["1", "2", "0"] {
        assert!(!folder.path("launched/born.h5").exists());
        let mut command = folder.command("born launched.toml --change vp.bin");
        succeed(command.env("OMPI_COMM_WORLD_RANK", rank).env("OMPI_COMM_WORLD_SIZE", "3"));
    }
    assert!(misfit(&folder.pressure("launched/born.h5"), &folder.pressure("whole/born.h5")) < 1e-4);
}

#[test]
fn shots_in_segy_give_their_wavelet_despite_delays_and_dead_traces() {
    let gather = "[gather]\npeak-frequency = 5\ndelay = 0.4\nduration = 1.592\ndt = 0.008\n";
    let folder = Folder::with_data(background, &format!("{SURVEY}{gather}"));
    let mut bytes = folder.read("true/gathers.sgy");
    for (index, trace) in bytes[3600..].chunks_mut(240 + 4 * 200).enumerate() {
        // Every other record starts 10 samples late.
        if index % 2 == 1 {
            trace[108..110].copy_from_slice(&80_i16.to_be_bytes());
            trace[240..].rotate_left(4 * 10);
        }
        match index {
            7 => trace[28..30].copy_from_slice(&2_i16.to_be_bytes()),
            8 => trace[240..].fill(0),
            9 => trace[400..404].copy_from_slice(&f32::NAN.to_be_bytes()),
            _ => {}
        }
    }
    folder.write("shots.sgy", bytes);
    let observed = "[observed]\nfile = \"shots.sgy\"\n";
    folder.pipeline("out", &format!("{observed}[survey]\nfrequencies = [3, 7]\ndamping = 0.5\n"));
    assert!(folder.messages("gradient out.toml").contains("2 are dead and 1 missing or not finite"));
    assert!(folder.dataset::<f64>("out/fit.h5", "residual").iter().all(|&residual| residual < 0.01));
    for (factors, hz) in folder.dataset::<Complex64>("out/fit.h5", "sources/factor").chunks(6).zip([3.0, 7.0]) {
        let (omega, rate) = (Complex64::new(TAU * hz, 0.5), (PI * 5.0).powi(2));
        let ricker = omega * omega / (2.0 * rate) * (PI / rate).sqrt() * (-omega * omega / (4.0 * rate)).exp();
        assert!(misfit(factors, &[ricker * (Complex64::I * omega * 0.4).exp(); 6]) < 0.01, "{factors:?}");
    }

    folder.pipeline("out", observed);
    assert!(folder.messages("invert out.toml --dry-run").contains("the signal is from 1.9"));
    folder.pipeline("out", &format!("{observed}mute-before = {{ time = 5 }}\n[survey]\nfrequencies = 3\n"));
    folder.refuses("gradient out.toml", &["shots.sgy", "every observed trace"]);
    folder.pipeline("out", &format!("{observed}[survey]\nfrequencies = 70\n"));
    folder.refuses("gradient out.toml", &["shots.sgy", "only up to 62.5 Hz"]);
}

#[test]
fn a_thin_fast_bed_is_imaged_at_its_depth() {
    let bed = |x, z: f32| background(x, z) + if (z - 350.0).abs() < 15.0 { 200.0 } else { 0.0 };
    let survey = SURVEY.replace("@570", "@30");
    let folder = Folder::with_data(bed, &format!("{survey}frequencies = {{ from = 6, to = 18, step = 1.5 }}\n"));
    folder.pipeline("out", OBSERVED);
    folder.all(&["migrate out.toml", "plot out/image.h5 -o image.png"]);
    for column in folder.dataset::<f64>("out/image.h5", "image").chunks(NZ).skip(40).take(41) {
        let peak = (10..NZ).max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs())).unwrap();
        assert!((34..=36).contains(&peak) && column[peak] > 0.0, "{column:?}");
    }
}

#[test]
fn an_inversion_that_is_killed_ends_with_the_same_model() {
    let folder = Folder::with_lens();
    let mask = (0..121 * NZ).flat_map(|n| f32::from(n % NZ > 4).to_le_bytes());
    folder.write("mask.bin", mask.collect::<Vec<_>>());
    let tables = format!("{OBSERVED}[invert]\niterations = 6\nmask = \"mask.bin\"\n");
    ["whole", "killed"].iter().for_each(|name| folder.pipeline(name, &tables));
    assert!(!folder.messages("invert whole.toml").contains("warning"));
    let lines =
        || std::fs::read_to_string(folder.path("killed/inversion/history.csv")).map_or(0, |it| it.lines().count());
    for reached in [4, 10] {
        let mut child =
            folder.command("invert killed.toml").stderr(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
        while lines() < reached && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(2));
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    assert!(folder.messages("invert killed.toml").contains("going on after iteration"));
    let [whole, killed] = ["whole", "killed"].map(|name| folder.dataset::<f32>(&format!("{name}/inverted.h5"), "vp"));
    assert!(
        whole == killed && folder.read("whole/inversion/history.csv") == folder.read("killed/inversion/history.csv")
    );

    let at = |of: fn(f32, f32) -> f32, n: usize| of(10.0 * (n / NZ) as f32, 10.0 * (n % NZ) as f32);
    let error = |speed: &dyn Fn(usize) -> f32| (0..whole.len()).map(|n| (speed(n) - at(lens, n)).powi(2)).sum::<f32>();
    assert!(error(&|n| whole[n]) < 0.25 * error(&|n| at(background, n)));
    assert!((0..whole.len()).all(|n| n % NZ > 4 || whole[n] == at(background, n)));

    let (result, fit) = ("whole/inverted.h5", "whole/inversion/fit.h5");
    let shown = [format!("{fit} --show sources"), format!("{fit} --show matrix"), format!("{result} --show speed")];
    let mut heights = Vec::new();
    for what in shown.iter().map(String::as_str).chain([result, fit, "whole/inversion/history.csv"]) {
        folder.run(&format!("plot {what} --width 500 -o picture.png"));
        heights.push(u32::from_be_bytes(folder.read("picture.png")[20..24].try_into().unwrap()));
    }
    assert_eq!(heights[3], 2 * heights[2], "the start is drawn too");

    folder.pipeline("killed", &format!("{OBSERVED}[invert]\niterations = 1\nstages = [[5]]\n"));
    assert!(folder.messages("invert killed.toml").contains("starts afresh"));
    assert_eq!(folder.list("killed/inversion"), ["checkpoint.h5", "fit.h5", "history.csv", "stage-01.h5", "start.h5"]);
}

#[test]
fn data_that_cannot_be_used_are_refused_with_the_cause() {
    let folder = Folder::with_lens();
    let pressure = folder.pressure("true/data.h5");
    let is_position = |path: &str| path != "frequency";
    folder.plain_data("km.h5", &pressure, |path, value| if is_position(path) { value / 1e3 } else { value });
    folder.plain_data("cm.h5", &pressure, |path, value| if is_position(path) { value * 100.0 } else { value });
    folder.plain_data("up.h5", &pressure, |path, value| if path.ends_with('z') { -value } else { value });
    folder.write("cut.h5", &folder.read("true/data.h5")[..900]);
    let of = |file: &str| format!("[observed]\nfile = \"{file}\"\n");
    for (tables, phrases) in [
        (of("km.h5"), ["km.h5", "kilometres"]),
        (of("cm.h5"), ["cm.h5", "divided by 100"]),
        (of("up.h5"), ["up.h5", "elevations"]),
        (of("cut.h5"), ["cut.h5", "cut short"]),
        (of("sources.csv"), ["sources.csv", "neither"]),
        (format!("{SURVEY}frequencies = 5"), ["no observed data", "[observed]"]),
        (format!("{OBSERVED}[survey]\nfrequencies = 6"), ["6 Hz", "nearest is 5"]),
        (format!("{OBSERVED}[survey]\ndamping = 1"), ["data.h5", "damped by 0"]),
        (format!("{OBSERVED}{}", SURVEY.replace(":40@", ":50@")), ["186 traces", "150 traces"]),
        (format!("{OBSERVED}[nodes]\nboundary = \"abc2\""), ["out.toml", "absorbing layers"]),
        (format!("{OBSERVED}max-offset = 100"), ["data.h5", "`max-offset`"]),
        (format!("{OBSERVED}[invert]\nmin-speed = 1.4\nmax-speed = 5"), ["outside the bounds", "m/s"]),
        (format!("{OBSERVED}[invert]\nz-range = \"700:\""), ["no sample", "`z-range`"]),
        (format!("{OBSERVED}[invert]\nmask = \"sources.csv\""), ["sources.csv", "not a 2D model"]),
    ] {
        folder.pipeline("out", &tables);
        folder.refuses("invert out.toml", &phrases);
    }
    folder.pipeline("true", OBSERVED);
    folder.refuses("run true.toml", &["would overwrite the input"]);

    folder.plain_data("other.h5", &pressure.iter().map(Complex64::conj).collect::<Vec<_>>(), |_, value| value);
    folder.pipeline("out", &of("other.h5"));
    assert!(folder.messages("gradient out.toml").contains("`conjugate = true`"));
    folder.pipeline("out", &format!("{}conjugate = true", of("other.h5")));
    assert!(!folder.messages("gradient out.toml").contains("warning"));
}

#[test]
#[ignore = "needs BESSELWAVE_SHARED and BESSELWAVE_PYTHON"]
fn derivatives_on_hard_models_match_those_of_spectral_elements() {
    let script = std::path::Path::new(&std::env::var("BESSELWAVE_SHARED").unwrap()).join("tools/derivatives.py");
    let folder = Folder::new();
    let mut python = folder.program(std::env::var("BESSELWAVE_PYTHON").unwrap());
    succeed(python.env("PYTHONDONTWRITEBYTECODE", "1").arg(script).args([PROGRAM, "--seeds", "0:1"]));
}
