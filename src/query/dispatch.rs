//! Hands a query to the code for its kind of score.

use panther_formats::VertexId;

use super::answer::Match;
use super::computed::{self, Members};
use super::options::{Query, Scores};
use super::stored::Stored;
use super::{similar, structural, walks};
use crate::diffuse::Diffusion;
use crate::error::{Error, Result};

/// Refuses a query for `k` matches that the index cannot answer for any vertex.
#[inline]
pub(super) fn check(index: &Stored, query: &Query, k: usize) -> Result<()> {
    query.validate()?;
    let target = query.target(index);
    for list in query.among.iter().chain(&query.exclude) {
        list.last().map_or(Ok(()), |&last| target.graph.check(last))?;
    }
    match query.scores(index) {
        Scores::Stored if query.effort.is_some() => {
            let found = "no --refine: stored scores take no work";
            Err(Error::parameter("--effort", "used with --refine", found))
        }
        Scores::Stored => similar::check(index, k),
        Scores::Walks(_) => Ok(()),
        Scores::Computed(scoring) => Diffusion::check(&index.graph, index.steps, scoring.method, k),
        Scores::Structural => structural::comparison(index, query).map(drop),
    }
}

/// The query must have been checked.
#[inline]
pub(super) fn search(index: &Stored, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
    index.graph.check(vertex)?;
    match query.scores(index) {
        Scores::Stored => similar::search(index, vertex, query),
        Scores::Walks(walks) => walks::search(index, vertex, query, walks),
        Scores::Computed(scoring) => computed::search(index, &Members::one(vertex), query, scoring),
        Scores::Structural => structural::search(index, vertex, query),
    }
}

/// The scores of some vertices with one. The query must have been checked.
pub(super) fn compare(
    index: &Stored,
    vertex: VertexId,
    others: &[VertexId],
    query: &Query,
) -> Result<Vec<Match>> {
    index.graph.check(vertex)?;
    others.iter().try_for_each(|&other| query.target(index).graph.check(other))?;
    let each = others.iter().copied();
    match query.scores(index) {
        Scores::Stored => each.map(|other| similar::compare(index, vertex, other)).collect(),
        Scores::Walks(walks) => {
            each.map(|other| walks::compare(index, vertex, other, walks)).collect()
        }
        Scores::Computed(scoring) => computed::compare(index, vertex, others, scoring),
        Scores::Structural => {
            each.map(|other| structural::compare(index, vertex, other, query)).collect()
        }
    }
}
