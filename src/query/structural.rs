//! Similarity by role (Panther++): puts a query to the search in `roles`.

use panther_formats::VertexId;

use super::answer::{Answer, Match};
use super::options::{Query, Scale};
use super::stored::Stored;
use crate::error::Result;
use crate::roles::{self, Comparison, Join, JoinSizes, RoleMatch, Wanted};
use crate::runtime::Job;

/// The vectors that a query compares. Refuses two indexes whose vectors are of different kinds.
pub(super) fn comparison<'a>(index: &'a Stored, query: &'a Query) -> Result<Comparison<'a>> {
    let roles = |index: &'a Stored| index.sampled("--structural").map(|sampled| &sampled.roles);
    Comparison::new(roles(index)?, roles(query.target(index))?, query.scale.is_some())
}

pub(super) fn scaled_vector(index: &Stored, vertex: VertexId, query: &Query) -> Result<Vec<f64>> {
    let scale = match query.scale {
        Some(Scale::Vertices) => index.graph.vertex_count().into(),
        None => 1.0,
    };
    Ok(index.vector(vertex)?.into_iter().map(|score| score * scale).collect())
}

pub(super) fn compare(
    index: &Stored,
    vertex: VertexId,
    other: VertexId,
    query: &Query,
) -> Result<Match> {
    comparison(index, query)?.compare(vertex, other).map(to_match)
}

fn wanted<'a>(index: &Stored, vertex: VertexId, query: &'a Query) -> Wanted<'a> {
    Wanted { k: query.k, min_score: query.min_score, candidates: query.candidates(index, vertex) }
}

pub(super) fn search(index: &Stored, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
    let allows = |vertex, candidate| query.allows(index, vertex, candidate);
    let found =
        roles::search(&comparison(index, query)?, vertex, wanted(index, vertex, query), &allows)?;
    Ok(found.into_iter().map(to_match).collect())
}

/// The answers of many vertices, in order. `advance` hears of each few that are done.
pub(super) fn join(
    (job, sizes): (&Job, JoinSizes),
    index: &Stored,
    vertices: Vec<VertexId>,
    query: &Query,
    advance: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<impl Iterator<Item = Answer> + use<>> {
    vertices.iter().try_for_each(|&vertex| index.graph.check(vertex))?;
    let join = Join {
        comparison: comparison(index, query)?,
        wanted: &|vertex| wanted(index, vertex, query),
        allows: &|vertex, candidate| query.allows(index, vertex, candidate),
    };
    let found = join.run(job, sizes, &vertices, advance)?;
    Ok(vertices.into_iter().zip(found).map(to_answer))
}

fn to_answer((vertex, found): (VertexId, Vec<RoleMatch>)) -> Answer {
    Answer { vertex, matches: found.into_iter().map(to_match).collect() }
}

fn to_match(found: RoleMatch) -> Match {
    Match { vertex: found.vertex, score: found.score(), distance: Some(found.distance) }
}
