//! Many queries at once, on all threads.

use super::{Index, Match, Query};
use crate::error::Error;
use crate::runtime::{Job, Stage};
use panther_formats::VertexId;

/// Slow kinds of query come in small batches, so that all threads have work.
const SLOW_BATCH: usize = 64;

/// One query's vertex with its matches.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The vertex that was asked about.
    pub vertex: VertexId,
    /// Its matches, best first.
    pub matches: Vec<Match>,
}

impl Index {
    /// Answers `query` for many vertices, on all threads and in bounded memory.
    ///
    /// The answers come in batches. `prepare` runs on the working threads, which suits work such
    /// as formatting. `emit` gets what it made, on the calling thread and in the order of `vertices`.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, IndexBuilder, Query};
    ///
    /// let ring = EdgeList::from_edges((0..100).map(|v| Edge::new(v, (v + 1) % 100)));
    /// let (index, _) = IndexBuilder::new().build_temporary(ring)?;
    /// let mut all = Vec::new();
    /// index.search_many(index.graph().vertices(), &Query::new().k(2), Ok, |answers| {
    ///     all.extend(answers);
    ///     Ok::<(), panther::Error>(())
    /// })?;
    /// assert_eq!((all.len(), all[99].matches.len()), (100, 2));
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn search_many<Prepared: Send, E: From<Error> + Send>(
        &self,
        vertices: impl IntoIterator<Item = VertexId>,
        query: &Query,
        prepare: impl Fn(Vec<Answer>) -> Result<Prepared, E> + Sync,
        mut emit: impl FnMut(Prepared) -> Result<(), E>,
    ) -> Result<(), E> {
        self.check(query)?;
        let (job, mut vertices) = (Job::new(&self.0.resources, None)?, vertices.into_iter());
        let total = vertices.size_hint().1.map(|total| total as u64);
        job.stage(Stage::Query, total);

        let target = self.target(query).graph();
        let labels = self.graph().label_batch_len().min(target.label_batch_len());
        let from_table = !query.structural
            && query.refinement().is_none()
            && !query.filters_vertices()
            && query.k <= self.0.sample.dim as usize;
        let batch = (labels / (query.k.min(target.vertex_count() as usize) + 1))
            .clamp(1, if from_table { usize::MAX } else { SLOW_BATCH });
        let batches = std::iter::repeat_with(|| vertices.by_ref().take(batch).collect::<Vec<_>>());

        let answer = |(): &mut (), vertices: Vec<VertexId>| {
            let (first, len) = (vertices[0].0, vertices.len() as u32);
            if len > 1
                && vertices.last().is_some_and(|last| last.0.wrapping_sub(first) == len - 1)
                && self.graph().check(vertices[0]).is_ok()
            {
                self.will_need_rows(first..first.saturating_add(len.saturating_mul(4)))?;
            }
            let answer =
                |vertex| self.search(vertex, query).map(|matches| Answer { vertex, matches });
            Ok((len, prepare(vertices.into_iter().map(answer).collect::<Result<_, _>>()?)))
        };
        let (mut done, mut failure) = (0, None);
        let outcome = job.pipeline(
            batches.take_while(|batch| !batch.is_empty()).map(Ok),
            answer,
            |(len, prepared)| {
                failure = prepared.and_then(&mut emit).err();
                done += u64::from(len);
                if failure.is_some() { Err(Error::Cancelled) } else { job.advance(done) }
            },
        );
        failure.map_or_else(|| Ok(outcome?), Err)
    }
}
