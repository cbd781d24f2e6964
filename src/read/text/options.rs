//! What ingest tells every reader.

use super::Dialect;

/// How to read one input.
#[derive(Clone, Debug)]
pub(crate) struct ReadOptions {
    pub dialect: Dialect,
    /// Neither parse nor check the weight column.
    pub ignore_weights: bool,
    /// Whether the user has asked for a graph with two sides, of either sort.
    pub bipartite: bool,
    pub directed: bool,
    /// The size that chunks aim for. No result depends on it.
    pub chunk_bytes: usize,
    /// What a decoder may keep: a zstd window, Parquet's pages or the names of GraphML's nodes.
    pub decoder_memory: u64,
}

impl ReadOptions {
    /// Options for an input that is small, or of which only the start is read.
    pub fn for_sample(dialect: Dialect) -> Self {
        let (ignore_weights, bipartite, directed) = Default::default();
        Self {
            dialect,
            ignore_weights,
            bipartite,
            directed,
            chunk_bytes: 1 << 16,
            decoder_memory: 8 << 20,
        }
    }

    pub(super) fn has_two_sides(&self) -> bool {
        self.bipartite || self.directed
    }

    /// Whether equal numbers mean one vertex, even where the format numbers two kinds apart.
    pub(super) fn shares_ids(&self) -> bool {
        self.dialect.columns.is_some() && !self.bipartite
    }
}
