//! Many answers in a few flat arrays, and the quick way to those from the table.

use panther_formats::VertexId;
use panther_formats::table::Row;

use super::answer::Answer;
use super::options::{Query, Scores};
use super::stored::{Sampled, Stored};
use crate::error::{FormatContext, Result};
use crate::kernels;

/// The rows that are read at once, if their vertices are consecutive.
const ROWS: usize = 256;
/// Vertices and scores are written so many at a time, and later ones overwrite what is too much.
const LANES: usize = 8;

/// Several answers, with their matches end to end. See [`Index::search_columns`](super::Index::search_columns).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AnswerColumns {
    /// The vertices that were asked about.
    pub vertices: Vec<VertexId>,
    /// How many matches each has.
    pub lengths: Vec<u32>,
    /// The matches of one vertex after another, each best first.
    pub matches: Vec<VertexId>,
    /// The score of each match.
    pub scores: Vec<f64>,
    /// The distance of each match for a structural query, and else nothing.
    pub distances: Vec<f64>,
}

impl AnswerColumns {
    /// Each vertex with its matches and their scores.
    #[inline]
    pub fn lists(&self) -> impl Iterator<Item = (VertexId, &[VertexId], &[f64])> {
        let mut end = 0;
        self.vertices.iter().zip(&self.lengths).map(move |(&vertex, &len)| {
            let own = end..end + len as usize;
            end = own.end;
            (vertex, &self.matches[own.clone()], &self.scores[own])
        })
    }

    pub(super) fn of(answers: Vec<Answer>) -> Self {
        let found = || answers.iter().flat_map(|answer| &answer.matches);
        Self {
            vertices: answers.iter().map(|answer| answer.vertex).collect(),
            lengths: answers.iter().map(|answer| answer.matches.len() as u32).collect(),
            matches: found().map(|found| found.vertex).collect(),
            scores: found().map(|found| found.score).collect(),
            distances: found().filter_map(|found| found.distance).collect(),
        }
    }
}

/// What holds the answers to a query, if each is simply the start of a row.
pub(super) fn table_for<'a>(index: &'a Stored, query: &Query) -> Option<&'a Sampled> {
    let is_plain = matches!(query.scores(index), Scores::Stored)
        && !query.filters_vertices()
        && query.min_score == 0.0;
    index.sampled.as_ref().filter(|sampled| is_plain && query.k <= sampled.sample.dim as usize)
}

/// The first `k` of each vertex's row.
pub(super) fn listed(
    (index, sampled): (&Stored, &Sampled),
    vertices: Vec<VertexId>,
    k: usize,
) -> Result<AnswerColumns> {
    let room = vertices.len() * k.min(index.graph.vertex_count() as usize) + LANES;
    let (mut matches, mut scores) = (Vec::with_capacity(room), Vec::with_capacity(room));
    let (mut lengths, mut rows) = (Vec::with_capacity(vertices.len()), Vec::new());
    let runs = vertices.chunk_by(|a, b| a.0.checked_add(1) == Some(b.0));
    for run in runs.flat_map(|run| run.chunks(ROWS)) {
        run.iter().try_for_each(|&vertex| index.graph.check(vertex))?;
        let mut append = || {
            sampled.table.rows(run[0].0..run[0].0 + run.len() as u32, &mut rows)?;
            let len = |row: &Row| row.profile.others().min(k);
            let (mut start, added) = (matches.len(), rows.iter().map(len).sum::<usize>());
            let end = start + added;
            matches.resize(end + LANES, 0);
            scores.resize(end + LANES, 0.0);
            for row in &rows {
                let (packed, width) = row.packed_vertices();
                row.check(kernels::unpack_run(
                    packed,
                    (0, width),
                    &mut matches[start..],
                    len(row),
                ))?;
                write_scores(sampled, row, &mut scores[start..start + len(row) + LANES]);
                lengths.push(len(row) as u32);
                start += len(row);
            }
            matches.truncate(end);
            scores.truncate(end);
            Ok(())
        };
        append().in_file(index.graph.path())?;
    }
    let matches = matches.into_iter().map(VertexId).collect();
    Ok(AnswerColumns { vertices, lengths, matches, scores, distances: Vec::new() })
}

/// Fills all but the last [`LANES`] of `out`. Most runs of equal counts take one turn.
#[inline]
fn write_scores(sampled: &Sampled, row: &Row, out: &mut [f64]) {
    let (len, mut start) = (out.len() - LANES, 0);
    for (count, run) in row.profile.runs() {
        let (score, end) = (sampled.probability(count), len.min(start + run));
        (start..end).step_by(LANES).for_each(|first| out[first..first + LANES].fill(score));
        start = end;
        if start == len {
            break;
        }
    }
}
