//! From the pressure and its slope to what a receiver records.

use num_complex::Complex64;

use crate::discretisation::Discretisation;
use crate::frequency::Frequency;
use crate::point::Point;
use crate::settings::Component;

/// Of a model that has none, in kg/m3.
const DEFAULT_DENSITY: f64 = 1000.0;

/// What turns the field, or its derivative in z, into a component.
pub(crate) fn factor(problem: &Discretisation, component: Component, at: Point) -> Complex64 {
    let density = || problem.model.rho().map_or(DEFAULT_DENSITY, |_| problem.medium.buoyancy(at).recip());
    frequency_factor(problem.nodes.frequency, component) / if component == Component::Vz { density() } else { 1.0 }
}

/// The part of that which depends on the frequency.
pub(crate) fn frequency_factor(frequency: Frequency, component: Component) -> Complex64 {
    match component {
        Component::Pressure => Complex64::ONE,
        Component::Vz => (Complex64::I * frequency.omega()).inv(),
    }
}
