//! The baseline that gives everyone the vertices with the most neighbours.

use panther_formats::VertexId;

use super::cases::UNKNOWN;
use super::measures::{Judge, declined};
use super::report::MethodScore;
use super::shares::{self, Shares};
use super::sums::Best;
use crate::error::Result;
use crate::graph::{Graph, Side};
use crate::runtime::spans;

/// Scores it for queries on `side`.
pub(super) fn score(judge: &mut Judge, graph: &Graph, side: Side) -> Result<MethodScore> {
    let (budget, k) = (judge.job.budget, judge.k);
    let graph = &graph.remapped(budget)?;
    let degree = |vertex| graph.arcs(vertex).map(|arcs| spans::len(&arcs));

    // A query passes over its neighbours and itself, so the list must be longer by that many.
    let mut most_neighbors = 0;
    for case in judge.cases.read()? {
        let query = case?.query;
        if query != UNKNOWN {
            most_neighbors = most_neighbors
                .max(degree(VertexId(query))? + declined(&judge.network, query)?.len());
        }
    }
    let candidates = graph.vertices_on(side.other());
    let len = k.saturating_add(most_neighbors + 1).min(candidates.len());
    shares::require(budget, len * Best::BYTES_PER_VERTEX, Shares::POPULAR_EIGHTHS)?;
    let mut best = Best::new(len);
    for vertex in candidates {
        best.offer(vertex.0, degree(vertex)? as f64);
    }
    let popular = best.finish();

    let is_new = |query: VertexId, other: VertexId| -> Result<bool> {
        let own = other == query || graph.twin(query) == Some(other);
        Ok(query.0 == UNKNOWN || !(own || graph.has_edge(query, other)?))
    };
    judge.score(("popularity", None), |(): &mut (), query, k| {
        let keep = |&other| Ok(is_new(VertexId(query), VertexId(other))?.then_some(other));
        popular.iter().map(keep).filter_map(Result::transpose).take(k).collect()
    })
}
