//! The units that models come in, and which of them a file's values must be in.

use std::ops::RangeInclusive;

use clap::ValueEnum;
use formats::{Dimension, FOOT, Found, Section, Statistics, Unit};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Result, bail, ensure};
use crate::units::number;

/// From loose soil to well past the fastest rock, in m/s.
pub(super) const EARTHLY_SPEEDS: RangeInclusive<f64> = 50.0..=20_000.0;
/// In kg/m3. Only the greatest density is held to it, as a model may have air in it.
pub(super) const EARTHLY_DENSITIES: RangeInclusive<f64> = 500.0..=25_000.0;

/// Declares units by the one spelling that flags and pipeline files share.
macro_rules! units {
    ($(#[$comment:meta])* $name:ident { $($variant:ident = $spelling:literal,)+ }) => {
        $(#[$comment])*
        #[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
        pub enum $name {
            $(#[value(name = $spelling)] #[serde(rename = $spelling)] $variant,)+
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $spelling,)+ })
            }
        }
    };
}

units! {
    /// A speed, a slowness, or the square of either.
    SpeedUnit {
        Metres = "m/s",
        Kilometres = "km/s",
        Feet = "ft/s",
        PerMetre = "s/m",
        PerKilometre = "s/km",
        PerFoot = "s/ft",
        MicrosecondsPerFoot = "us/ft",
        PerSquareMetre = "s2/m2",
        PerSquareKilometre = "s2/km2",
        PerSquareFoot = "s2/ft2",
        SquareMetres = "m2/s2",
        SquareKilometres = "km2/s2",
    }
}

units! {
    DensityUnit {
        Kilograms = "kg/m3",
        Grams = "g/cm3",
    }
}

units! {
    LengthUnit {
        Metres = "m",
        Kilometres = "km",
        Feet = "ft",
        Millimetres = "mm",
    }
}

impl SpeedUnit {
    /// The unit of length in it, in metres.
    pub(super) fn length(self) -> f64 {
        match self {
            Self::Metres | Self::PerMetre | Self::PerSquareMetre | Self::SquareMetres => 1.0,
            Self::Kilometres | Self::PerKilometre | Self::PerSquareKilometre | Self::SquareKilometres => 1000.0,
            Self::Feet | Self::PerFoot | Self::MicrosecondsPerFoot | Self::PerSquareFoot => FOOT,
        }
    }

    /// The speed in m/s that a sample stands for.
    pub(super) fn speed(self, value: f64) -> f64 {
        self.length()
            * match self {
                Self::Metres | Self::Kilometres | Self::Feet => value,
                Self::PerMetre | Self::PerKilometre | Self::PerFoot => 1.0 / value,
                Self::MicrosecondsPerFoot => 1e6 / value,
                Self::PerSquareMetre | Self::PerSquareKilometre | Self::PerSquareFoot => 1.0 / value.sqrt(),
                Self::SquareMetres | Self::SquareKilometres => value.sqrt(),
            }
    }

    /// The least and greatest speed of samples in this range.
    fn speeds(self, values: &Statistics) -> [f64; 2] {
        let [a, b] = [self.speed(values.min), self.speed(values.max)];
        [a.min(b), a.max(b)]
    }
}

impl DensityUnit {
    pub(super) fn in_si(self) -> f64 {
        if self == Self::Grams { 1000.0 } else { 1.0 }
    }
}

impl LengthUnit {
    pub(super) fn in_metres(self) -> f64 {
        formats::metres_per(&self.to_string()).expect("each spelling is a known one")
    }
}

/// The unit that a header states, which must be one that is understood.
fn understood(header: Option<&Found<String>>, fix: &str) -> Result<Option<Found<Unit>>> {
    let Some(Found { value: text, from }) = header.filter(|found| !Unit::is_unstated(&found.value)) else {
        return Ok(None);
    };
    let is_fit = |unit: &Unit| unit.dimension == Dimension::DENSITY || unit.dimension.power_of_speed().is_some();
    match Unit::parse(text).filter(is_fit) {
        Some(unit) => Ok(Some(Found::new(unit, from))),
        None => bail!("the unit {text:?}, from {from}, is not a known unit of speed, slowness or density; give {fix}"),
    }
}

/// The unit of speed that a file states. One that has no name here, such as kft/s, becomes the nearest that has, and the
/// samples are scaled to match.
pub(super) fn stated_speed_unit(section: &mut Section) -> Result<Option<Found<SpeedUnit>>> {
    let Some(Found { value: stated, from }) = understood(section.unit.as_ref(), "--units")? else { return Ok(None) };
    let text = section.unit.as_ref().map_or("", |unit| &unit.value);
    let ratios = SpeedUnit::value_variants()
        .iter()
        .filter_map(|&known| Some((known, stated.size / Unit::size_as(&known.to_string(), stated.dimension)?)));
    // Feet stay feet, and metres metres, since lengths with no unit follow the speed's.
    let is_decimal = |ratio: f64| (ratio.log10() - ratio.log10().round()).abs() < 1e-5;
    let Some((unit, ratio)) = ratios.min_by_key(|&(_, ratio)| ((ratio - 1.0).abs() > 1e-9, !is_decimal(ratio))) else {
        bail!("{from} says {text}, so this is a density; give it to --rho, or give --units");
    };
    if (ratio - 1.0).abs() > 1e-9 {
        section.notes.push(format!("converted the samples from {text} to {unit}"));
        section.traces = section.traces.scaled(ratio, 0.0);
    }
    Ok(Some(Found::new(unit, from)))
}

/// The range of a sample of the values. Those that no unit can save are left for the model's own check to place.
pub(super) fn usable(probe: &[f64]) -> Statistics {
    Statistics::of(probe.iter().copied().filter(|&value| value > 0.0))
}

fn shown(values: &Statistics) -> String {
    format!("{} to {}", number(values.min), number(values.max))
}

/// The unit of the speeds, where neither the user nor the file gives one. `in_feet` is whether a header has lengths in feet.
pub(super) fn speed_unit(probe: &[f64], in_feet: bool) -> Result<Found<SpeedUnit>> {
    let values = usable(probe);
    let from = format!("the values, {}", shown(&values));
    let negative = probe.iter().filter(|&&value| value < 0.0).count();
    ensure!(
        10 * negative < probe.len(),
        "{}% of the samples are negative, so these are not speeds; give a velocity model, or check --sample-type",
        100 * negative / probe.len()
    );
    let (min, max) = (values.min, values.max);
    // Water is 4900 ft/s, and no rock above the mantle reaches 9000 m/s.
    let may_be_feet = min >= 4700.0 || max > 9000.0;
    if min > max || (EARTHLY_SPEEDS.contains(&max) && !may_be_feet) {
        return Ok(Found::new(SpeedUnit::Metres, from));
    }
    if min >= 0.1 && (1.4..=9.0).contains(&max) {
        return Ok(Found::new(SpeedUnit::Kilometres, from));
    }
    if may_be_feet && max <= 30_000.0 {
        let advice = "give --units ft/s, or --units m/s if they are not";
        ensure!(in_feet, "the speeds are {} with no unit, so they could be in feet; {advice}", shown(&values));
        return Ok(Found::new(SpeedUnit::Feet, format!("{from}, and the header's lengths in feet")));
    }
    let is_likely = |unit: &&SpeedUnit| unit.speeds(&values).iter().all(|speed| (300.0..=9000.0).contains(speed));
    let likely: Vec<String> = SpeedUnit::value_variants().iter().filter(is_likely).map(SpeedUnit::to_string).collect();
    bail!(
        "the values are {}, which are not usual speeds in m/s or km/s; give --units{}, or check --sample-type and --endian",
        shown(&values),
        if likely.is_empty() {
            String::new()
        } else {
            format!(" (as slowness or a square they would fit {})", likely.join(" or "))
        }
    )
}

/// Refuses a unit that the user did not give if it makes no sense for a model `size` metres across.
pub(super) fn check_speed_unit(unit: &Found<SpeedUnit>, is_stated: bool, speeds: [f64; 2], size: f64) -> Result<()> {
    let [slowest, fastest] = speeds.map(number);
    let reading = format!("in {}, from {}, the speeds are {slowest} to {fastest} m/s", unit.value, unit.from);
    // The paper's unit square has speeds near 1 m/s, which cross it in a second.
    let is_in_scale =
        speeds[1] <= *EARTHLY_SPEEDS.end() && (EARTHLY_SPEEDS.contains(&speeds[1]) || size < 10.0 * speeds[1]);
    ensure!(is_in_scale, "{reading}, which is not credible; give --units, and look for null values in the file");
    ensure!(
        is_stated || unit.value != SpeedUnit::Kilometres || size >= 20.0,
        "{reading}, but the model is only {} m across; give --units, and give --dx and --dz in metres",
        number(size)
    );
    Ok(())
}

/// The size in kg/m3 of the densities' unit, and its name, where the user gives none.
pub(super) fn density_unit(header: Option<&Found<String>>, probe: &[f64]) -> Result<Found<(f64, String)>> {
    let values = usable(probe);
    let fits = |size: f64| values.min > values.max || EARTHLY_DENSITIES.contains(&(values.max * size));
    if let Some((Found { value: unit, from }, text)) = understood(header, "--rho-units")?.zip(header)
        && unit.dimension == Dimension::DENSITY
        && fits(unit.size)
    {
        // Twelve digits, so that a gram in a cubic centimetre is 1000 and no more.
        return Ok(Found::new((format!("{:.11e}", unit.size).parse().unwrap_or(unit.size), text.value.clone()), from));
    }
    match DensityUnit::value_variants().iter().find(|unit| fits(unit.in_si())) {
        Some(unit) => Ok(Found::new((unit.in_si(), unit.to_string()), format!("the values, {}", shown(&values)))),
        None => {
            bail!("the densities are {}, which is usual in neither kg/m3 nor g/cm3; give --rho-units", shown(&values))
        }
    }
}

pub fn convert(values: &mut [f32], to_si: impl Fn(f64) -> f64 + Sync) {
    values.par_chunks_mut(1 << 16).for_each(|block| {
        for value in block {
            *value = to_si(f64::from(*value)) as f32;
        }
    });
}
