//! What an ingest understood and made.

use crate::graph::Sides;
use crate::read::FileReport;
use crate::runtime::Usage;

/// What an ingest understood and made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IngestReport {
    /// How each file was read, with any warnings. Files of edges to remove follow the other edge
    /// lists, and the files of names come last.
    pub files: Vec<FileReport>,
    /// The number of vertices, on both sides if there are two.
    pub vertices: u32,
    /// What the graph's two sides mean, or `None` if it has only one.
    pub sides: Option<Sides>,
    /// The number of vertices on the source side. With one side, that is all of them.
    pub sources: u32,
    /// The number of vertices on the target side. With one side, that is all of them.
    pub targets: u32,
    /// The number of edges, self-loops included.
    pub edges: u64,
    /// Whether the edges' weights vary.
    pub weighted: bool,
    /// The lines that repeated an earlier edge.
    pub repeats_merged: u64,
    /// The edges from a vertex to itself, or in a directed graph from a label to itself.
    pub self_loops: u64,
    /// The lines with a weight of zero.
    pub zero_weights: u64,
    /// What changed, where edges were added to a graph or removed.
    pub update: Option<UpdateReport>,
    /// What deserves a look, beyond the warnings of single files.
    pub warnings: Vec<String>,
    /// The size of the graph's file.
    pub bytes: u64,
    /// What it cost.
    pub usage: Usage,
}

/// What an update changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UpdateReport {
    /// The vertices that the old graph lacked, with those that were then removed.
    pub added_vertices: u32,
    /// The edges that the old graph lacked, with those that were then removed.
    pub added_edges: u64,
    /// The vertices that were removed.
    pub removed_vertices: u32,
    /// The edges that were removed: by name, with a vertex, or by a last weight of 0.
    pub removed_edges: u64,
    /// The pairs of weight 0 that a removal named, and that may now be recommended.
    pub removed_zeros: u64,
    /// The lines of removals that named neither an edge nor such a pair.
    pub unmatched_removals: u64,
}
