//! Runs every method that suits a graph.

use panther_formats::VertexId;
use panther_formats::graph::ArcView;

use super::cases::UNKNOWN;
use super::heuristics::Heuristic;
use super::measures::Judge;
use super::popularity;
use super::report::{MethodScore, PANTHER, PANTHER_UNDIRECTED};
use crate::build::IndexBuilder;
use crate::error::{FormatContext, Result};
use crate::graph::{Graph, Side, Sides};
use crate::ingest::undirected;
use crate::query::{Index, Query};
use crate::runtime::spans;

/// From none, which suits sparse data, to a cosine, which suits dense ratings.
const NORMALIZATIONS: [f64; 3] = [0.0, 0.25, 0.5];

/// `builder` makes the indexes, and `query` says how scores are computed.
pub(super) fn score_all(
    judge: &mut Judge,
    graph: &Graph,
    side: Side,
    (builder, query): (&IndexBuilder, &Query),
) -> Result<Vec<MethodScore>> {
    // Each index maps the graph anew, so that its pages leave memory with it.
    let index_of = |graph: &Graph| builder.build_temporary(graph).map(|(index, _)| index);
    let mut scores = panther(judge, PANTHER, query, index_of(graph)?, |index, query, vertex| {
        let found = index.search(VertexId(vertex), &query.recommend(true))?;
        Ok(found.iter().map(|found| found.vertex.0).collect())
    })?;
    if graph.sides() == Some(Sides::Directed) {
        let index = index_of(&undirected(judge.job, graph)?)?;
        scores.extend(panther(judge, PANTHER_UNDIRECTED, query, index, |index, query, vertex| {
            without_direction(graph, index, query, vertex)
        })?);
    }
    scores.push(popularity::score(judge, graph, side)?);
    for heuristic in Heuristic::all(graph) {
        scores.push(heuristic.score(judge, graph, side)?);
    }
    Ok(scores)
}

fn panther(
    judge: &mut Judge,
    method: &'static str,
    query: &Query,
    index: Index,
    list: impl Fn(&Index, Query, u32) -> Result<Vec<u32>> + Sync,
) -> Result<Vec<MethodScore>> {
    // The first query sweeps the graph on all threads, so it comes before they are busy.
    list(&index, query.clone().normalize(0.0), 0)?;
    let score = |normalize| {
        judge.score((method, Some(normalize)), |(): &mut (), vertex, k| match vertex {
            UNKNOWN => Ok(Vec::new()),
            _ => list(&index, query.clone().k(k).normalize(normalize), vertex),
        })
    };
    NORMALIZATIONS.into_iter().map(score).collect()
}

/// Recommends for a vertex of a `directed` graph by an index that ignores direction. The task
/// stays the same: only its neighbours in the one direction are left out, so the answer to an
/// edge from a to b may well be one from b to a.
fn without_direction(
    directed: &Graph,
    index: &Index,
    query: Query,
    vertex: u32,
) -> Result<Vec<u32>> {
    let labels = directed.vertex_count() / 2;
    let mut view = ArcView::new(&directed.adjacency, &mut 0);
    let arcs = view.arcs(vertex).in_file(directed.path())?;
    let mut linked = vec![0; spans::len(&arcs)];
    view.targets(arcs.start, &mut linked).in_file(directed.path())?;
    let query = query.exclude(linked.into_iter().map(|other| VertexId(other % labels)));
    let found = index.search(VertexId(vertex % labels), &query)?;
    let other_side = directed.side_range(directed.side_of(VertexId(vertex)).other());
    Ok(found.iter().map(|found| other_side.start + found.vertex.0).collect())
}
