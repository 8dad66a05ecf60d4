//! Synthetic models, as `ingest` reads them with no options.

use crate::Folder;

struct Model {
    x: Vec<f64>,
    z: Vec<f64>,
    vp: Vec<f32>,
}

impl Model {
    fn new(folder: &Folder, arguments: &str) -> Self {
        folder.run(&format!("synth {arguments} -o model.sgy"));
        folder.run("ingest model.sgy -o model.h5");
        let [x, z] = ["x", "z"].map(|name| folder.dataset("model.h5", name).0);
        Self { x, z, vp: folder.dataset("model.h5", "vp").0 }
    }

    fn at(&self, x: f64, z: f64) -> f32 {
        let index = |axis: &[f64], value: f64| axis.iter().position(|at| (at - value).abs() < 1e-6).unwrap();
        self.vp[index(&self.x, x) * self.z.len() + index(&self.z, z)]
    }

    fn share(&self, chosen: impl Fn(f32) -> bool) -> f64 {
        self.vp.iter().filter(|&&speed| chosen(speed)).count() as f64 / self.vp.len() as f64
    }
}

#[test]
fn simple_models_have_the_size_and_speeds_asked_for() {
    let folder = Folder::new();
    for speed in [343.0, 1234.5, 6000.0] {
        let model = Model::new(&folder, &format!("uniform --nx 11 --depth 700 --dx 6.25 --dz 100 --speed {speed}"));
        assert_eq!((model.x.len(), model.z.len(), model.at(62.5, 700.0)), (11, 8, speed));
    }
    let model = Model::new(&folder, "layered --layers 0:1500,400:2200,1105:3000");
    assert_eq!([390.0, 400.0, 1100.0, 1110.0].map(|z| model.at(4000.0, z)), [1500.0, 2200.0, 2200.0, 3000.0]);
}

#[test]
fn the_smooth_media_are_the_papers_in_kilometres() {
    let folder = Folder::new();
    let lens = Model::new(&folder, "lens --dx 25");
    assert_eq!(lens.at(-125.0, 100.0), 500.0);
    assert!((lens.at(275.0, 100.0) - (3000.0 - 2500.0 * (-0.25_f32).exp())).abs() < 0.01);
    let sine = Model::new(&folder, "sine --dx 25");
    assert_eq!([sine.at(-250.0, -500.0), sine.at(0.0, 0.0), sine.at(250.0, 500.0)], [500.0, 1000.0, 1500.0]);
}

#[test]
fn the_salt_model_has_water_salt_and_inversions_at_any_size() {
    let folder = Folder::new();
    for size in ["--width 1000 --depth 1000 --dx 10", "--width 67000 --depth 12000 --dx 100"] {
        let model = Model::new(&folder, &format!("salt {size} --rho rho.sgy"));
        assert!((0.08..0.16).contains(&model.share(|speed| speed == 1500.0)));
        assert!((0.1..0.25).contains(&model.share(|speed| speed == 4510.0)));
        assert!(model.share(|speed| speed < 1500.0) > 0.0);

        folder.run("ingest model.sgy --rho rho.sgy -o dense.h5");
        let densities: Vec<f32> = folder.dataset("dense.h5", "rho").0;
        let salt = model.vp.iter().position(|&speed| speed == 4510.0).unwrap();
        assert_eq!([densities[0], densities[salt]], [1025.0, 2170.0]);
    }
}

#[test]
fn the_sample_model_is_what_synth_makes() {
    let folder = Folder::new();
    let made = Model::new(&folder, "salt");
    folder.run("init .");
    folder.run("ingest salt.sgy -o sample.h5");
    assert!(folder.dataset::<f32>("sample.h5", "vp").0 == made.vp);
}

#[test]
fn bad_requests_leave_no_file() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("salt --width 6", "in metres"),
        ("salt --dx 0", "above 0"),
        ("salt --dx 0.0001", "memory"),
        ("salt --speed 2000", "only for"),
        ("salt --rho ./model.sgy", "same file"),
        ("uniform --speed 1.5", "m/s"),
        ("layered --layers 0:1500,900:2000,400:3000", "rise"),
    ] {
        folder.refuses(&format!("synth {arguments} -o model.sgy"), cause);
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}
