//! From paths to each vertex's postings and row.

mod hub;
mod loads;
mod partition;
mod records;
mod row_counter;
mod rows;
mod source;
mod tile;
mod window;

pub(crate) use partition::{Inverter, capacity, passes, scratch_needed};
pub(crate) use records::RecordLayout;
pub(crate) use rows::RowWriter;
pub(crate) use source::Source;
