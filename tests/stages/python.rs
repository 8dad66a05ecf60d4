//! h5py and xarray open every kind of output.

use crate::folder::{Folder, SOLVE, succeed};

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn h5py_and_xarray_see_complex_values_on_named_axes() {
    let folder = Folder::with_weights();
    let streamer = "solve weights.h5 --sources sources.csv --streamer -100:-300:100@30 -o streamer.h5";
    folder.all(&[&format!("{SOLVE} --grid 50"), streamer, "run pipeline.toml"]);
    let root = env!("CARGO_MANIFEST_DIR");
    let mut python = folder.program(std::env::var("BESSELWAVE_PYTHON").unwrap());
    succeed(python.args([format!("{root}/tests/stages/open_outputs.py"), format!("{root}/docs/stage-files.md")]));
}
