//! The paper's method, against exact solutions, and the `verify` command.

mod command;
mod conditions;
mod right_hand_sides;
mod setup;
