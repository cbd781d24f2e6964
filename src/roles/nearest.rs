//! The k nearest vertices that one query has met so far.

use std::collections::BinaryHeap;

use panther_formats::VertexId;

/// Orders by sum of squares and then by vertex, so the order of the offers does not matter.
pub(super) struct Nearest {
    k: usize,
    /// The worst is on top. Sums of squares are kept as bits, which sort as they do.
    heap: BinaryHeap<(u64, VertexId)>,
    limit: f64,
}

impl Nearest {
    /// `limit` is the greatest sum of squares that is of interest from the start.
    pub fn new(k: usize, limit: f64) -> Self {
        Self { k, heap: BinaryHeap::new(), limit }
    }

    /// No vector with a greater sum of squares can be a match.
    #[inline]
    pub fn limit(&self) -> f64 {
        self.limit
    }

    /// Whether a vertex would be among the best so far.
    #[inline]
    pub fn admits(&self, vertex: VertexId, squares: f64) -> bool {
        let beats = |worst: &(u64, VertexId)| (squares.to_bits(), vertex) < *worst;
        self.heap.len() < self.k || self.heap.peek().is_some_and(beats)
    }

    /// Keeps a vertex that it [`admits`](Self::admits).
    #[inline]
    pub fn push(&mut self, vertex: VertexId, squares: f64) {
        debug_assert!(self.admits(vertex, squares));
        if self.heap.len() == self.k {
            self.heap.pop();
        }
        self.heap.push((squares.to_bits(), vertex));
        if let Some((worst, _)) = self.heap.peek().filter(|_| self.heap.len() == self.k) {
            self.limit = self.limit.min(f64::from_bits(*worst));
        }
    }

    /// The vertices with their sums of squares, nearest first.
    pub fn into_sorted(self) -> impl Iterator<Item = (VertexId, f64)> {
        let sorted = self.heap.into_sorted_vec().into_iter();
        sorted.map(|(squares, vertex)| (vertex, f64::from_bits(squares)))
    }
}
