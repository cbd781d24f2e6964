//! What a computed query asks for, and the best answers so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use panther_formats::{Result, VertexId};

use super::closed_form::settled;
use super::fault::Stop;
use super::network::Network;
use crate::graph::Candidates;

/// How scores are computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Refined { effort: f64 },
    Exact,
}

impl Method {
    /// `None` for exact scores.
    pub(super) fn effort(self) -> Option<f64> {
        if let Self::Refined { effort } = self { Some(effort) } else { None }
    }
}

/// Which score is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    /// S(q, v), or with an A to `normalize` by, S(q, v) / (S(q, q)^(1 - A) S(v, v)^A).
    Paths {
        normalize: Option<f64>,
    },
    Related,
}

/// Which score is wanted, and how it is computed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scoring {
    pub method: Method,
    pub measure: Measure,
}

/// The last of a match's returns that its score depends on. Only its own score needs the Tth.
pub(super) fn last_return(normalize: Option<f64>, steps: usize) -> usize {
    steps - usize::from(normalize.is_none_or(|power| power == 0.0))
}

/// The arcs around so many candidates are mostly fewer than those of the whole graph.
const FEW_CANDIDATES: usize = 1 << 12;

/// A ranking to find.
#[derive(Clone, Debug)]
pub(crate) struct Ranking<'a> {
    /// The query vertices, ascending and distinct, with weights that add up to 1. A match's score
    /// is the weighted sum of its scores with them.
    pub members: &'a [(u32, f64)],
    pub k: usize,
    pub min_score: f64,
    pub candidates: Candidates<'a>,
    /// More vertices that are no matches, ascending: the members, their twins, and for a
    /// recommendation those that they gave a weight of 0.
    pub own: &'a [u32],
    pub exclude_neighbors: bool,
    /// Whether the exact method is ruled out, since it may read the whole graph.
    pub is_bounded: bool,
    pub stop: Stop<'a>,
}

impl Ranking<'_> {
    /// Whether a vertex may be a match, if it is no neighbour.
    #[inline]
    pub(super) fn allows(&self, vertex: u32) -> bool {
        self.candidates.contains(VertexId(vertex)) && self.own.binary_search(&vertex).is_err()
    }

    /// Whether it may be a match at all.
    pub(super) fn admits(&self, network: &mut Network, vertex: u32) -> Result<bool> {
        for &(member, _) in self.members.iter().filter(|_| self.exclude_neighbors) {
            if network.has_edge(vertex, member)? {
                return Ok(false);
            }
        }
        Ok(self.allows(vertex))
    }

    /// Whether the filters forbid so many vertices that the matches may be far from the query.
    pub(super) fn is_narrow(&self) -> bool {
        self.candidates.most() < self.candidates.range.len() / 2
    }

    pub(super) fn has_few_candidates(&self) -> bool {
        self.candidates.most() <= FEW_CANDIDATES.min(self.candidates.range.len() / 16)
    }

    /// The candidates in order, if they are few.
    pub(super) fn few_candidates(&self) -> Option<Vec<u32>> {
        self.has_few_candidates().then(|| self.candidates.iter().map(|vertex| vertex.0).collect())
    }

    /// The score that a vertex would need to enter a list of its matches.
    pub(super) fn cut(&self, list: &[(VertexId, f64)]) -> f64 {
        list.get(self.k - 1).map_or(self.min_score, |last| last.1)
    }

    pub(super) fn leaders(&self) -> Leaders {
        Leaders::new(self.k, self.min_score)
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
    pub fn new(k: usize, min_score: f64) -> Self {
        Self { k, min_score, heap: BinaryHeap::with_capacity(k.min(64)) }
    }

    /// The score below which nothing can enter.
    pub fn cut(&self) -> f64 {
        match self.heap.peek().filter(|_| self.heap.len() == self.k) {
            Some((Reverse(worst), _)) => f64::from_bits(*worst),
            None => self.min_score.max(f64::MIN_POSITIVE),
        }
    }

    /// The same for a score that has not been rounded yet.
    pub fn least_to_enter(&self) -> f64 {
        self.cut() * (1.0 - 1e-9)
    }

    #[inline]
    pub fn offer(&mut self, vertex: u32, score: f64) {
        let score = settled(score);
        if score < self.cut() {
            return;
        }
        let entry = (Reverse(score.to_bits()), vertex);
        if self.heap.len() < self.k {
            self.heap.push(entry);
        } else if let Some(mut worst) = self.heap.peek_mut().filter(|worst| entry < **worst) {
            *worst = entry;
        }
    }

    pub fn into_sorted(self) -> Vec<(VertexId, f64)> {
        let best_first = self.heap.into_sorted_vec().into_iter();
        best_first
            .map(|(Reverse(score), vertex)| (VertexId(vertex), f64::from_bits(score)))
            .collect()
    }
}
