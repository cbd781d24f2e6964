//! The commands, run as a user would run them.

#![cfg(feature = "cli")]

mod shell;

mod building;
mod computed;
mod conversations;
mod evaluating;
mod formats;
mod generate;
mod help;
mod interrupts;
mod layouts;
mod limits;
mod matching;
mod outputs;
mod pipes;
mod querying;
mod refusals;
mod related;
mod released;
mod remembering;
mod round_trip;
mod updating;
mod writers;
