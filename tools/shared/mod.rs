//! What several commands use.

pub mod command;
pub mod destination;
pub mod exported;
pub mod fields;
pub mod format;
pub mod guard;
pub mod interrupt;
pub mod json;
pub mod lists;
pub mod overwriting;
#[cfg(feature = "parquet")]
pub mod parquet;
pub mod progress;
pub mod reading;
pub mod resources;
pub mod rows;
pub mod sampling;
pub mod sink;
pub mod table;
pub mod tool;
pub mod typed;
pub mod updating;
pub mod written;

#[cfg(not(feature = "parquet"))]
pub use typed::absent as parquet;
