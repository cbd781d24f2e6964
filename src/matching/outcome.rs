//! What a matching found.

use panther_formats::VertexId;

use crate::error::Result;
use crate::graph::Graph;
use crate::matching::load::{self, ListReader};
use crate::matching::network::NONE;
use crate::matching::solve::SeedCheck;

/// A vertex of A, and a vertex of B that may be the same.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MatchedPair {
    /// The vertex of A. In a directed graph it is the label's source side.
    pub vertex: VertexId,
    /// The place in that vertex's list, from 1.
    pub rank: u32,
    /// The vertex of B.
    pub counterpart: VertexId,
    /// The probability that they are the same. It errs low.
    pub score: f64,
}

/// The result of [`Matcher::run`](crate::Matcher::run).
#[derive(Clone, Debug)]
pub struct Matching {
    /// The pairs, seeds included, by vertex and then by rank.
    pub pairs: Vec<MatchedPair>,
    /// The number of distinct seeds.
    pub seeds: usize,
    /// The other vertices of A that have a counterpart in the one-to-one matching.
    pub matched: usize,
    /// Of those, the ones with a confidence of 0.9 or more.
    pub confident: usize,
    /// Whether so few are likely that the networks seem to have too little in common, or to fit in
    /// many ways.
    pub failed: bool,
    /// How it did on the seeds that it held back, if there were 20 or more to take them from.
    pub seed_check: Option<SeedCheck>,
    pub(super) graphs: [Graph; 2],
    /// For each vertex of A, its counterpart in the one-to-one matching.
    pub(super) counterparts: Vec<u32>,
}

impl Matching {
    /// The neighbours of a pair's vertex whose counterparts are neighbours of its counterpart,
    /// each with that counterpart.
    pub fn support(&self, pair: &MatchedPair) -> Result<Vec<(VertexId, VertexId)>> {
        let [a, b] = &self.graphs;
        a.check(pair.vertex).and(b.check(pair.counterpart))?;
        let mut readers = [a, b].map(ListReader::new);
        let [ours, theirs] = &mut readers;
        let theirs = theirs.read(load::number(b, pair.counterpart))?;
        let ours = ours.read(load::number(a, pair.vertex))?.iter();
        let matched =
            ours.map(|neighbor| (neighbor.vertex, self.counterparts[neighbor.vertex as usize]));
        let is_shared = |&(_, other): &(u32, u32)| {
            other != NONE && theirs.binary_search_by_key(&other, |neighbor| neighbor.vertex).is_ok()
        };
        Ok(matched
            .filter(is_shared)
            .map(|(vertex, other)| (VertexId(vertex), VertexId(other)))
            .collect())
    }

    /// What to do where the matching has [`failed`](Self::failed).
    pub fn warning(&self) -> Option<String> {
        let remedy = match self.seeds {
            0 => "seeds would help: a few pairs that are known to be the same",
            _ => "more seeds would help",
        };
        self.failed.then(|| {
            let matched = match self.matched {
                0 => "no pairs".into(),
                pairs => format!("only {pairs} pairs"),
            };
            format!(
                "the matching failed for most vertices: the networks have too little in common or a \
                 structure that repeats, and {matched}{} were found; {remedy}",
                if self.seeds > 0 { " beside the seeds" } else { "" },
            )
        })
    }
}
