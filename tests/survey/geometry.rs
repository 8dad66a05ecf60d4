//! The ways of giving sources and receivers.

use besselwave::numerics::Complex64;
use formats::segy::{Container, GatherLayout, ShotTrace};

use crate::Folder;

fn pressure(folder: &Folder, geometry: &str) -> (Vec<Complex64>, Vec<usize>) {
    folder.run(&format!("solve weights.h5 {geometry} --no-wavefields -o field.h5"));
    folder.dataset("field.h5", "receivers/pressure")
}

#[track_caller]
fn assert_same(found: &[Complex64], expected: &[Complex64]) {
    let same = |(a, b): (&Complex64, &Complex64)| (a - b).norm() < 1e-4 * b.norm() || (a.is_nan() && b.is_nan());
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(same), "{found:?}\n{expected:?}");
}

#[test]
fn lines_include_both_ends_and_run_either_way() {
    let folder = Folder::with_weights();
    pressure(&folder, "--source-line 1500:500:500@10 --receiver-line 700@100:100.3:0.1");
    let values = |name| folder.dataset::<f64>("field.h5", name).0;
    assert_eq!((values("sources/x"), values("sources/z")), (vec![1500.0, 1000.0, 500.0], vec![10.0; 3]));
    assert_eq!(values("receivers/x"), [700.0; 4]);
    assert!((values("receivers/z")[3] - 100.3).abs() < 1e-9);
}

#[test]
fn a_streamer_a_shot_column_and_a_shot_file_give_the_same_data() {
    let folder = Folder::with_weights();
    folder.write("sources.csv", "x,z\n500,10\n900,10\n");
    // The first shot's far receiver would be at x = -100.
    let (all, _) = pressure(&folder, "--sources sources.csv --receiver-line 100:700:200@30");
    let expected = [all[1], all[0], Complex64::new(f64::NAN, f64::NAN), all[7], all[6], all[5]];

    let (towed, shape) = pressure(&folder, "--sources sources.csv --streamer -200:-600:200@30");
    assert_eq!(shape, [2, 3]);
    assert_same(&towed, &expected);

    let traces =
        [(101, 500.0, 300.0), (102, 900.0, 700.0), (102, 900.0, 500.0), (101, 500.0, 100.0), (102, 900.0, 300.0)];
    let rows: String = traces.iter().map(|(shot, _, x)| format!("{shot},{x},30\n")).collect();
    folder.write("receivers.csv", format!("shot,x,z\n{rows}"));
    assert_same(&pressure(&folder, "--sources sources.csv --receivers receivers.csv").0, &expected);

    let mut bytes = Vec::new();
    let mut writer = GatherLayout::new(Container::Segy, 4, 0.004, 3, 1e3).unwrap().start(&mut bytes, &[]).unwrap();
    for (shot, source, x) in traces {
        writer.write(&ShotTrace { shot, channel: 1, source: [source, 10.0], receiver: [x, 30.0] }, &[0.0; 4]).unwrap();
    }
    folder.write("shots.sgy", bytes);
    assert_same(&pressure(&folder, "--shot-file shots.sgy").0, &expected);
}

#[test]
fn misplaced_points_are_refused_with_the_likely_cause() {
    let folder = Folder::with_weights();
    for (rows, cause) in [
        ("500,10\n2500,3000", "x = 0 to 2000 m and z = 0 to 1000 m"),
        ("500,-10\n900,-10", "elevations"),
        ("452100,10\n452200,10", "UTM"),
        ("10,500\n10,1500", "exchanged"),
        ("1000,30\n3000,30\n6000,30", "feet"),
    ] {
        folder.write("sources.csv", format!("x,z\n{rows}\n"));
        folder.refuses("solve weights.h5 --sources sources.csv -o field.h5", cause);
        folder.refuses("solve weights.h5 --source-line 50@50 --receivers sources.csv -o field.h5", "sources.csv");
    }
    folder.write("receivers.csv", "shot,x,z\n1,100,10\n2,200,10\n");
    for (geometry, cause) in [
        ("", "no sources"),
        ("--source-line 0:25:2000@10", "longer than the line"),
        ("--source-line 0:2000:25", "depth is missing"),
        ("--source-line 50@50 --sources sources.csv", "keep one"),
        ("--source-line 50@50 --streamer -100:-900:25@10", "outside the model"),
        ("--source-line 50:250:100@50 --receivers receivers.csv", "2 shots, but there are 3 sources"),
    ] {
        folder.refuses(&format!("solve weights.h5 {geometry} -o field.h5"), cause);
    }
    assert!(!folder.path("field.h5").exists());
}

#[test]
fn doubtful_geometry_gets_a_warning() {
    let folder = Folder::with_weights();
    let solve = |geometry: &str| folder.run(&format!("solve weights.h5 {geometry} -o field.h5"));
    assert!(solve("--source-line 0.5:1.5:0.5@0.01").contains("kilometres"));
    assert!(solve("--source-line 500@10 --receiver-line 0:2000:100@10").contains("on the source"));
    assert!(!solve("--source-line 500@10 --receiver-line 0:2000:100@20").contains("warning"));
}

/// The depths of the sources and the receivers, and the messages.
fn depths(folder: &Folder, geometry: &str) -> ([Vec<f64>; 2], String) {
    let messages = folder.run(&format!("solve weights.h5 {geometry} --no-wavefields -o field.h5"));
    (["sources/z", "receivers/z"].map(|name| folder.dataset("field.h5", name).0), messages)
}

#[test]
fn specfem_counts_from_the_bottom_of_the_model() {
    let folder = Folder::with_weights();
    folder.write("SOURCE", "source_surf = .false.\nxs = 500.d0 # m\nzs = 960.\n");
    folder.write("STATIONS", "S0001 AA 300.0 980.0 0.0 0.0\nS0002 AA 900.0 700.0 0.0 0.0\n");
    let (found, messages) = depths(&folder, "--sources SOURCE --receivers STATIONS");
    assert_eq!(found, [vec![40.0], vec![20.0, 300.0]]);
    assert!(messages.contains("height above the model's bottom"), "{messages}");
}

#[test]
fn shot_files_with_positive_depths_or_receivers_on_the_sea_floor() {
    const GELEV: usize = 41;
    const SELEV: usize = 45;
    const SDEPTH: usize = 49;
    const GWDEP: usize = 65;
    let folder = Folder::with_weights();
    for (text, fields, expected, warning) in [
        ("", [(SELEV, 10), (GELEV, 30)], [10.0, 30.0], Some("taken as depths")),
        ("OBN survey", [(SDEPTH, 10), (GWDEP, 400)], [10.0, 400.0], None),
        ("", [(SDEPTH, 10), (GWDEP, 400)], [10.0, 0.0], Some("gwdep")),
    ] {
        let (mut bytes, layout) = (Vec::new(), GatherLayout::new(Container::Segy, 4, 0.004, 1, 1e3).unwrap());
        let place = ShotTrace { shot: 1, channel: 1, source: [500.0, 0.0], receiver: [900.0, 0.0] };
        layout.start(&mut bytes, &[text.into()]).unwrap().write(&place, &[0.0; 4]).unwrap();
        for (byte, metres) in fields {
            bytes[3599 + byte..][..4].copy_from_slice(&i32::to_be_bytes(1000 * metres));
        }
        folder.write("shots.sgy", bytes);
        let (found, messages) = depths(&folder, "--shot-file shots.sgy");
        assert_eq!(found.concat(), expected);
        assert!(warning.map_or(!messages.contains("warning"), |words| messages.contains(words)), "{messages}");
    }
}
