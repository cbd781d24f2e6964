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
//! | ask questions | [`Index`], [`Query`] |
//! | look up labels and edges | [`Graph`] |
//! | bound memory and threads, follow progress | [`Resources`], [`Progress`] |
//! | describe or check a file | [`info`], [`verify`] |
//! | make a test network | [`PowerLaw`] |
//!
//! The library neither prints nor exits.

#[cfg(not(all(unix, target_pointer_width = "64")))]
compile_error!("Panther needs a 64-bit Unix system, such as Linux or macOS");

mod count;
mod edges;
mod error;
mod generate;
mod graph;
mod index;
mod ingest;
mod inspect;
mod label;
mod label_table;
mod near;
mod parameters;
mod query;
mod runtime;
mod sample;
mod scatter;
mod simd;
mod sort;
mod spans;
mod storage;
mod text;

pub use error::{Error, Result};
pub use generate::PowerLaw;
pub use graph::Graph;
pub use index::{BuildPlan, BuildReport, GraphSource, IndexBuilder, Shard, merge};
pub use ingest::{Edge, EdgeList, IngestReport, Repeats};
pub use inspect::{FileInfo, FileKind, info, verify};
pub use label::Label;
pub use label_table::LabelTable;
pub use panther_formats::{FormatError, PathId, VertexId};
pub use parameters::Parameters;
pub use query::{Answer, DEFAULT_WALKS, Explanation, Index, Match, Query, Route, Scale};
pub use runtime::{MIN_MEMORY, Progress, Resources, Stage, StageReport, Usage};
pub use storage::is_panther_file;
pub use text::{
    Columns, Delimiter, Dialect, DialectError, Encoding, FileReport, Input, LineProblem,
    ListedVertex, TextError, VertexList,
};

/// What this project's own tests and fuzzers reach in by. It is no part of the stable interface.
#[doc(hidden)]
pub mod testing {
    pub use crate::query::fuzz_container;
    pub use crate::runtime::FileOperation;
    pub use crate::text::fuzz_text;
}
