//! What a computed query asks for, and the best answers so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use panther_formats::VertexId;

use super::closed_form::settled;
use crate::graph::Candidates;

/// How scores are computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Refined { effort: f64 },
    Exact,
}

/// Which score is wanted, and how it is computed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scoring {
    pub method: Method,
    /// A in S(q, v) / (S(q, q)^(1 - A) S(v, v)^A), or `None` for S(q, v) itself.
    pub normalize: Option<f64>,
}

impl Scoring {
    /// The last of a match's returns that its score depends on. Only its own score needs the Tth.
    pub(super) fn last_return(&self, steps: usize) -> usize {
        steps - usize::from(self.normalize.is_none_or(|power| power == 0.0))
    }
}

/// A ranking to find.
#[derive(Clone, Debug)]
pub(crate) struct Ranking<'a> {
    /// The query vertices, ascending and distinct, with weights that add up to 1. A match's score
    /// is the weighted sum of its scores with them.
    pub members: &'a [(u32, f64)],
    pub k: usize,
    pub min_score: f64,
    pub candidates: Candidates<'a>,
    /// More vertices that are no matches, ascending: the members, and their twins.
    pub own: &'a [u32],
    pub exclude_neighbors: bool,
}

impl Ranking<'_> {
    /// Whether a vertex may be a match, if it is no neighbour.
    #[inline]
    pub(super) fn allows(&self, vertex: u32) -> bool {
        self.candidates.contains(VertexId(vertex)) && self.own.binary_search(&vertex).is_err()
    }
}

/// The best k matches so far, by score and then by vertex number.
pub(super) struct Leaders {
    k: usize,
    min_score: f64,
    /// The worst is on top. Positive numbers sort as their bits do.
    heap: BinaryHeap<(Reverse<u64>, u32)>,
}

impl Leaders {
    pub fn new(ranking: &Ranking) -> Self {
        Self { k: ranking.k, min_score: ranking.min_score, heap: BinaryHeap::new() }
    }

    /// The score below which nothing can enter.
    pub fn cut(&self) -> f64 {
        match self.heap.peek().filter(|_| self.heap.len() == self.k) {
            Some((Reverse(worst), _)) => f64::from_bits(*worst),
            None => self.min_score.max(f64::MIN_POSITIVE),
        }
    }

    pub fn offer(&mut self, vertex: u32, score: f64) {
        let score = settled(score);
        if score >= self.cut() {
            self.heap.push((Reverse(score.to_bits()), vertex));
            if self.heap.len() > self.k {
                self.heap.pop();
            }
        }
    }

    pub fn into_sorted(self) -> Vec<(VertexId, f64)> {
        let best_first = self.heap.into_sorted_vec().into_iter();
        best_first
            .map(|(Reverse(score), vertex)| (VertexId(vertex), f64::from_bits(score)))
            .collect()
    }
}
