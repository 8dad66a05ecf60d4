//! Tables, archives and round trips, through the crate's own interface.

mod archives;
mod points;
mod round_trips;
mod shots;
mod tables;
mod units;

use besselwave_formats::{Hints, Section, Source};

fn section(bytes: Vec<u8>, hints: &Hints) -> besselwave_formats::Result<Section> {
    Source::parse(bytes.into(), hints)?.section(hints)
}

fn values(section: &Section) -> Vec<f32> {
    let [nx, nz] = section.shape();
    let mut values = vec![0.0; nx * nz];
    section.read(0..nx, 0..nz, &mut values);
    values
}

#[track_caller]
fn assert_refused<T>(result: besselwave_formats::Result<T>, words: &str) {
    let message = result.err().unwrap_or_else(|| panic!("accepted, but should say {words:?}")).to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}
