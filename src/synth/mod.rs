//! The synth module.
