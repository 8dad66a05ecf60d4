//! Sources and receivers, in tables and in the files of SPS, DENISE and SPECFEM2D; and the spellings of units.
#![no_main]

use formats::Unit;
use formats::table::parse_points;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(text) = formats::text::decode(data) else { return };
    assert!(text.lines().take(4).filter_map(Unit::parse).all(|unit| unit.size.is_normal() && unit.size > 0.0));
    if let Ok(table) = parse_points(&text, data.len() % 2 == 0) {
        assert!(!table.points.is_empty() && table.points.as_flattened().iter().all(|value| value.is_finite()));
        assert!(table.shots.is_none_or(|shots| shots.len() == table.points.len()));
        assert!(table.burials.is_none_or(|burials| burials.len() == table.points.len()));
    }
});
