//! From stored numbers to what they stand for: sections 2.5.1 and 8.1 of the CF conventions, and the attribute
//! conventions of the NetCDF User's Guide.

use super::access::{Attribute, Collection, Writer};
use crate::error::{Result, bail, quoted};
use crate::samples::{Encoding, SampleType, plain};
use crate::traces::Traces;

pub(super) struct Unpacked {
    /// With NaN for what is missing.
    pub traces: Traces,
    pub note: Option<String>,
    /// The attributes that mark missing samples.
    pub null_marks: Option<String>,
}

pub(super) fn unpack(collection: &dyn Collection, name: &str, mut traces: Traces) -> Result<Unpacked> {
    use SampleType::*;
    let numbers = |key: &str| collection.attribute(name, key).and_then(Attribute::numbers);
    let single = |key: &str, usual: f64| match (collection.attribute(name, key).is_some(), numbers(key).as_deref()) {
        (false, _) => Ok(usual),
        (_, Some(&[value])) if value.is_finite() => Ok(plain(value)),
        _ => bail!("the {key} of {} is not one number; mend the attribute", quoted(name)),
    };
    let (scale, offset) = (single("scale_factor", 1.0)?, single("add_offset", 0.0)?);

    let stored = traces.encoding();
    let is_unsigned = collection.attribute(name, "_Unsigned").is_some_and(|it| it.text().eq_ignore_ascii_case("true"));
    let unsigned = [(I8, U8), (I16, U16), (I32, U32)].into_iter().find(|pair| is_unsigned && pair.0 == stored.kind);
    if let Some((_, kind)) = unsigned {
        traces = traces.read_as(Encoding { kind, ..stored });
    }
    // An attribute is compared in the samples' own type.
    let as_stored = |value: f64| match stored.kind {
        F32 => f64::from(value as f32),
        _ if unsigned.is_some() && value < 0.0 => value + 256_f64.powi(stored.kind.size() as i32),
        _ => value,
    };

    let mut marks = Vec::new();
    let mut marked = |key: &str| {
        let values = numbers(key)?;
        let shown: Vec<String> = values.iter().take(4).map(|&value| format!("{:?}", value as f32)).collect();
        marks.push(format!("{key} {}", shown.join(" ")));
        Some(values.into_iter().map(as_stored).collect::<Vec<f64>>())
    };
    let (fill, missing) = (marked("_FillValue"), marked("missing_value"));
    let [range, least, most] = ["valid_range", "valid_min", "valid_max"].map(|key| marked(key).unwrap_or_default());
    let valid = match range[..] {
        [least, most] => [least, most],
        _ => [least.first().map_or(f64::NEG_INFINITY, |&it| it), most.first().map_or(f64::INFINITY, |&it| it)],
    };
    let unwritten = (fill.is_none() && collection.writer(name) == Writer::Netcdf).then(|| default_fill(&traces));
    let unwritten = unwritten.flatten().inspect(|_| marks.push("NetCDF's default fill value".into()));
    let nulls: Vec<f64> = [fill, missing].into_iter().flatten().flatten().take(16).chain(unwritten).collect();

    let is_packed = (scale, offset) != (1.0, 0.0);
    let inside = |traces: &Traces| traces.probe().iter().filter(|value| (valid[0]..=valid[1]).contains(value)).count();
    let all = traces.without(&nulls, [f64::NEG_INFINITY, f64::INFINITY]);
    // CF wants the valid range in packed numbers, but many writers give it unpacked.
    let traces = match is_packed && inside(&all.scaled(scale, offset)) > inside(&all) {
        true => all.scaled(scale, offset).without(&[], [valid[0] - scale.abs(), valid[1] + scale.abs()]),
        false => all.without(&[], valid).scaled(scale, offset),
    };
    Ok(Unpacked {
        traces,
        note: is_packed.then(|| format!("unpacked it with scale_factor {scale} and add_offset {offset}")),
        null_marks: (!marks.is_empty()).then(|| marks.join(", ")),
    })
}

/// What the library leaves in samples that were never written. Bytes have no such value.
fn default_fill(traces: &Traces) -> Option<f64> {
    match traces.encoding().kind {
        SampleType::F32 | SampleType::F64 => Some(9.969_209_968_386_869e36),
        SampleType::I32 => Some(-2_147_483_647.0),
        // Samples that were packed to fill the type's whole range reach these values in earnest.
        SampleType::I16 => (traces.statistics().max < 32767.0).then_some(-32767.0),
        SampleType::U16 => (traces.statistics().min > 0.0).then_some(65535.0),
        _ => None,
    }
}
