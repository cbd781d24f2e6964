//! Many queries at once, on all threads.

use panther_formats::VertexId;

use super::answer::Answer;
use super::columns::{self, AnswerColumns};
use super::options::{Query, Scores};
use super::stored::Stored;
use super::{dispatch, structural};
use crate::diffuse::Method;
use crate::error::{Error, Result};
use crate::roles::JoinSizes;
use crate::runtime::{Job, Stage};

/// Slow kinds of query come in small batches, so that all threads have work.
const SLOW_BATCH: usize = 64;
const EXACT_BATCH: usize = 4;
/// The answers that wait to be emitted have one part in so many of the budget.
const ANSWER_PARTS: usize = 4;
/// A plain match with its text.
const MATCH_BYTES: usize = 96;

/// The most that one answer of `k` matches holds, counted in plain matches.
fn answer_size(index: &Stored, query: &Query, k: usize) -> usize {
    let matches = k.min(query.target(index).graph.vertex_count() as usize) + 1;
    matches.saturating_mul(query.match_weight)
}

/// How many threads may answer: fewer than all where their answers would not fit.
fn threads(index: &Stored, query: &Query, k: usize) -> usize {
    let budget = index.graph.file.budget();
    let answers = budget.memory / ANSWER_PARTS / MATCH_BYTES / answer_size(index, query, k);
    // On fewer threads than the job has, each holds one batch, and none waits beside it.
    let all_fit = answers >= budget.in_flight() || !budget.is_enforced();
    if all_fit { budget.threads } else { answers.min(budget.threads - 1) }
}

/// How many queries for `k` matches make a batch.
fn batch_len(index: &Stored, query: &Query, k: usize) -> usize {
    let target = &query.target(index).graph;
    let labels = index.graph.label_batch_len().min(target.label_batch_len());
    let in_table = |dim| !query.filters_vertices() && k <= dim as usize;
    let most = match (query.scores(index), &index.sampled) {
        (Scores::Stored, Some(sampled)) if in_table(sampled.sample.dim) => usize::MAX,
        (Scores::Computed(scoring), _) if scoring.method == Method::Exact => EXACT_BATCH,
        _ => SLOW_BATCH,
    };
    (labels / answer_size(index, query, k)).clamp(1, most)
}

/// Many questions of one query, for `k` matches each.
pub(super) struct Batches<'a> {
    index: &'a Stored,
    query: &'a Query,
    k: usize,
    job: Job,
}

impl<'a> Batches<'a> {
    pub fn new(
        index: &'a Stored,
        query: &'a Query,
        k: usize,
        total: Option<usize>,
    ) -> Result<Self> {
        dispatch::check(index, query, k)?;
        if let Scores::Computed(scoring) = query.scores(index) {
            index.graph.file.guard(|| index.diffusion()?.prepare(scoring))?;
        }
        let job = Job::new(&index.resources, None)?;
        job.stage(Stage::Query, total.map(|total| total as u64));
        Ok(Self { index, query, k, job })
    }

    /// Ranks the matches of each vertex, by a join where that serves.
    pub fn search<Prepared: Send, E: From<Error> + Send>(
        &self,
        mut vertices: impl Iterator<Item = VertexId>,
        prepare: impl Fn(Vec<Answer>) -> std::result::Result<Prepared, E> + Sync,
        mut emit: impl FnMut(Prepared) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let (Self { index, query, k, job }, mut done) = (self, 0);
        let most = vertices.size_hint().1.unwrap_or(usize::MAX);
        let sizes = match query.scores(index) {
            Scores::Structural => {
                JoinSizes::new(&structural::comparison(index, query)?, job.budget, most, *k)
            }
            _ => None,
        };
        let Some(sizes) = sizes else {
            return self.run(
                vertices,
                |vertices| search(index, query, &vertices),
                true,
                prepare,
                emit,
            );
        };
        loop {
            let some: Vec<_> = vertices.by_ref().take(sizes.queries).collect();
            if some.is_empty() {
                return Ok(());
            }
            let answers = dispatch::guard(index, query, || {
                structural::join((job, sizes), index, some, query, &mut |more| {
                    done += more as u64;
                    job.advance(done)
                })
            })?;
            self.run(answers, Ok, false, &prepare, &mut emit)?;
        }
    }

    /// The same in columns, which plain stored lists go straight to.
    pub fn search_columns<Prepared: Send, E: From<Error> + Send>(
        &self,
        vertices: impl Iterator<Item = VertexId>,
        prepare: impl Fn(AnswerColumns) -> std::result::Result<Prepared, E> + Sync,
        emit: impl FnMut(Prepared) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let Self { index, query, k, .. } = *self;
        let Some(sampled) = columns::table_for(index, query) else {
            return self.search(vertices, |answers| prepare(AnswerColumns::of(answers)), emit);
        };
        let answer = |vertices: Vec<VertexId>| {
            read_ahead(index, &vertices)?;
            columns::listed((index, sampled), vertices, k)
        };
        self.run(vertices, answer, true, prepare, emit)
    }

    /// Does `answer` and `prepare` for each batch of `questions` on all threads, and emits in order.
    /// If it `reports`, that counts as progress.
    pub fn run<Question: Send, Answers, Prepared: Send, E: From<Error> + Send>(
        &self,
        mut questions: impl Iterator<Item = Question>,
        answer: impl Fn(Vec<Question>) -> Result<Answers> + Sync,
        reports: bool,
        prepare: impl Fn(Answers) -> std::result::Result<Prepared, E> + Sync,
        mut emit: impl FnMut(Prepared) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let Self { index, query, k, .. } = *self;
        let len = batch_len(index, query, k);
        let batches = std::iter::repeat_with(|| questions.by_ref().take(len).collect::<Vec<_>>());
        let (mut done, mut failure) = (0, None);
        let outcome = self.job.pipeline_on(
            threads(index, query, k),
            batches.take_while(|batch| !batch.is_empty()).map(Ok),
            |(): &mut (), batch| {
                dispatch::guard(index, query, || Ok((batch.len(), prepare(answer(batch)?))))
            },
            |(len, prepared)| {
                failure = prepared.and_then(&mut emit).err();
                done += len as u64;
                match failure {
                    Some(_) => Err(Error::Cancelled),
                    None if reports => self.job.advance(done),
                    None => Ok(()),
                }
            },
        );
        failure.map_or_else(|| Ok(outcome?), Err)
    }
}

/// Asks the disk for the rows of a batch of consecutive vertices, and for those that follow.
fn read_ahead(index: &Stored, vertices: &[VertexId]) -> Result<()> {
    let (first, len) = (vertices[0].0, vertices.len() as u32);
    if len > 1
        && vertices.last().is_some_and(|last| last.0.wrapping_sub(first) == len - 1)
        && index.graph.check(vertices[0]).is_ok()
    {
        index.will_need_rows(first..first.saturating_add(len.saturating_mul(4)))?;
    }
    Ok(())
}

/// The rankings of one batch.
fn search(index: &Stored, query: &Query, vertices: &[VertexId]) -> Result<Vec<Answer>> {
    if matches!(query.scores(index), Scores::Stored | Scores::Structural) {
        read_ahead(index, vertices)?;
    }
    let mut answers = Vec::with_capacity(vertices.len());
    for &vertex in vertices {
        answers.push(Answer { vertex, matches: dispatch::search(index, vertex, query)? });
    }
    Ok(answers)
}

/// The scores of one batch of pairs. Those in a row that have the same first vertex share its work.
pub(super) fn compare(
    index: &Stored,
    query: &Query,
    pairs: &[(VertexId, VertexId)],
) -> Result<Vec<Answer>> {
    let mut answers = Vec::with_capacity(pairs.len());
    for same in pairs.chunk_by(|a, b| a.0 == b.0) {
        let (vertex, others) = (same[0].0, same.iter().map(|pair| pair.1).collect::<Vec<_>>());
        let found = dispatch::compare(index, vertex, &others, query)?;
        answers.extend(found.into_iter().map(|found| Answer { vertex, matches: vec![found] }));
    }
    Ok(answers)
}
