//! Text decoding, tables of points, wavelets and text matrices.
#![no_main]

use besselwave_fuzz::read_model;
use formats::table::{parse_points, parse_series};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read_model(data, Some(formats::Format::Text));
    let Ok(text) = formats::text::decode(data) else { return };
    if let Ok(table) = parse_points(&text, true) {
        assert!(!table.points.is_empty() && table.points.as_flattened().iter().all(|value| value.is_finite()));
        assert!(table.shots.is_none_or(|shots| shots.len() == table.points.len()));
    }
    if let Ok(series) = parse_series(&text) {
        assert!(!series.values.is_empty() && series.times.is_none_or(|times| times.len() == series.values.len()));
    }
});
