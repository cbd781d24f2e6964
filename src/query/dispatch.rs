//! Hands a query to the code for its kind of score.

use panther_formats::VertexId;

use super::answer::Match;
use super::computed::{self, Members};
use super::options::{Query, Scores};
use super::stored::Stored;
use super::{similar, structural};
use crate::diffuse::Diffusion;
use crate::error::{Error, Result};

/// Gives what `work` made of the files that `query` reads, unless one of them has changed.
pub(super) fn guard<T, E: From<Error>>(
    index: &Stored,
    query: &Query,
    work: impl FnOnce() -> std::result::Result<T, E>,
) -> std::result::Result<T, E> {
    let target = query.target(index);
    index
        .graph
        .file
        .guard(|| if std::ptr::eq(index, target) { work() } else { target.graph.file.guard(work) })
}

/// Refuses a query for `k` matches that the index cannot answer for any vertex.
#[inline]
pub(super) fn check(index: &Stored, query: &Query, k: usize) -> Result<()> {
    query.validate()?;
    query.check_filters(index)?;
    match query.scores(index) {
        Scores::Stored => similar::check(index, k),
        Scores::Computed(scoring) => Diffusion::check(&index.graph, index.steps, scoring, k),
        Scores::Structural => structural::comparison(index, query).map(drop),
    }
}

/// The query must have been checked.
#[inline]
pub(super) fn search(index: &Stored, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
    index.graph.check(vertex)?;
    match query.scores(index) {
        Scores::Stored => similar::search(index, vertex, query),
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
        Scores::Computed(scoring) => computed::compare(index, vertex, others, scoring),
        Scores::Structural => {
            each.map(|other| structural::compare(index, vertex, other, query)).collect()
        }
    }
}
