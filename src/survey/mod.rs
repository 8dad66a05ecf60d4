//! Where sources and receivers lie, and shot gathers from their spectra.

mod gather;
mod geometry;
mod line;
mod placement;
mod settings;

pub use gather::{GatherPlan, GatherSettings};
pub use geometry::Geometry;
pub use settings::GeometrySettings;
