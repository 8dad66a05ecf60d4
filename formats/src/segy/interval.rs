//! The depth step, from the 16-bit fields that were made for microseconds.
//!
//! Writers put metres there, or millimetres so that a display in milliseconds shows metres, or micrometres because
//! they took the depth step for seconds. What does not fit wraps round at 65536.

use crate::found::Found;
use crate::unit::FOOT;

const WRAP: f64 = 65536.0;

/// Whether a field holds `step` in any of the three ways.
pub(super) fn holds(field: f64, step: f64) -> bool {
    [1.0, 1e3, 1e6].iter().any(|scale| (field - (step * scale).round() % WRAP).abs() <= 1.0 || field == step * scale)
}

/// The round step that would have wrapped to this value, if the value is not round itself.
fn unwrapped(field: f64) -> Option<f64> {
    let in_feet = field / (100.0 * FOOT);
    if field <= 100.0 || field.fract() != 0.0 || field % 25.0 == 0.0 || (in_feet - in_feet.round()).abs() < 1e-6 {
        return None;
    }
    let search =
        |wraps: u32, round: f64| (1..=wraps).map(|k| field + WRAP * f64::from(k)).find(|full| full % round == 0.0);
    search(7, 5000.0)
        .map(|millimetres| millimetres / 1e3)
        .or(search(800, 250_000.0).map(|micrometres| micrometres / 1e6))
}

/// The step, or why the fields do not settle it. `across` is the spacing of the traces, if known.
pub(super) fn depth_step(intervals: [Option<f64>; 2], across: Option<f64>) -> Result<Found<f64>, String> {
    let (field, place) = match intervals {
        [None, None] => return Err("the sample interval is 0 in every header".into()),
        [Some(in_file), Some(in_trace)] if !holds(in_trace, in_file) && !holds(in_file, in_trace) => {
            return Err(format!(
                "the binary header gives a sample interval of {in_file} but the traces give {in_trace}"
            ));
        }
        [Some(field), _] => (field, "the binary header"),
        [None, Some(field)] => (field, "the trace headers"),
    };
    let from = format!("the sample interval of {field} in {place}");
    if let Some(step) = unwrapped(field) {
        return Err(format!("{from} looks like a step of {step} that overflowed 16 bits"));
    }
    // Cells are seldom thirty times as tall as they are wide.
    let is_too_tall = across.is_some_and(|across| field > 30.0 * across);
    if field >= 1000.0 || is_too_tall {
        Ok(Found::new(field / 1000.0, format!("{from}, read as thousandths")))
    } else if field <= 100.0 {
        Ok(Found::new(field, from))
    } else {
        Err(format!("{from} could mean {field} or {}", field / 1000.0))
    }
}
