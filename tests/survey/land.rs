//! Land surveys: depths below the ground, geophones, and the elevations in shot files.

use std::f64::consts::{FRAC_PI_4, PI, SQRT_2, TAU};

use besselwave::{Complex64, Point};
use formats::segy::{Container, GatherLayout, ShotTrace};

use crate::Folder;

const SPEED: f64 = 2000.0;
const SLOPE: &str = "x,elevation\n0,750\n2000,350\n";

fn ground(x: f64) -> f64 {
    50.0 + 0.2 * x
}

/// Makes weights.h5 for 10 Hz: a uniform medium under a slope, with z = 0 at elevation 800 m.
fn slope(options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("ground.csv", SLOPE);
    folder.run("synth uniform --width 2000 --depth 1000 --dx 50 -o model.sgy");
    folder.run(&format!("ingest model.sgy --surface ground.csv --datum 800 {options} -o model.h5"));
    // The damping hides the bends at the slope's ends, which the image solution does not have.
    folder.run("nodes model.h5 --freq 10 --damping 5 --top free -o nodes.h5");
    folder.run("weights nodes.h5 -o weights.h5");
    folder
}

fn points(folder: &Folder, file: &str, group: &str) -> Vec<Point> {
    let [x, z] = ["x", "z"].map(|axis| folder.dataset::<f64>(file, &format!("{group}/{axis}")).0);
    x.into_iter().zip(z).map(Into::into).collect()
}

#[track_caller]
fn assert_near(found: &[Point], expected: &[Point]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-3;
    let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
    assert!(found.len() == expected.len() && pairs.all(is_near), "{found:?}\n{expected:?}");
}

/// The field of a source and its image in the slope, with (i/4) H0 from Poisson's integral.
fn exact_pressure(omega: Complex64, source: Point, [x, z]: Point) -> Complex64 {
    let green = |from: Point| {
        let (i, phase) = (Complex64::I, omega / SPEED * (x - from[0]).hypot(z - from[1]));
        let integrand = |t: f64| (-t * t).exp() / (phase + 0.5 * i * t * t).sqrt();
        let integral: Complex64 = (0..120).map(|n| 0.05 * integrand((f64::from(n) + 0.5) * 0.05)).sum();
        i * (i * (phase - FRAC_PI_4)).exp() * integral / (SQRT_2 * PI)
    };
    let shift = 2.0 * (source[1] - ground(source[0])) / 1.04;
    green(source) - green([source[0] + 0.2 * shift, source[1] - shift])
}

#[test]
fn geophones_on_a_slope_record_the_velocity_of_the_image_solution() {
    for (options, density) in [("", 1000.0), ("--rho 2400", 2400.0)] {
        let folder = slope(options);
        let survey = "--below-ground --source-line 1010@60 --receiver-line 700:1300:50@0";
        let messages = folder.run(&format!("solve weights.h5 {survey} --component vz -o field.h5"));
        assert!(messages.contains("1000 kg/m3") == options.is_empty() && !messages.contains("warning"), "{messages}");
        let (omega, source) = (Complex64::new(TAU * 10.0, 5.0), [1010.0, ground(1010.0) + 60.0]);
        let found = folder.dataset::<Complex64>("field.h5", "receivers/vz").0;
        assert_eq!(found.len(), 13);
        for (x, found) in (0..).map(|index| 700.0 + 50.0 * f64::from(index)).zip(&found) {
            let [above, below] = [-0.01, 0.01].map(|step| exact_pressure(omega, source, [x, ground(x) + step]));
            let exact = (below - above) / 0.02 / (Complex64::I * omega * density);
            assert!((found - exact).norm() < 0.005 * exact.norm(), "at {x}: {found} for {exact}");
        }

        assert_eq!(folder.json("info field.h5")["component"], "vz");
        folder.run("export field.h5 -o data.csv");
        let table = String::from_utf8(folder.read("data.csv")).unwrap();
        let lines: Vec<&str> = table.lines().collect();
        assert!(lines[0].ends_with("vz_real,vz_imag") && lines[1].ends_with(&format!("{:e}", found[0].im)));
    }
}

#[test]
fn the_grid_holds_the_pressure_below_the_ground_and_zero_above() {
    let folder = slope("");
    folder.run("solve weights.h5 --source-line 1010@330 --component vz --grid 100 --no-wavefields -o field.h5");
    let (values, shape) = folder.dataset::<num_complex::Complex32>("field.h5", "grid/pressure");
    assert_eq!(shape, [1, 21, 11]);
    for (index, value) in values.into_iter().enumerate() {
        let (at, value) =
            ([index / 11, index % 11].map(|at| 100.0 * at as f64), Complex64::new(value.re.into(), value.im.into()));
        if at[1] < ground(at[0]) {
            assert_eq!(value, Complex64::ZERO);
        } else if (at[0] - 1000.0).abs() <= 300.0 {
            let exact = exact_pressure(Complex64::new(TAU * 10.0, 5.0), [1010.0, 330.0], at);
            assert!((value - exact).norm() < 0.005 * exact.norm(), "at {at:?}: {value} for {exact}");
        }
    }
}

#[test]
fn tables_lines_and_streamers_count_from_the_ground_or_the_datum() {
    let folder = slope("");
    folder.write("depths.csv", "x,depth\n600,5\n700,5\n");
    folder.write("elevations.csv", "x,elevation\n600,625\n700,605\n");
    for geometry in [
        "--below-ground --source-line 500@20 --receivers depths.csv",
        "--below-ground --source-line 500@20 --receiver-line 600:700:100@5",
        "--below-ground --source-line 500@20 --streamer 100:200:100@5",
        "--source-line 500@170 --receivers elevations.csv",
    ] {
        folder.run(&format!("solve weights.h5 {geometry} --no-wavefields -o field.h5"));
        assert_near(&points(&folder, "field.h5", "sources"), &[[500.0, 170.0]]);
        assert_near(&points(&folder, "field.h5", "receivers"), &[[600.0, 175.0], [700.0, 195.0]]);
    }
    for (geometry, cause) in [
        ("--source-line 500@20", "130 m above the ground"),
        ("--source-line 500@20", "--below-ground"),
        ("--source-line 500@170 --receivers depths.csv", "--component vz"),
        ("--source-line 500@170 --streamer 100:200:100@175", "15 m above the ground"),
        ("--below-ground --source-line 500@20 --receivers elevations.csv", "holds elevations"),
    ] {
        folder.refuses(&format!("solve weights.h5 {geometry} -o refused.h5"), cause);
    }
}

#[test]
fn a_shot_file_means_what_the_standard_says() {
    let folder = slope("");
    // In whole metres: the receiver's elevation, the surface's at the source, the source's depth, and both datums.
    let solve = |heights: [i32; 5], options: &str| {
        let mut bytes = Vec::new();
        let place = ShotTrace { shot: 1, channel: 1, source: [500.0, 0.0], receiver: [602.0, 0.0] };
        let layout = GatherLayout::new(Container::Segy, 1, 0.004, 1, 1e3).unwrap();
        layout.start(&mut bytes, &[]).unwrap().write(&place, &[0.0]).unwrap();
        bytes[3640..3660].copy_from_slice(heights.map(i32::to_be_bytes).as_flattened());
        bytes[3668..3670].copy_from_slice(&1_i16.to_be_bytes());
        folder.write("shots.sgy", bytes);
        format!("solve weights.h5 --shot-file shots.sgy --component vz {options} --no-wavefields -o field.h5")
    };
    let expect = |command: String| {
        folder.run(&command);
        assert_near(&points(&folder, "field.h5", "sources"), &[[500.0, 170.0]]);
        assert_near(&points(&folder, "field.h5", "receivers"), &[[602.0, 170.4]]);
    };
    expect(solve([630, 650, 20, 0, 0], ""));
    expect(solve([630, 650, 20, 900, 900], ""));
    expect(solve([633, 640, 20, 0, 0], "--below-ground"));
    folder.refuses(&solve([633, 650, 20, 0, 0], ""), "3.4 m above the ground");

    folder.write("ground.csv", "x,z\n0,50\n2000,450\n");
    folder.run("ingest model.sgy --surface ground.csv -o model.h5");
    expect(solve([630, 650, 20, 800, 800], ""));
    // The surface's elevation is minus the depth by chance, and is not the source's own.
    expect(solve([-40, -20, 20, 130, 130], ""));
}

#[test]
fn land_gathers_carry_their_elevations_and_a_new_ground_misses_the_cache() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("line")).unwrap();
    folder.run("synth uniform --width 1000 --depth 600 --dx 50 -o line/model.sgy");
    folder.write("line/ground.csv", SLOPE);
    let pipeline = |survey: &str| {
        let model = "[model]\nfile = 'model.sgy'\nsurface = 'ground.csv'\ndatum = 800\n[nodes]\ntop = 'free'";
        folder.write("line/run.toml", format!("{model}\n[solve]\ncomponent = 'vz'\n[survey]\n{survey}"));
        folder.json("run line/run.toml")
    };
    let gather = "[gather]\npeak-frequency = 3\nduration = 1\ndt = 0.01";
    pipeline(&format!("below-ground = true\nsource-line = '400@30'\nreceiver-line = '100:900:133.3333@0'\n{gather}"));
    let bytes = folder.read("line/out/gathers.sgy");
    let long = |byte: usize| i32::from_be_bytes(*bytes[3599 + byte..].first_chunk().unwrap());
    assert_eq!([41, 45, 49, 53, 57].map(long), [730_000, 670_000, 30_000, 800_000, 800_000]);
    assert_eq!(bytes[3628..3630], [0, 12]);
    let text = folder.json("info line/out/gathers.sgy")["text"].to_string();
    assert!(text.contains("vertical particle velocity") && text.contains("elevation 800 m"), "{text}");

    assert_eq!(folder.dataset::<Complex64>("line/out/data.h5", "receivers/vz").1[1..], [1, 7]);

    let written = ["sources", "receivers"].map(|group| points(&folder, "line/out/data.h5", group));
    folder.write("line/shots.sgy", bytes);
    assert_eq!(pipeline("shot-file = 'shots.sgy'\nfrequencies = [4]")["weights_computed"], 1);
    assert_near(&points(&folder, "line/out/data.h5", "sources"), &written[0]);
    assert_near(&points(&folder, "line/out/data.h5", "receivers"), &written[1]);

    let survey = "source-line = '400@300'\nreceiver-line = '600@300'\nfrequencies = [4]";
    assert_eq!(pipeline(survey)["weights_cached"], 1);
    folder.write("line/ground.csv", "x,elevation\n0,750\n2000,351\n");
    assert_eq!(pipeline(survey)["weights_computed"], 1);
}
