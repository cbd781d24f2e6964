//! What is counted for one vertex.

use std::ops::Range;

/// The visits that count: those to the other vertices of a side. A blank lies beyond every side.
#[derive(Clone)]
pub(crate) struct Partners {
    /// The vertex whose paths these are.
    pub of: u32,
    /// The vertices of its side, which in a graph with one side are all.
    pub side: Range<u32>,
    /// A bound on the number of visits that count.
    pub most: u64,
}
