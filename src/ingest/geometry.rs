//! Where the samples lie: the user's options weighed against the file's headers.

use clap::ValueEnum;
use formats::{Axis, FOOT, Format, Found, Section};
use numerics::Grid;

use super::settings::IngestSettings;
use super::units::{LengthUnit, SpeedUnit};
use crate::error::{Error, Result, bail, ensure};
use crate::units::number;

/// The whole file's grid, with a note on where each value came from.
pub(super) fn resolve(
    section: &Section,
    settings: &IngestSettings,
    speed: SpeedUnit,
    notes: &mut Vec<String>,
) -> Result<Grid> {
    let axes = [("x", &section.x, settings.dx, settings.x0), ("z", &section.z, settings.dz, settings.z0)];
    let missing: Vec<_> = axes
        .iter()
        .filter(|axis| axis.2.is_none())
        .filter_map(|axis| Some((axis.0, axis.1.step.as_ref().err()?)))
        .collect();
    match missing[..] {
        [] => {}
        [(name, why)] => bail!("d{name} is unknown, because {why}; give --d{name} in metres"),
        [(_, x), (_, z), ..] => {
            let why = if x == z { x.clone() } else { format!("{x}, and {z}") };
            bail!("dx and dz are unknown, because {why}; give --dx and --dz in metres");
        }
    }
    let [x, z] = axes.map(|(name, axis, step, origin)| {
        place(name, axis, length_unit(section, axis, settings, speed), [step, origin], notes)
    });
    let ([nx, nz], [dx, x0], [dz, mut z0]) = (section.shape(), x?, z?);
    if let Some(datum) =
        settings.datum.filter(|_| section.z.is_height && section.z.origin.is_some() && settings.z0.is_none())
    {
        z0 += datum;
        notes.push(format!("added the datum to the depths, so z0 = {} m", number(z0)));
    }
    if settings.dx.is_none() || settings.dz.is_none() {
        notes.extend(absurd_cells(dx, dz, nz));
    }
    Ok(Grid { nx, nz, x0, z0, dx, dz })
}

/// A warning for a grid that no model would have. Coarse velocity picks make wide cells, but nothing makes tall ones.
fn absurd_cells(dx: f64, dz: f64, nz: usize) -> Option<String> {
    const EARTH_RADIUS: f64 = 6.371e6;
    let fault = match dz / dx {
        30.0.. => format!("the cells are {:.0} times as tall as they are wide", dz / dx),
        ..0.005 => format!("the cells are {:.0} times as wide as they are tall", dx / dz),
        _ if (nz - 1) as f64 * dz > 1.01 * EARTH_RADIUS => "the model is deeper than the Earth".into(),
        _ => return None,
    };
    let [dx, dz] = [dx, dz].map(number);
    Some(format!(
        "warning: with dx = {dx} m and dz = {dz} m, {fault}; a unit or a scalar may be wrong, so give --dx and --dz"
    ))
}

/// Metres per unit of an axis's lengths, with a remark if there is anything to say, or why that is in doubt.
type Unit = std::result::Result<Found<f64>, String>;

/// One axis's spacing and origin in metres. `given` holds the user's.
fn place(name: &str, axis: &Axis, unit: Unit, given: [Option<f64>; 2], notes: &mut Vec<String>) -> Result<[f64; 2]> {
    // A spacing that the user gives shows which unit the header's is in.
    let shown = given[0].zip(axis.step.as_ref().ok()).and_then(|(given, stated)| {
        let fits = |unit: &LengthUnit| (unit.in_metres() * stated.value / given - 1.0).abs() < 1e-3;
        let unit = LengthUnit::value_variants().iter().copied().find(fits)?;
        Some(Found::new(unit.in_metres(), format!("in {unit}, as --d{name} shows")))
    });
    let unit = shown.map_or(unit, Ok);
    let in_metres = |found: &Found<f64>| {
        let unit = unit.as_ref().map_err(Clone::clone)?;
        let remark = if unit.from.is_empty() { String::new() } else { format!(" ({})", unit.from) };
        // Twelve digits, so that 80 feet are 24.384 metres and no more.
        let metres = format!("{:.11e}", found.value * unit.value).parse().unwrap_or(f64::NAN);
        Ok::<_, String>(Found::new(
            if unit.value == 1.0 { found.value } else { metres },
            format!("{}{remark}", found.from),
        ))
    };
    let step = match given[0] {
        Some(step) => Found::new(step, format!("--d{name}")),
        None => (axis.step.clone().and_then(|step| in_metres(&step)))
            .map_err(|why| Error::new(format!("{why}; give --length-units, or --dx and --dz in metres")))?,
    };
    let origin = match (given[1], &axis.origin) {
        (Some(origin), _) => Found::new(origin, format!("--{name}0")),
        (None, Some(stated)) if stated.value != 0.0 => in_metres(stated).unwrap_or_else(|why| {
            notes.push(format!("warning: the file's {name}0 of {} was not used: {why}; give --{name}0", stated.value));
            Found::new(0.0, "the default")
        }),
        (None, stated) => stated.clone().unwrap_or_else(|| Found::new(0.0, "the default")),
    };
    ensure!(step.value.is_normal() && step.value > 0.0, "d{name} is {}; give --d{name} in metres, above 0", step.value);
    ensure!(origin.value.is_finite(), "{name}0 is {}; give --{name}0 in metres", origin.value);
    notes.push(format!("d{name} = {} m, from {}", number(step.value), step.from));
    notes.push(format!("{name}0 = {} m, from {}", number(origin.value), origin.from));
    if axis.is_height {
        notes.push("the file counts upward: took depth as the negative of its heights".into());
    } else if axis.reversed {
        notes.push(format!("{name} decreases through the file, so the model was turned round"));
    }
    Ok([step.value, origin.value])
}

fn length_unit(section: &Section, axis: &Axis, settings: &IngestSettings, speed: SpeedUnit) -> Unit {
    if let Some(unit) = settings.length_units {
        return Ok(Found::new(unit.in_metres(), format!("in {unit}, by --length-units")));
    }
    if let Some(complaint) = &axis.unknown_unit {
        return Err(complaint.clone());
    }
    let step = axis.step.as_ref().map_or(f64::NAN, |step| step.value);
    let (speeds_in_feet, is_given) = (speed.length() == FOOT, settings.units.is_some());
    let Some(unit) = axis.unit.as_ref().or(section.x.unit.as_ref()).or(section.z.unit.as_ref()) else {
        // SEG-Y knows only metres and feet, but other files often have kilometres.
        let may_be_km = section.format != Format::Segy;
        return match (speed.length() == 1000.0, step) {
            (_, ..0.2) if speeds_in_feet && may_be_km && !is_given => {
                Err(format!("the spacing is {step} with no unit, which could be ft or kft"))
            }
            _ if speeds_in_feet => Ok(Found::new(FOOT, "no unit stated: feet, like the speeds")),
            (true, ..0.2) if may_be_km => Ok(Found::new(1000.0, "no unit stated: kilometres, like the speeds")),
            (true, _)
                if may_be_km
                    && step.is_nan()
                    && axis.origin.as_ref().is_some_and(|origin| origin.value.abs() < 100.0) =>
            {
                Err("it has no unit, and could be in m or km".into())
            }
            (true, ..1.0) if may_be_km => Err(format!("the spacing is {step} with no unit, which could be m or km")),
            (false, ..0.1) if may_be_km && !is_given && section.unit.is_none() => {
                Err(format!("the spacing is {step} with no unit, which could be m or km"))
            }
            (false, ..0.1) if may_be_km => {
                Ok(Found::new(1.0, "no unit stated: metres, unless you give --length-units km"))
            }
            _ => Ok(Found::new(1.0, "no unit stated: metres")),
        };
    };
    // Writers leave both of these at a default that is wrong.
    let is_bare_flag = section.format == Format::Segy && unit.from.contains("binary");
    if is_bare_flag && unit.value == FOOT && !speeds_in_feet && !is_given {
        return Err(format!("{} says that lengths are in feet, but the speeds are in {speed}", unit.from));
    }
    // Madagascar labels an axis km unless it is told otherwise.
    if unit.value == 1000.0 && step > 2.0 && section.format == Format::Rsf {
        return Err(format!("by {} the spacing is {step} km, which is not credible", unit.from));
    }
    Ok(match unit.value {
        1.0 if !speeds_in_feet => Found::new(1.0, ""),
        FOOT => Found::new(FOOT, format!("in feet, by {}; --length-units overrides this", unit.from)),
        metres => Found::new(metres, format!("in units of {metres} m, by {}", unit.from)),
    })
}
