//! Scores from fresh walks through the query vertex.
//!
//! A query keeps a score for each vertex that its walks meet, so its memory grows with the walks.
//! Where the budget cannot hold such a table for every thread, fewer queries run at once.

use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::answer::Match;
use super::options::Query;
use super::stored::Stored;
use crate::diffuse::Diffusion;
use crate::error::FormatContext;
use crate::error::Result;
use crate::sample::WalksThrough;
use panther_formats::VertexId;

/// The memory of one vertex's score: 17 bytes in a map that is at least 7/16 full.
const SCORE_BYTES: u64 = 40;
/// The scores have one part in so many of the budget. The rest is for the graph and the answers.
const BUDGET_PARTS: u64 = 2;
/// A map for more vertices is made whole at once, since growing takes half as much again.
const MOST_GROWN: u64 = 1 << 16;

/// What the walks so far say of one vertex.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Visits {
    score: f64,
    /// The last walk that added to the score, since a walk counts once for a vertex.
    latest: u32,
}

fn most_vertices(index: &Stored, walks: u64) -> u64 {
    (walks * u64::from(index.steps)).min(index.graph.vertex_count().into())
}

/// How many searches by so many `walks` the budget holds at once. It is refused if none.
pub(super) fn searches_at_once(index: &Stored, walks: u64) -> Result<usize> {
    let each = BUDGET_PARTS * SCORE_BYTES * most_vertices(index, walks);
    index.graph.file.budget().threads_that_fit(|threads| threads as u64 * each)
}

/// Hands `each` the walks of a refined query, with the probability that each stands for.
pub(super) fn for_each_walk(
    index: &Stored,
    vertex: VertexId,
    walks: u64,
    each: impl FnMut(&[u32], f64),
) -> Result<()> {
    let graph = &index.graph;
    Diffusion::pin_graph(graph);
    WalksThrough::new(&graph.adjacency, vertex, index.steps, index.seed)
        .for_each(walks, each)
        .in_file(graph.path())
}

pub(super) fn search(
    index: &Stored,
    vertex: VertexId,
    query: &Query,
    walks: u64,
) -> Result<Vec<Match>> {
    searches_at_once(index, walks)?;
    let most = most_vertices(index, walks);
    // Paths have a vertex more than they have steps, and all share it.
    let room = if most > MOST_GROWN { most + 1 } else { most.min(1024) };
    let (mut scores, mut walk) = (HashMap::<u32, Visits>::with_capacity(room as usize), 0);
    for_each_walk(index, vertex, walks, |path, share| {
        walk += 1;
        for &visit in path {
            let visits = scores.entry(visit).or_default();
            visits.score += std::hint::select_unpredictable(visits.latest == walk, 0.0, share);
            visits.latest = walk;
        }
    })?;
    // The worst of the best so far is on top. Positive numbers sort as their bits do.
    let mut best = BinaryHeap::new();
    for (visit, Visits { score, .. }) in scores {
        let rank = (!score.to_bits(), VertexId(visit));
        let enters = best.len() < query.k || best.peek().is_some_and(|worst| rank < *worst);
        if enters && score >= query.min_score && query.allows(index, vertex, VertexId(visit))? {
            if best.len() == query.k {
                best.pop();
            }
            best.push(rank);
        }
    }
    let ranked = best.into_sorted_vec().into_iter();
    Ok(ranked.map(|(score, visit)| Match::scored(visit, f64::from_bits(!score))).collect())
}

pub(super) fn compare(
    index: &Stored,
    vertex: VertexId,
    other: VertexId,
    walks: u64,
) -> Result<Match> {
    let mut score = 0.0;
    for_each_walk(index, vertex, walks, |path, share| {
        score += if path.contains(&other.0) { share } else { 0.0 }
    })?;
    Ok(Match::scored(other, score))
}
