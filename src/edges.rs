//! Batches of labelled edges: what a reader hands to ingest.

pub(crate) use panther_formats::labels::MAX_LABEL_BYTES;

/// The most vertices in one graph. The all-ones id is kept free as a marker.
pub(crate) const MAX_VERTICES: u64 = u32::MAX as u64;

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

/// Many short strings in one allocation.
#[derive(Debug, Default)]
pub(crate) struct Strings {
    text: String,
    ends: Vec<usize>,
}

impl Strings {
    pub fn push(&mut self, item: &str) {
        self.text.push_str(item);
        self.ends.push(self.text.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[index]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }
}
