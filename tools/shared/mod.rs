//! What several commands use.

pub mod command;
pub mod exported;
pub mod fields;
pub mod interrupt;
pub mod json;
pub mod progress;
pub mod reading;
pub mod resources;
pub mod rows;
pub mod sampling;
pub mod table;
pub mod tool;
pub mod written;
