//! Batches of labelled edges: what a reader hands to ingest.

pub(crate) use panther_formats::graph::MAX_VERTICES;
pub(crate) use panther_formats::labels::MAX_LABEL_BYTES;
use panther_formats::labels::plain_integer;

use crate::runtime::Strings;

/// Some edges of a graph, in no particular order.
#[derive(Debug, Default)]
pub(crate) struct EdgeBatch {
    /// The source and then the target of each edge.
    pub ends: Ends,
    /// One finite, non-negative weight per edge, or `None` where the input has no weights.
    pub weights: Option<Vec<f64>>,
    /// Sources and then targets that are vertices even if they are on no edge.
    pub vertices: [Strings; 2],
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

impl Ends {
    /// Adds a label, turning the batch to text at the first one that is no plain integer.
    pub fn push(&mut self, label: &str) {
        match self {
            Self::Text(labels) => labels.push(label),
            Self::Integers(ids) => match plain_integer(label.as_bytes()) {
                Some(id) => ids.push(id),
                None => {
                    let mut labels = Strings::default();
                    ids.iter().for_each(|id| labels.push(&id.to_string()));
                    labels.push(label);
                    *self = Self::Text(labels);
                }
            },
        }
    }
}

impl EdgeBatch {
    pub fn new(ends: Ends, weights: Option<Vec<f64>>) -> Self {
        Self { ends, weights, vertices: Default::default() }
    }

    /// The number of edges.
    pub fn len(&self) -> usize {
        match &self.ends {
            Ends::Integers(ids) => ids.len() / 2,
            Ends::Text(labels) => labels.len() / 2,
        }
    }
}
