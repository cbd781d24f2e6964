//! What several commands use.

pub mod command;
pub mod fields;
pub mod progress;
pub mod reading;
pub mod resources;
pub mod sampling;
pub mod tool;
pub mod written;
