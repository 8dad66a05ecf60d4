//! Noticing samples that are not stored as the header, or the default, says.

use formats::{Encoding, Format, Hints, SampleType, Section};

use super::surface::Ground;
use super::units::usable;

/// Whether nearly every sample is zero or of a size that some model might have. Swapped bytes scatter exponents.
fn is_tame(probe: &[f64]) -> bool {
    let tame = probe.iter().filter(|&&value| value == 0.0 || (1e-12..1e12).contains(&value.abs())).count();
    100 * tame >= 95 * probe.len()
}

/// The samples that another encoding would give.
fn probe_as(section: &mut Section, encoding: Encoding, ground: &Ground) -> Vec<f64> {
    let other = section.traces.read_as(encoding);
    let own = std::mem::replace(&mut section.traces, other);
    let probe = ground.probe(section);
    section.traces = own;
    probe
}

/// Reads the section in another encoding where its own gives nonsense and the other does not, and says so.
/// `is_usual` tells whether a greatest or least sample is one that this property might have.
pub(super) fn mend(section: &mut Section, hints: &Hints, ground: &Ground, is_usual: impl Fn(f64) -> bool) {
    let (stated, probe) = (section.traces.encoding(), ground.probe(section));
    let reads_well = |probe: &[f64]| {
        let values = usable(probe);
        is_usual(values.min) && is_usual(values.max) && !probe.iter().any(|&value| value < 0.0)
    };
    let is_float = matches!(stated.kind, SampleType::F32 | SampleType::F64 | SampleType::Ibm);
    let swapped = section.traces.read_as(Encoding { endian: stated.endian.swapped(), ..stated });
    let looks_swapped = match is_float {
        true => !is_tame(&probe) && is_tame(&probe_as(section, swapped.encoding(), ground)),
        false => !reads_well(&probe) && reads_well(&probe_as(section, swapped.encoding(), ground)),
    };
    if looks_swapped && matches!(section.format, Format::Raw | Format::Rsf | Format::Su | Format::Segy | Format::Npy) {
        if hints.endian.is_some() {
            section.warnings.push("the bytes look swapped; try the other --endian".into());
        } else {
            section
                .notes
                .push(format!("the bytes look swapped: read them as {}; --endian overrides this", swapped.encoding()));
            section.traces = swapped;
        }
    } else if stated.kind == SampleType::Ibm && hints.sample_type.is_none() && !reads_well(&probe) {
        let ieee = section.traces.read_as(Encoding { kind: SampleType::F32, ..stated });
        if reads_well(&probe_as(section, ieee.encoding(), ground)) {
            section.notes.push(
                "the header says IBM floats, but only IEEE floats make sense; --sample-type overrides this".into(),
            );
            section.traces = ieee;
        }
    }
}
