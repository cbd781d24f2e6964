//! From a graph to a `.pidx`.
//!
//! The paths are drawn into the path store. Each is then sent to the ranges of vertices that it
//! touches, and each range yields its postings and its rows of the table. The vectors are made
//! from the table, and the presence records by sweeps of the graph. An index that fits in memory is
//! the same build with one range, and one without a sample has only the graph and the sweeps.

mod builder;
mod check;
mod estimate;
mod merge;
mod plan;
mod report;
mod shard;
mod steps;
mod task;
mod unsampled;

pub use builder::{GraphSource, IndexBuilder};
pub use check::TableCheck;
pub use merge::merge;
pub use plan::BuildPlan;
pub use report::BuildReport;
pub use shard::Shard;
