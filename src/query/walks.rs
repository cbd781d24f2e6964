//! Scores from fresh walks through the query vertex.

use hashbrown::HashMap;

use super::answer::Match;
use super::options::Query;
use super::similar::first_allowed;
use super::stored::Stored;
use crate::diffuse::Diffusion;
use crate::error::FormatContext;
use crate::error::Result;
use crate::sample::WalksThrough;
use panther_formats::VertexId;

/// The memory of one vertex's score in the map, with the map's spare room.
const SCORE_BYTES: u64 = 20;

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
    let (graph, budget) = (&index.graph, index.graph.file.budget());
    let most_vertices = (walks * u64::from(index.steps)).min(graph.vertex_count().into());
    budget.require(4 * budget.threads as u64 * most_vertices * SCORE_BYTES)?;
    // Beside each score, the last walk that added to it, since a walk counts once for a vertex.
    let (mut scores, mut walk) =
        (HashMap::<u32, (f64, u32)>::with_capacity(most_vertices.min(1024) as usize), 0);
    for_each_walk(index, vertex, walks, |path, share| {
        walk += 1;
        for &visit in path {
            let (score, latest) = scores.entry(visit).or_default();
            *score += std::hint::select_unpredictable(
                std::mem::replace(latest, walk) == walk,
                0.0,
                share,
            );
        }
    })?;
    // Positive numbers sort as their bits do.
    let mut ranked: Vec<_> =
        scores.into_iter().map(|(visit, (score, _))| (!score.to_bits(), visit)).collect();
    if !query.filters_vertices() && graph.sides().is_none() && query.k < ranked.len() {
        ranked.select_nth_unstable(query.k);
        ranked.truncate(query.k + 1);
    }
    ranked.sort_unstable();
    let ranked = ranked
        .into_iter()
        .map(|(score, visit)| Match::scored(VertexId(visit), f64::from_bits(!score)));
    first_allowed(index, vertex, query, ranked)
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
