//! Similarity by role (Panther++): puts a query to the search in `roles`.

use panther_formats::VertexId;

use super::{Index, Match, Query, Scale};
use crate::error::Result;
use crate::roles::{self, Candidates, Comparison, RoleMatch, Wanted};

/// The vectors that a query compares. Refuses two indexes whose vectors are of different kinds.
pub(super) fn comparison<'a>(index: &'a Index, query: &'a Query) -> Result<Comparison<'a>> {
    Comparison::new(&index.0.roles, &index.target(query).0.roles, query.scale.is_some())
}

pub(super) fn scaled_vector(index: &Index, vertex: VertexId, query: &Query) -> Result<Vec<f64>> {
    let scale = match query.scale {
        Some(Scale::Vertices) => index.graph().vertex_count().into(),
        None => 1.0,
    };
    Ok(index.vector(vertex)?.into_iter().map(|score| score * scale).collect())
}

pub(super) fn compare(
    index: &Index,
    vertex: VertexId,
    other: VertexId,
    query: &Query,
) -> Result<Match> {
    comparison(index, query)?.compare(vertex, other).map(to_match)
}

pub(super) fn search(index: &Index, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
    // Matches keep to the query's side, also in another index.
    let candidates = Candidates {
        range: index.target(query).graph().side_range(index.graph().side_of(vertex)),
        among: query.among.as_deref().map(Vec::as_slice),
        exclude: &[],
    };
    let wanted = Wanted { k: query.k, min_score: query.min_score, candidates };
    let allows = |candidate| query.allows(index, vertex, candidate);
    let found = roles::search(&comparison(index, query)?, vertex, &wanted, &allows)?;
    Ok(found.into_iter().map(to_match).collect())
}

fn to_match(found: RoleMatch) -> Match {
    Match { vertex: found.vertex, score: found.score(), distance: Some(found.distance) }
}
