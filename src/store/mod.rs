//! The HDF5 stage files, and outputs that appear only when whole.

mod attribute;
mod axes;
pub mod model;
mod output;
mod partial;
mod reader;
mod record;
mod results;
mod writer;

pub use output::Output;
pub use reader::kind_of;
pub use record::Kind;
pub use results::Results;
