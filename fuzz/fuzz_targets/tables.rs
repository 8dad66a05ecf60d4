//! Text decoding, wavelets, and models in text: matrices, their coordinates and lists.
#![no_main]

use besselwave_fuzz::read_model;
use formats::table::parse_series;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read_model(data, Some(formats::Format::Text));
    let Ok(text) = formats::text::decode(data) else { return };
    if let Ok(series) = parse_series(&text) {
        assert!(!series.values.is_empty() && series.times.is_none_or(|times| times.len() == series.values.len()));
    }
});
