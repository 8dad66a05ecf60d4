//! Shot gathers against the exact solution in a uniform medium, and against Devito on Marmousi2.

use std::env;
use std::f64::consts::{E, PI, SQRT_2, TAU};
use std::path::Path;
use std::process::Command;

use formats::segy::ShotFile;

use crate::{Folder, PROGRAM};

const SPEED: f64 = 2000.0;
const SURVEY: &str = "source-line = '310.5@40'\nreceiver-line = '0:1500:100@25.25'";

fn ricker(peak: f64, time: f64) -> f64 {
    let a = (PI * peak * time).powi(2);
    (1.0 - 2.0 * a) * (-a).exp()
}

/// The wavelet convolved with the Green's function 1 / (2 pi sqrt(t^2 - (r/c)^2)), by the change t = (r/c) cosh u.
fn exact(wavelet: &dyn Fn(f64) -> f64, distance: f64, time: f64) -> f64 {
    let step = 0.005;
    let lags = (0..).map(|index| distance / SPEED * ((f64::from(index) + 0.5) * step).cosh());
    lags.take_while(|&lag| lag < time + 0.5).map(|lag| wavelet(time - lag)).sum::<f64>() * step / TAU
}

fn prepare(folder: &Folder, tables: &str, gather: &str) {
    folder.run("synth uniform --width 1500 --depth 500 --dx 50 -o model.sgy");
    folder.write("run.toml", format!("[model]\nfile = 'model.sgy'\n[survey]\n{tables}\n[gather]\n{gather}\n"));
}

/// The relative errors of the whole gather and of its worst trace. `ghost` is the weight of the source's image.
fn errors(folder: &Folder, file: &str, wavelet: &dyn Fn(f64) -> f64, ghost: f64) -> [f64; 2] {
    folder.run("run run.toml");
    let file = ShotFile::open(&folder.path(file)).unwrap();
    let (mut misfit, mut energy, mut worst) = (0.0, 0.0, 0.0_f64);
    for (index, header) in file.headers().iter().enumerate() {
        let ([sx, sz], [x, z]) = (header.source, header.receiver);
        let (mut trace_misfit, mut trace_energy) = (0.0, 0.0);
        for (sample, value) in file.trace(index).into_iter().enumerate() {
            let wave = |depth: f64| exact(wavelet, (x - sx).hypot(z - depth), sample as f64 * file.dt().unwrap());
            let truth = wave(sz) + ghost * wave(-sz);
            trace_misfit += (f64::from(value) - truth).powi(2);
            trace_energy += truth * truth;
        }
        (misfit, energy) = (misfit + trace_misfit, energy + trace_energy);
        worst = worst.max(trace_misfit / trace_energy);
    }
    let errors = [misfit / energy, worst].map(f64::sqrt);
    println!("whole gather {:.3}%, worst trace {:.3}%", 100.0 * errors[0], 100.0 * errors[1]);
    errors
}

#[track_caller]
fn assert_within(limit: f64, errors: &[f64]) {
    assert!(errors.iter().all(|&error| error < limit), "{errors:?}");
}

#[test]
fn a_ricker_gather_matches_the_exact_solution_and_has_standard_headers() {
    let folder = Folder::new();
    prepare(&folder, SURVEY, "wavelet = 'ricker'\npeak-frequency = 8\ndelay = 0.15\nduration = 1.0\ndt = 0.004");
    assert_within(0.002, &errors(&folder, "out/gathers.sgy", &|time| ricker(8.0, time - 0.15), 0.0));

    let bytes = folder.read("out/gathers.sgy");
    let trace = 240 + 4 * 251;
    assert_eq!(bytes.len(), 3600 + 16 * trace);
    // The third trace's header, by the byte numbers of the SEG-Y standard.
    let header = &bytes[3600 + 2 * trace - 1..];
    let long = |at: usize| f64::from(i32::from_be_bytes(header[at..at + 4].try_into().unwrap()));
    let short = |at: usize| f64::from(i16::from_be_bytes(header[at..at + 2].try_into().unwrap()));
    let scaled = |at: usize, scalar: usize| if short(scalar) < 0.0 { -long(at) / short(scalar) } else { long(at) };
    assert_eq!([long(9), long(13), short(115), short(117)], [1.0, 3.0, 251.0, 4000.0]);
    assert_eq!([scaled(73, 71), scaled(81, 71), scaled(49, 69), scaled(41, 69)], [310.5, 200.0, 40.0, -25.25]);
    assert!((long(37) + 110.5).abs() <= 0.5);
}

#[test]
fn a_gaussian_derivative_under_a_free_surface_matches_in_su() {
    let folder = Folder::new();
    let tables = "source-line = '200:1300:1100@60'\nstreamer = '-900:900:200@90'\n[nodes]\ntop = 'free'";
    let gather = "wavelet = 'gaussian-derivative'\npeak-frequency = 5\nduration = 1.0\ndt = 0.008\nformat = 'su'";
    prepare(&folder, tables, gather);
    let wavelet = |time: f64| {
        let b = SQRT_2 * PI * 5.0 * (time - 1.2 / 5.0);
        -(2.0 * E).sqrt() * b * (-b * b).exp()
    };
    assert_within(0.002, &errors(&folder, "out/gathers.su", &wavelet, -1.0));
    assert_eq!(folder.read("out/gathers.su").len(), 12 * (240 + 4 * 126));
}

#[test]
fn a_wavelet_from_a_file_is_fired_as_given() {
    // Lopsided, with a mean, and begun before t = 0.
    let wavelet = |time: f64| 40.0 * ricker(6.0, time - 0.1) - 15.0 * (-((time - 0.17) / 0.05).powi(2)).exp();
    let folder = Folder::new();
    let rows = (-50..150).map(|index| f64::from(index) * 0.003).map(|time| format!("{time:.3},{}\n", wavelet(time)));
    folder.write("pulse.csv", "time,amplitude\n".to_owned() + &rows.collect::<String>());
    prepare(&folder, SURVEY, "wavelet-file = 'pulse.csv'\nduration = 1.0\ndt = 0.008");
    assert_within(0.01, &errors(&folder, "out/gathers.sgy", &wavelet, 0.0));
}

#[test]
fn arrivals_after_the_record_do_not_wrap_into_it() {
    let folder = Folder::new();
    let survey = "source-line = '0@250'\nreceiver-line = '100:1500:100@250'";
    prepare(&folder, survey, "peak-frequency = 12\nduration = 0.24\ndt = 0.004");
    assert_within(0.003, &errors(&folder, "out/gathers.sgy", &|time| ricker(12.0, time - 0.1), 0.0)[..1]);
}

#[test]
fn gathers_that_segy_cannot_hold_go_to_hdf5() {
    // The exact field depends on lengths and times only through their ratio, so one solution serves every scale.
    for (scale, format) in [(1e-4, "segy"), (10.0, "su"), (1.0, "hdf5")] {
        let folder = Folder::new();
        folder.write("vp.bin", (SPEED as f32).to_le_bytes().repeat(21 * 11));
        let [step, depth, first, second, dt] = [50.0, 250.0, 100.0, 700.0, 0.004].map(|value| value * scale);
        let model = format!("file = 'vp.bin'\nnx = 21\nnz = 11\ndx = {step}\ndz = {step}");
        let survey = "sources = 'sources.csv'\nreceivers = 'receivers.csv'";
        let gather = format!("peak-frequency = {}\nduration = {}\ndt = {dt}", 6.0 / scale, 0.8 * scale);
        folder.write("sources.csv", format!("x,z\n{first},{depth}\n{second},{depth}\n"));
        folder.write("receivers.csv", format!("shot,x,z\n1,{second},{depth}\n1,0,{depth}\n2,0,{depth}\n"));
        folder.write(
            "run.toml",
            format!("[model]\n{model}\n[survey]\n{survey}\n[gather]\n{gather}\nformat = '{format}'"),
        );
        assert_eq!(folder.run("run run.toml").contains("so the gathers go to gathers.h5"), format != "hdf5");

        let (times, _) = folder.dataset::<f64>("out/gathers.h5", "time");
        assert!(times.iter().zip(0..).all(|(time, sample)| (time - f64::from(sample) * dt).abs() < 1e-9 * dt));
        let (samples, shape) = folder.dataset::<f32>("out/gathers.h5", "pressure");
        assert_eq!(shape, [2, 2, 201]);
        for (trace, distance) in samples.chunks(201).zip([600.0, 100.0, 700.0]) {
            let truth =
                (0..201).map(|sample| exact(&|time| ricker(6.0, time - 0.2), distance, f64::from(sample) * 0.004));
            let misfit: f64 = truth.clone().zip(trace).map(|(truth, &value)| (truth - f64::from(value)).powi(2)).sum();
            assert_within(0.01, &[(misfit / truth.map(|value| value * value).sum::<f64>()).sqrt()]);
        }
        assert!(samples[3 * 201..].iter().all(|sample| sample.is_nan()));
    }
}

#[test]
fn bad_settings_are_refused_before_any_solving() {
    let folder = Folder::new();
    folder.write("bare.txt", "0\n1\n-1\n0\n");
    folder.write("milliseconds.csv", "0,0\n4,1\n8,-1\n12,0\n");
    folder.write("gap.csv", "0,0\n0.004,1\n0.008,-1\n0.02,0\n");
    for (gather, cause) in [
        ("peak-frequency = 8\ndt = 0.004", "`duration` is missing"),
        ("duration = 1\ndt = 0.004", "`peak-frequency` is missing"),
        ("peak-frequency = nan\nduration = 1\ndt = 0.004", "`peak-frequency` is NaN"),
        ("peak-frequency = 8\nduration = 1\ndt = 4", "in seconds"),
        ("peak-frequency = 8\nduration = 1\ndt = 0.04", "lower `dt`"),
        ("peak-frequency = 8000\nduration = 1\ndt = 0.004", "lower `dt`"),
        ("peak-frequency = 8\nduration = 4000\ndt = 0.004", "give `duration` in seconds"),
        ("peak-frequency = 8\nduration = 1\ndt = 0.004\ndelay = 150", "give `delay` in seconds"),
        ("peak-frequency = 8\nduration = 1\ndt = 0.004\nwavelet = 'rikker'", "gaussian-derivative"),
        ("peak-frequency = 8\nduration = 1\ndt = 0.004\nperiod = 4000", "`period` is 4000 s; give it in seconds"),
        ("peak-frequency = 8\nduration = 1\ndt = 0.004\nperiod = nan", "`period` is NaN"),
        ("wavelet-file = 'bare.txt'\nduration = 1\ndt = 0.004", "give `wavelet-dt`"),
        ("wavelet-file = 'milliseconds.csv'\nduration = 1\ndt = 0.004", "times in seconds"),
        ("wavelet-file = 'gap.csv'\nduration = 1\ndt = 0.004", "even spacing"),
    ] {
        prepare(&folder, SURVEY, gather);
        folder.refuses("run run.toml", cause);
        assert!(!folder.path("out/fields").exists(), "{gather}");
    }
}

#[test]
#[ignore = "needs BESSELWAVE_SHARED and BESSELWAVE_PYTHON"]
fn a_marmousi_gather_matches_devito_within_one_percent() {
    let model = Path::new(&env::var("BESSELWAVE_SHARED").unwrap()).join("data/models/Vp.segy.tar.gz");
    let mut python = Command::new(env::var("BESSELWAVE_PYTHON").unwrap());
    python.args([concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/compare_gather.py"), PROGRAM]).arg(model);
    // The model's own grid is within 0.2% of the finer one that the manual quotes, at an eighth of the cost.
    let output = python.args(["--top", "free", "--refine", "1"]).output().unwrap();
    println!("{}", String::from_utf8_lossy(&output.stdout));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// rho dv/dt = -dp/dz, so the velocity is minus the slope of the field that the wavelet's integral would make.
#[test]
fn geophones_on_a_free_surface_record_the_exact_velocity() {
    let folder = Folder::new();
    let tables =
        "source-line = '310.5@140'\nreceiver-line = '0:1500:250@0'\n[nodes]\ntop = 'free'\n[solve]\ncomponent = 'vz'";
    prepare(&folder, tables, "peak-frequency = 6\nduration = 1\ndt = 0.004");
    folder.run("run run.toml");
    let file = ShotFile::open(&folder.path("out/gathers.sgy")).unwrap();
    let integral = |time: f64| (time - 0.2) * (-(PI * 6.0 * (time - 0.2)).powi(2)).exp();
    let mut worst = 0.0_f64;
    for (index, header) in file.headers().iter().enumerate() {
        let (mut misfit, mut energy) = (0.0, 0.0);
        for (sample, value) in file.trace(index).into_iter().enumerate() {
            let wave = |depth: f64| exact(&integral, (header.receiver[0] - 310.5).hypot(depth), sample as f64 * 0.004);
            // The image doubles the slope at the surface.
            let truth = -2.0 * (wave(139.5) - wave(140.5)) / 1000.0;
            misfit += (f64::from(value) - truth).powi(2);
            energy += truth * truth;
        }
        worst = worst.max((misfit / energy).sqrt());
    }
    println!("vertical velocity: worst trace {:.3}%", 100.0 * worst);
    assert!(file.headers().len() == 7 && worst < 0.0015, "{worst}");
}
