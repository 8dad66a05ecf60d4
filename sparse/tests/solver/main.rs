//! The solver against faer's sparse LU and exact results.

mod accuracy;
mod problems;
mod pruning;
mod refusals;
