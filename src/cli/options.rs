//! The flags of the three stages, and the settings that they give.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use numerics::{LocalCondition, NodeSettings, SolveSettings, WeightSettings};
use serde::de::{DeserializeOwned, IntoDeserializer, value};

use crate::error::{Error, Result};

/// A choice among names with their help. The names are those of pipeline files.
fn choice<T>(choices: &'static [[&'static str; 2]]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    let names = PossibleValuesParser::new(choices.iter().map(|[name, help]| PossibleValue::new(name).help(help)));
    names.try_map(|name| T::deserialize(IntoDeserializer::<value::Error>::into_deserializer(name)))
}

const LAYOUTS: &[[&str; 2]] = &[
    ["adaptive", "Scattered, with a spacing that follows the local wavelength"],
    ["square", "A square lattice, spaced for the shortest wavelength"],
    ["hex", "A hexagonal lattice, spaced for the shortest wavelength"],
];
const TOPS: &[[&str; 2]] = &[
    ["absorbing", "Waves leave through it, as through the other edges"],
    ["free", "A free surface, where the pressure is zero: the model's topography, or else its top row"],
];
const BOUNDARIES: &[[&str; 2]] = &[
    ["pml", "Perfectly matched layers outside the model"],
    ["abc1", "The first-order absorbing condition on the model's edges"],
    ["abc2", "The second-order absorbing condition"],
    ["abc3", "The third-order (Pade) absorbing condition"],
];
const SCHEMES: &[[&str; 2]] = &[
    ["medium", "Rows from solutions of the real local medium"],
    ["paper", "The paper's rows, with the wavenumber frozen at each stencil's centre"],
];
const LOCAL_SOLVERS: &[[&str; 2]] = &[
    ["ldlt", "Factors the matrix as it is"],
    ["mdi", "Raises its diagonal to reach --local-condition"],
    ["itmdi", "The same, then undoes most of the change in 15 iterations"],
];
const PRECISIONS: &[[&str; 2]] = &[
    ["auto", "Single where the tolerance allows and a check shows it to be safe, otherwise double"],
    ["single", "Half the time and memory of double"],
    ["double", "Solves the discrete equations to rounding"],
];
const COMPONENTS: &[[&str; 2]] = &[
    ["pressure", "As hydrophones do"],
    ["vz", "The vertical particle velocity, positive downward, as geophones do; they may lie on a free surface"],
];

#[derive(Args)]
pub struct NodeOptions {
    /// The relative error to stay under at the receivers, from 0.1 down to 0.0001; looser is faster [default: 0.01]
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Nodes per local wavelength; more is slower and more accurate [default: what the tolerance needs, 6 for 0.01]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    ppw: Option<f64>,
    /// How nodes are arranged
    #[arg(long, default_value = "adaptive", value_parser = choice::<numerics::Layout>(LAYOUTS))]
    layout: numerics::Layout,
    /// What the model's top does to waves
    #[arg(long, default_value = "absorbing", value_parser = choice::<numerics::Top>(TOPS))]
    top: numerics::Top,
    /// How waves leave the model
    #[arg(long, default_value = "pml", value_parser = choice::<numerics::Boundary>(BOUNDARIES))]
    boundary: numerics::Boundary,
}

impl NodeOptions {
    pub fn settings(&self) -> Result<NodeSettings> {
        let mut settings = NodeSettings::default();
        Self {
            tolerance: settings.tolerance,
            ppw: settings.ppw,
            layout: settings.layout,
            top: settings.top,
            boundary: settings.boundary,
        } = *self;
        settings.validate()?;
        Ok(settings)
    }
}

#[derive(Args)]
pub struct WeightOptions {
    /// How each row sees the medium
    #[arg(long, default_value = "medium", value_parser = choice::<numerics::Scheme>(SCHEMES))]
    scheme: numerics::Scheme,
    /// Nodes in a stencil, rounded up to whole shells on a lattice [default: chosen from the layout]
    #[arg(long, value_name = "N")]
    stencil: Option<usize>,
    /// Nodes in a stencil on an edge that has an absorbing condition [default: chosen from the layout]
    #[arg(long, value_name = "N")]
    boundary_stencil: Option<usize>,
    /// Frequency at which the model's speeds hold; turns on the dispersion that goes with Q
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    q_frequency: Option<f64>,
    /// The paper's solver for the rows on absorbing edges and, with --scheme paper, for all rows [default: mdi]
    #[arg(long, value_name = "SOLVER", value_parser = choice::<numerics::LocalSolver>(LOCAL_SOLVERS))]
    local_solver: Option<numerics::LocalSolver>,
    /// The condition number that mdi and itmdi give a stencil of n nodes, for the same rows: smooth for
    /// 10^(7 + sqrt n), rough for 10^(1 + sqrt n), a number, or a fraction below 1 of its own
    /// [default: 1e8, or smooth with --scheme paper --local-solver]
    #[arg(long, value_name = "RULE", allow_negative_numbers = true, value_parser = local_condition)]
    local_condition: Option<LocalCondition>,
}

fn local_condition(text: &str) -> Result<LocalCondition> {
    text.parse::<LocalCondition>().map_err(Error::from)
}

impl WeightOptions {
    pub fn settings(&self) -> Result<WeightSettings> {
        let mut settings = WeightSettings::default();
        Self {
            scheme: settings.scheme,
            stencil: settings.stencil,
            boundary_stencil: settings.boundary_stencil,
            q_frequency: settings.q_frequency,
            local_solver: settings.local_solver,
            local_condition: settings.local_condition,
        } = *self;
        settings.validate()?;
        Ok(settings)
    }
}

#[derive(Args)]
pub struct SolveOptions {
    /// Precision of the factors
    #[arg(long, default_value = "auto", value_parser = choice::<numerics::Precision>(PRECISIONS))]
    precision: numerics::Precision,
    /// Spread each source as the paper's Gaussian, with this standard deviation in metres [default: a point]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    source_width: Option<f64>,
    /// What the receivers record
    #[arg(long, default_value = "pressure", value_parser = choice::<numerics::Component>(COMPONENTS))]
    component: numerics::Component,
}

impl SolveOptions {
    pub fn settings(&self) -> Result<SolveSettings> {
        let mut settings = SolveSettings::default();
        Self { precision: settings.precision, source_width: settings.source_width, component: settings.component } =
            *self;
        settings.validate()?;
        Ok(settings)
    }
}
