//! What receivers record, as files, pictures and messages name it.

use numerics::{Component, Model};

pub struct Names {
    /// In field and data files.
    pub dataset: &'static str,
    pub units: &'static str,
    /// Inside a sentence.
    pub noun: &'static str,
    /// On an axis.
    pub label: &'static str,
}

pub fn names(component: Component) -> Names {
    match component {
        // The source term is a unit delta function, which leaves the pressure without a dimension, and the velocity
        // with that of m/s per pascal.
        Component::Vz => {
            Names { dataset: "receivers/vz", units: "m2 s/kg", noun: "vertical velocity", label: "Vertical velocity" }
        }
        _ => Names { dataset: "receivers/pressure", units: "1", noun: "pressure", label: "Pressure" },
    }
}

/// A velocity scales with a density that the user may not have given.
pub fn note(component: Component, model: &Model) -> Option<String> {
    (component == Component::Vz && model.rho().is_none())
        .then(|| "the model has no density, so the vertical velocity is that for 1000 kg/m3".to_owned())
}
