//! Batches of labelled edges: what a reader hands to ingest.

pub(crate) use panther_formats::graph::MAX_VERTICES;
pub(crate) use panther_formats::labels::MAX_LABEL_BYTES;

use crate::runtime::Strings;

/// Some edges of a graph, in no particular order.
#[derive(Debug, Default)]
pub(crate) struct EdgeBatch {
    /// The source and then the target of each edge.
    pub ends: Ends,
    /// One finite, non-negative weight per edge, or `None` where the input has no weights.
    pub weights: Option<Vec<f64>>,
}

/// Edge ends, two per edge. An integer means the same vertex as its plain decimal text.
#[derive(Debug)]
pub(crate) enum Ends {
    Integers(Vec<u64>),
    Text(Strings),
}

impl Default for Ends {
    fn default() -> Self {
        Self::Integers(Vec::new())
    }
}

impl EdgeBatch {
    /// The number of edges.
    pub fn len(&self) -> usize {
        match &self.ends {
            Ends::Integers(ids) => ids.len() / 2,
            Ends::Text(labels) => labels.len() / 2,
        }
    }
}
