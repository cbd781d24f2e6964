//! The labels of the graph that an update starts from, joined to the new ones in order.

use std::cmp::Ordering;

use panther_formats::labels::{self, LabelList, LabelReader, is_plain_integer, plain_integer};

use super::label_writer::LabelWriter;
use super::lists::{List, NOT_LISTED};
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::runtime::Job;
use crate::storage::Spool;

/// One list of an old graph, as it is copied to the new one.
pub(super) struct OldLabels<'a> {
    job: &'a Job,
    graph: &'a Graph,
    pub list: &'a LabelList,
    reader: LabelReader<'a>,
    /// The first label that is not copied yet.
    next: u32,
    /// The new position of each label that has been copied.
    positions: Spool,
}

impl<'a> OldLabels<'a> {
    pub fn new(job: &'a Job, graph: &'a Graph, list: List) -> Result<Self> {
        let list = graph.labels.lists()[list.sides()[0] as usize];
        job.traffic.count_read(list.stored_bytes());
        let reader = list.reader(job.budget.stream_bytes() as u64);
        Ok(Self { job, graph, list, reader, next: 0, positions: Spool::scratch(job)? })
    }

    /// Hands `each` every label with its position.
    pub fn for_each(mut self, mut each: impl FnMut(&[u8], u32) -> Result<()>) -> Result<()> {
        (0..self.list.count()).try_for_each(|position| {
            each(self.reader.get(position).in_file(self.graph.path())?, position)
        })
    }

    /// Copies the labels that come before `label`, and says whether it is the next one.
    pub fn copy_before(&mut self, label: &[u8], writer: &mut LabelWriter) -> Result<bool> {
        let count = self.list.count();
        if let Some(first) = self.list.first_consecutive() {
            if !is_plain_integer(label) {
                return Ok(false);
            }
            // An integer beyond 64 bits comes after them all.
            let offset = plain_integer(label).map_or(Some(u64::MAX), |id| id.checked_sub(first));
            let Some(offset) = offset else { return Ok(false) };
            self.copy_integers(first, offset.min(count.into()) as u32, writer)?;
            return Ok(offset < count.into());
        }
        self.copy_listed(Some(label), writer)
    }

    /// Leaves the next label out.
    pub fn skip(&mut self) -> Result<()> {
        self.next += 1;
        self.positions.write_value(NOT_LISTED)
    }

    /// Copies the rest, and gives the new position of every label.
    pub fn finish(mut self, writer: &mut LabelWriter) -> Result<Spool> {
        match self.list.first_consecutive() {
            Some(first) => self.copy_integers(first, self.list.count(), writer)?,
            None => drop(self.copy_listed(None, writer)?),
        }
        Ok(self.positions)
    }

    fn copy_integers(&mut self, first: u64, end: u32, writer: &mut LabelWriter) -> Result<()> {
        debug_assert!(self.next <= end, "labels are sought in order");
        let start = writer.count();
        if end > self.next {
            writer.push_integers(first + u64::from(self.next), end - self.next)?;
            self.next = end;
        }
        (start..writer.count()).try_for_each(|position| self.positions.write_value(position))
    }

    fn copy_listed(&mut self, sought: Option<&[u8]>, writer: &mut LabelWriter) -> Result<bool> {
        while self.next < self.list.count() {
            let label = self.reader.get(self.next).in_file(self.graph.path())?;
            let compare = |sought| labels::compare(self.list.is_numeric(), label, sought);
            match sought.map_or(Ordering::Less, compare) {
                Ordering::Less => self.positions.write_value(writer.push(label)?)?,
                order => return Ok(order == Ordering::Equal),
            }
            self.next += 1;
            if self.next.is_multiple_of(1 << 16) {
                self.job.check_cancelled()?;
            }
        }
        Ok(false)
    }
}
