//! One module for each command, and what they share. The programs are in `bin/`.

pub mod generate;
pub mod index;
pub mod ingest;
pub mod inspect;
pub mod query;
mod shared;
