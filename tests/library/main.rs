//! The Rust API, as another crate uses it.

mod exact;
mod released;
mod survey;
