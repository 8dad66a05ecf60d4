//! SEG-Y and SU, as models and as shot records.
#![no_main]

use besselwave_fuzz::{read_model, split_options};
use formats::Format;
use formats::segy::ShotFile;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read_model(data, Some(Format::Segy));
    read_model(data, Some(Format::Su));
    if let Ok(file) = ShotFile::parse(split_options(data).0.to_vec().into()) {
        let _ = (file.trace(file.headers().len() - 1), file.geometry(), file.dt(), file.delay());
    }
});
