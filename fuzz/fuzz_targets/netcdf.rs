//! NetCDF's classic formats, and CF's attributes.
#![no_main]

use besselwave_fuzz::read_model;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read_model(data, Some(formats::Format::Netcdf));
});
