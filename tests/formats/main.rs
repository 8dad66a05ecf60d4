//! Model files in, through `ingest` and `info`, and out through `export`.

mod arrays;
mod collections;
mod export;
mod options;
mod segy_builder;
mod segy_geometry;
mod segy_layout;
mod shared;
mod support;
mod text_models;
