//! The one interface between every format and ingest.

use super::edges::EdgeBatch;
use super::text::{FileEnd, Totals};
use crate::error;
use crate::error::text::TextError;
use crate::runtime::{Job, Stage};

/// The part of reading one batch that any thread can do.
pub(crate) type Task = Box<dyn FnOnce() -> Result<(EdgeBatch, Totals), TextError> + Send>;

/// An open input, whose layout is known.
pub(crate) trait EdgeReader: Send {
    /// Does the serial part of reading the next batch, and returns the rest.
    fn next_task(&mut self) -> Result<Option<Task>, TextError>;

    /// Whether `next_task` runs parallel iterators, and so must be called on the job's threads.
    fn uses_threads(&self) -> bool {
        false
    }

    /// How many bytes of the input, as stored, have been read.
    fn bytes_read(&self) -> u64;

    /// How many there will be in all, if that is known.
    fn total_bytes(&self) -> Option<u64>;

    /// Judges what only the whole input can show.
    fn finish(self: Box<Self>, totals: Totals) -> Result<FileEnd, TextError>;
}

impl dyn EdgeReader {
    /// Reads every batch and calls `prepare` on it, in parallel. `take` gets the results in order.
    pub fn for_each<T: Send>(
        mut self: Box<Self>,
        job: &Job,
        prepare: impl Fn(EdgeBatch) -> T + Sync,
        mut take: impl FnMut(T) -> error::Result<()>,
    ) -> error::Result<FileEnd> {
        job.stage(Stage::Read, self.total_bytes());
        let tasks = std::iter::from_fn(|| {
            let task = match self.uses_threads() {
                true => job.install(|| self.next_task()),
                false => self.next_task(),
            };
            let task = task.map_err(Into::into).transpose()?;
            Some(job.advance(self.bytes_read()).and(task))
        });
        let mut totals = Totals::default();
        job.pipeline(
            tasks,
            |(): &mut (), task: Task| {
                let (batch, totals) = task()?;
                Ok((prepare(batch), totals))
            },
            |(batch, later)| {
                totals.add(later);
                take(batch)
            },
        )?;
        job.traffic.count_read(self.bytes_read());
        Ok(self.finish(totals)?)
    }
}
