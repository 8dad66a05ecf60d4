//! Reads what a survey recorded: spectra in HDF5, or shots in SEG-Y or SU.

mod read;
mod settings;
mod shots;
mod spectra;

pub use settings::{ObservedSettings, Purpose, Reading, Request};
