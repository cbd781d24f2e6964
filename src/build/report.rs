//! What a build tells of itself.

use panther_formats::header::{BLOCK, Header, Kind};

use super::check::TableCheck;
use super::task::derived_bytes;
use crate::graph::Graph;
use crate::ingest::IngestReport;
use crate::runtime::{Job, Usage};
use crate::sample::Parameters;
use crate::storage::StoredFile;

/// What a build or a merge made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildReport {
    /// The ingest, where the build started from edges.
    pub ingest: Option<IngestReport>,
    /// The number of vertices.
    pub vertices: u32,
    /// The number of edges.
    pub edges: u64,
    /// The index's parameters.
    pub parameters: Parameters,
    /// The size of the file.
    pub bytes: u64,
    /// The size of the same graph's index with no [sample](crate::IndexBuilder::sample).
    pub unsampled_bytes: u64,
    /// Whether it went on from an interrupted run.
    pub resumed: bool,
    /// How right the stored lists are. A shard, a temporary index and one with no sample have none.
    pub table_check: Option<TableCheck>,
    /// What it cost, apart from the ingest.
    pub usage: Usage,
}

impl BuildReport {
    pub(super) fn new(
        job: &Job,
        graph: &Graph,
        parameters: Parameters,
        file: &StoredFile,
        resumed: bool,
    ) -> Self {
        let (vertices, edges, bytes) =
            (graph.vertex_count(), graph.edge_count(), file.container().header().file_len());
        Self {
            ingest: None,
            vertices,
            edges,
            parameters,
            bytes,
            unsampled_bytes: unsampled_bytes(graph, parameters.steps),
            resumed,
            table_check: None,
            usage: job.take_usage(),
        }
    }
}

/// The size of an index that holds only the graph, a block of parameters and what computed scores need.
pub(super) fn unsampled_bytes(graph: &Graph, steps: u32) -> u64 {
    let mut header = Header::new(Kind::Index);
    header.data_len += graph.stored_bytes() + BLOCK as u64 + derived_bytes(graph, steps);
    header.file_len()
}
