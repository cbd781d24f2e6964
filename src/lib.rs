//! Finds the vertices of a network that are most similar to a given one.
//!
//! Panther scores two vertices by how often they lie on the same short random path. Panther++
//! compares the shape of those scores, and so finds vertices with the same role, also in another
//! network. The graph, the paths and the index are files, so a network may be far larger than
//! memory.
//!
//! ```
//! use panther::{Edge, EdgeList, Index, IndexBuilder, Query};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("team.pidx");
//! let edges = [("ana", "bo"), ("ana", "cy"), ("bo", "cy"), ("cy", "dee"), ("dee", "eli")];
//! let edges = EdgeList::from_edges(edges.map(|(a, b)| Edge::new(a, b)));
//! IndexBuilder::new().build(edges, &path)?;
//!
//! let index = Index::open(&path)?;
//! let graph = index.graph();
//! let close = index.top_k(graph.vertex("eli")?, 2)?;
//! assert_eq!(graph.label(close[0].vertex)?, "dee");
//!
//! let alike = index.search(graph.vertex("ana")?, &Query::new().k(1).structural(true))?;
//! assert_eq!(graph.label(alike[0].vertex)?, "bo");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read edges from files or memory | [`EdgeList`] |
//! | build, plan or shard an index | [`IndexBuilder`], [`merge`] |
//! | ask questions | [`Index`], [`Query`], [`VertexSet`] |
//! | check recommendations on hidden edges | [`Evaluation`] |
//! | find the same vertices in two networks | [`Matcher`] |
//! | look up labels and edges | [`Graph`] |
//! | bound memory and threads, follow progress | [`Resources`], [`Progress`] |
//! | describe or check a file | [`info`], [`verify`] |
//! | make a test network | [`PowerLaw`] |
//!
//! The library neither prints nor exits.

#[cfg(not(all(unix, target_pointer_width = "64")))]
compile_error!("Panther needs a 64-bit Unix system, such as Linux or macOS");

mod build;
mod count;
mod diffuse;
mod error;
mod evaluate;
mod graph;
mod ingest;
mod inspect;
mod invert;
mod kernels;
mod matching;
mod query;
mod read;
mod roles;
mod runtime;
mod sample;
mod sort;
mod storage;

// Each folder's `mod.rs` chooses what it makes public.
pub use build::*;
pub use error::*;
pub use evaluate::*;
pub use graph::*;
pub use ingest::*;
pub use inspect::{FileInfo, FileKind, info, verify};
pub use matching::*;
pub use panther_formats::{FormatError, PathId, VertexId};
pub use query::*;
pub use read::*;
pub use runtime::{
    Interrupt, Leftovers, MIN_MEMORY, Progress, Resources, Stage, StageReport, Usage,
};
pub use sample::Parameters;
pub use storage::{Replacement, is_panther_file};

/// The commands. They are compiled with the library so that all programs share one copy, and they
/// use it as any other program would. They are no part of the stable interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
#[path = "../tools/mod.rs"]
pub mod tools;
#[cfg(feature = "cli")]
extern crate self as panther;

/// What this project's own tests and fuzzers reach in by. It is no part of the stable interface.
#[doc(hidden)]
pub mod testing {
    pub use crate::inspect::fuzz_container;
    pub use crate::read::fuzz::{fuzz_file, fuzz_text};
    pub use crate::runtime::FileOperation;
}
