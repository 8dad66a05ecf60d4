//! MATLAB's level 5 files.
#![no_main]

use besselwave_fuzz::read_model;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read_model(data, Some(formats::Format::Matlab));
});
