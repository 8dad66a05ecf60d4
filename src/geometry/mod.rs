//! Reads where sources and receivers lie, from options and files.

mod headers;
mod line;
mod placement;
mod recorded;
mod settings;

pub use settings::GeometrySettings;
