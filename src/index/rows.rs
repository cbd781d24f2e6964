//! Makes the rows of the table, and writes them with their postings in vertex order.

use panther_formats::names;
use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;

use crate::Result;
use crate::count::{Best, Entry, Tally};
use crate::runtime::{Job, Stage};
use crate::storage::{Output, Staged};

/// The rows and postings of consecutive vertices.
#[derive(Default)]
pub(super) struct Rows {
    pub table: Vec<u8>,
    pub postings: Vec<u8>,
    /// Where each vertex ends in the two.
    ends: Vec<(u64, u64)>,
}

/// What counting a row needs to know.
#[derive(Clone, Copy)]
pub(super) struct RowSpec {
    pub layout: RowLayout,
    pub has_postings: bool,
    vertices: u32,
    dim: usize,
    path_len: usize,
    /// The memory of one tally.
    memory: usize,
}

#[derive(Default)]
pub(super) struct RowCounter<E> {
    tally: Tally<E>,
    best: Best<E>,
}

impl<E: Entry> RowCounter<E> {
    /// Ends the entry in `rows` of a vertex on `own` paths, whose visits `feed` gives the tally.
    /// Any postings of the vertex must be in `rows` once `feed` has run.
    pub fn append_row(
        &mut self,
        spec: &RowSpec,
        vertex: u32,
        own: u64,
        rows: &mut Rows,
        mut feed: impl FnMut(&mut Tally<E>, &mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        // The vertex itself and the blank are counted like any other, and dropped at the end.
        self.best.reset(spec.dim + 2);
        if own > 0 {
            let (bound, len) = (u64::from(spec.vertices) + 1, own * (spec.path_len as u64 - 1) + 1);
            self.tally.count(
                spec.memory,
                bound,
                len,
                |tally| feed(tally, &mut rows.postings),
                |entries| {
                    self.best.offer(entries);
                    Ok(())
                },
            )?;
        }
        let best = self.best.sorted();
        best.retain(|entry| entry.vertex() != vertex && entry.vertex() != spec.vertices);
        best.truncate(spec.dim);
        spec.layout.append(
            own,
            best.iter().map(|entry| (entry.vertex(), entry.count())),
            &mut rows.table,
        );
        rows.ends.push((rows.table.len() as u64, rows.postings.len() as u64));
        Ok(())
    }
}

/// The postings go straight into the output, and the table waits beside it. Without postings,
/// the table goes straight in.
pub(super) struct RowWriter<'a, 'b> {
    job: &'a Job,
    output: &'a mut Output<'b>,
    vertices: u32,
    sample: Sample,
    pub has_postings: bool,
    done: u64,
}

impl<'a, 'b> RowWriter<'a, 'b> {
    /// Goes on after the first `done` rows.
    pub fn new(
        job: &'a Job,
        output: &'a mut Output<'b>,
        vertices: u32,
        sample: &Sample,
        has_postings: bool,
        done: u32,
    ) -> Result<Self> {
        output.begin(if has_postings { names::POSTINGS } else { names::TABLE })?;
        if done == 0 {
            output.staged(Staged::TableOffsets).write(&0u64.to_le_bytes())?;
            output.staged(Staged::PostingOffsets).write(&0u64.to_le_bytes())?;
        }
        Ok(Self { job, output, vertices, sample: *sample, has_postings, done: done.into() })
    }

    pub fn spec(&self, path_len: usize, memory: usize) -> RowSpec {
        let (vertices, dim) = (self.vertices, self.sample.dim as usize);
        let layout = RowLayout::new(vertices, &self.sample);
        RowSpec { layout, has_postings: self.has_postings, vertices, dim, path_len, memory }
    }

    /// Writes and clears the first postings of the next vertex.
    pub fn write_postings(&mut self, postings: &mut Vec<u8>) -> Result<()> {
        self.output.write(postings)?;
        postings.clear();
        Ok(())
    }

    pub fn write(&mut self, rows: &Rows) -> Result<()> {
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
        self.done += rows.ends.len() as u64;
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
        all[if has_postings { 0 } else { 2 }..].iter().try_for_each(|&(name, staged)| {
            let reader = output.staged(staged).read_all()?;
            output.section_from(name, reader)
        })
    }
}
