//! Which way up a model is, where its file does not say. In the Earth, speed grows with depth.

use formats::{Direction, Positive, Section};

use super::units::SpeedUnit;
use super::{air, nulls};

/// How many times faster one end of a model must be to settle an open question, and to cast doubt on a custom.
const TREND: f64 = 1.02;
const STRONG_TREND: f64 = 1.25;

/// Turns the speeds over if the user, or else the samples, show that their vertical coordinate counts upward.
pub(super) fn settle(section: &mut Section, given: Option<Positive>, unit: SpeedUnit) {
    if let Some(given) = given {
        return count(section, given);
    }
    // A model that is on its side has its own warning.
    let is_askew = section.warnings.iter().any(|warning| warning.contains("axes look swapped"));
    // Air that is marked by a large number would make the top look fast.
    let mark = nulls::high_mark(section);
    let is_speed = |value: f64| Some(value) != mark && !air::is_null_speed(unit.speed(value) as f32);
    let gain = section.top_and_bottom(is_speed).map_or(1.0, |[top, bottom]| unit.speed(bottom) / unit.speed(top));
    let (notes, warnings) = (&mut section.notes, &mut section.warnings);
    match section.z.direction {
        Direction::Open if gain < 1.0 / TREND => {
            section.z.turn_over();
            notes.push("the speed falls as the vertical coordinate rises, so that is a height; --positive down overrides this".into());
        }
        Direction::Open if gain < TREND => warnings.push(
            "nothing shows whether the vertical coordinate is a depth, as it is taken to be, or a height; give --positive \
             down or up"
                .into(),
        ),
        Direction::Usual if gain < 1.0 / STRONG_TREND && !is_askew => warnings.push(
            "the model looks upside down: it is faster at the top than at the bottom; give --positive up to turn it over, or \
             --positive down if this is meant"
                .into(),
        ),
        _ => {}
    }
}

/// Another property is the same way up as the speed, unless its own file says which way it counts.
pub(super) fn follow(section: &mut Section, speed: &Section, given: Option<Positive>) {
    if given.is_some() || section.z.direction != Direction::Stated {
        count(section, if speed.z.is_height { Positive::Up } else { Positive::Down });
    }
}

fn count(section: &mut Section, positive: Positive) {
    if section.z.is_height != (positive == Positive::Up) {
        section.z.turn_over();
    }
}
