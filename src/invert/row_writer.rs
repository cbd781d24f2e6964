//! Writes the rows of the table and their postings, in vertex order.

use panther_formats::graph::Shape;
use panther_formats::names;
use panther_formats::sample::Sample;

use super::row_counter::{RowSpec, Rows};
use crate::error::Result;
use crate::runtime::{Job, Stage};
use crate::storage::{Output, Staged};

/// A disk takes about a tenth of a second to sync so many bytes.
const SLOW_TO_SYNC: u64 = 96 << 20;

/// The postings go straight into the output, and the table waits beside it. Without postings,
/// the table goes straight in.
pub(crate) struct RowWriter<'a, 'b> {
    job: &'a Job,
    output: &'a mut Output<'b>,
    shape: Shape,
    sample: Sample,
    pub has_postings: bool,
    done: u64,
}

impl<'a, 'b> RowWriter<'a, 'b> {
    /// Goes on after the first `done` rows.
    pub fn new(
        job: &'a Job,
        output: &'a mut Output<'b>,
        shape: Shape,
        sample: &Sample,
        has_postings: bool,
        done: u32,
    ) -> Result<Self> {
        output.begin(if has_postings { names::POSTINGS } else { names::TABLE })?;
        if done == 0 {
            output.staged(Staged::TableOffsets).write(&0u64.to_le_bytes())?;
            output.staged(Staged::PostingOffsets).write(&0u64.to_le_bytes())?;
        }
        Ok(Self { job, output, shape, sample: *sample, has_postings, done: done.into() })
    }

    /// How to count rows with counters of `memory` each.
    pub fn spec(&self, memory: usize) -> RowSpec {
        RowSpec::new(self.shape, &self.sample, self.has_postings, memory)
    }

    /// Writes and clears the first postings of the next vertex.
    pub fn write_postings(&mut self, postings: &mut Vec<u8>) -> Result<()> {
        self.output.write(postings)?;
        postings.clear();
        Ok(())
    }

    pub fn write(&mut self, rows: &Rows) -> Result<()> {
        debug_assert_eq!(
            rows.ends.last().copied().unwrap_or_default(),
            (rows.table.len() as u64, rows.postings.len() as u64)
        );
        let output = &mut *self.output;
        let mut table_start = output.section_len();
        if self.has_postings {
            let (start, offsets) = (output.section_len(), output.staged(Staged::PostingOffsets));
            rows.ends
                .iter()
                .try_for_each(|(_, end)| offsets.write(&(start + end).to_le_bytes()))?;
            output.write(&rows.postings)?;
            table_start = output.staged(Staged::Table).len();
            output.staged(Staged::Table).write(&rows.table)?;
        } else {
            output.write(&rows.table)?;
        }
        let offsets = output.staged(Staged::TableOffsets);
        rows.ends
            .iter()
            .try_for_each(|(end, _)| offsets.write(&(table_start + end).to_le_bytes()))?;
        // The steps after this one are too short to hide a sync of all its bytes.
        let (before, nearly_all) = (self.done, u64::from(self.shape.vertices) / 8 * 7);
        self.done += rows.ends.len() as u64;
        if (before..self.done).contains(&nearly_all) && output.section_len() > SLOW_TO_SYNC {
            output.sync_early()?;
        }
        output.checkpoint(self.done)?;
        self.job.advance(self.done)
    }

    /// Copies the sections that waited into place.
    pub fn place_staged(job: &Job, output: &mut Output, has_postings: bool) -> Result<()> {
        job.stage(Stage::Copy, None);
        let all = [
            (names::POSTING_OFFSETS, Staged::PostingOffsets),
            (names::TABLE, Staged::Table),
            (names::TABLE_OFFSETS, Staged::TableOffsets),
        ];
        let staged = &all[if has_postings { 0 } else { 2 }..];
        staged.iter().try_for_each(|&(name, which)| output.place(name, which))
    }
}
