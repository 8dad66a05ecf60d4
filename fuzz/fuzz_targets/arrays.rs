//! npy, npz, archives, and recognising any format by its content.
#![no_main]

use besselwave_fuzz::read_model;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read_model(data, None);
});
