//! The stage commands and pipelines, run as a user runs them.

mod accuracy;
mod cache;
mod clusters;
mod faults;
mod fixtures;
mod folder;
mod inversion;
mod limits;
mod pipeline;
mod python;
mod solve;
