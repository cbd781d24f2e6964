//! From a graph to a `.pidx`.
//!
//! The paths are drawn into the path store. Each is then sent to the ranges of vertices that it
//! touches, and each range yields its postings and its rows of the table. The vectors are made
//! from the table. An index that fits in memory is the same build with one range.

mod builder;
mod estimate;
mod merge;
mod plan;
mod shard;
mod steps;

pub use builder::{BuildReport, GraphSource, IndexBuilder};
pub use merge::merge;
pub use plan::BuildPlan;
pub use shard::Shard;
