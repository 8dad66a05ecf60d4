//! Derivatives of the receivers' data with respect to the speed at each of the model's samples.
//!
//! With b = 1/rho, a change of the squared wavenumber is a source dk^2 p. By reciprocity a receiver at r records of it
//!
//! ```text
//! dp(r) = rho(r) * integral of p(x; r) b(x) dk^2(x) p(x; s) dx
//! ```
//!
//! where p(x; r) is the field of a source at the receiver. `quadrature` takes the integral, `listeners` turns receivers
//! into sources, and `jacobian` solves for both fields with one factorisation.

mod beyond;
mod cells;
mod fields;
mod jacobian;
mod listeners;
mod quadrature;
mod rule;
mod samples;
mod shots;

pub use jacobian::Jacobian;
