//! The HDF5 stage files, and outputs that appear only when whole.

mod attribute;
mod axes;
pub mod cache;
pub mod checkpoint;
mod chunks;
pub mod field;
pub mod fit;
pub mod gathers;
pub mod history;
mod list;
pub mod model;
pub mod nodes;
mod output;
mod partial;
mod reader;
mod record;
mod results;
pub mod section;
pub mod share;
pub mod weights;
mod writer;

pub use output::Output;
pub use partial::remove_all_then;
pub use reader::{kind_of, open_unlocked, record_of};
pub use record::{ContentHash, Kind, Origin, Record};
pub use results::{Diagnostics, Results};
