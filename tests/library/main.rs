//! The Rust API, as another crate uses it.

mod released;
mod survey;
