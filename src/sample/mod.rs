//! Drawing paths. Any path can be computed alone, so the same paths come from every method here.
//!
//! A step is a read at a random place of the graph, and the methods differ in how they hide its
//! cost. `plan` chooses one, and `sampler` runs it.
//!
//! | the graph | method | file |
//! |---|---|---|
//! | fits in memory | many walks advance together | `sampler` |
//! | takes gigabytes, or up to a few times the memory | walkers in memory are sorted by range before each step | `held` |
//! | is larger still | walkers wait on disk, and the graph is read once for each step | `sweep` |
//!
//! `through` draws other paths: fresh ones that all hold one vertex, for a single query.

mod batch;
mod generator;
mod held;
mod parameters;
mod path_set;
mod plan;
mod ranges;
mod sampler;
mod shares;
mod size;
mod subgraph;
mod sweep;
mod through;
mod walkers;

pub(crate) use batch::PathBatch;
pub(crate) use generator::Generator;
pub use parameters::Parameters;
pub(crate) use path_set::{Marks, PathSet, PathSetWriter};
pub(crate) use plan::{WalkPlan, Walking};
pub(crate) use sampler::Sampler;
pub(crate) use size::{Accuracy, error_bound};
pub(crate) use through::WalksThrough;
