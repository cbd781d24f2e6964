//! Sorted runs on disk, and their merge.
//!
//! A heap holds the first item of each run, so its top is the least of all that remain. Where there
//! are more runs than can each have a large buffer, groups of them are first merged into longer runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::hint::select_unpredictable;
use std::ops::Range;

use crate::error::Result;
use crate::runtime::Job;
use crate::storage::{Reader, Spool};

/// Smaller reads from many runs would be reads at random.
const LEAST_READ: usize = 256 << 10;
const SCANNED_RUNS: usize = 4;

/// The readers' buffers take half of a merge's memory. The rest is for the items at their heads.
fn for_readers(memory: usize) -> usize {
    memory / 2
}

pub(super) trait Item: Ord + Default {
    fn write(&self, spool: &mut Spool) -> Result<()>;

    /// Replaces `self` with the next item, reusing its allocations.
    fn read(&mut self, reader: &mut Reader) -> Result<()>;
}

#[derive(Default)]
pub(super) struct Runs {
    spool: Option<Spool>,
    runs: Vec<Range<u64>>,
}

impl Runs {
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Adds the run that `write` writes.
    pub fn add(&mut self, job: &Job, write: impl FnOnce(&mut Spool) -> Result<()>) -> Result<()> {
        let spool = match &mut self.spool {
            Some(spool) => spool,
            empty => empty.insert(Spool::scratch(job)?),
        };
        let start = spool.len();
        write(spool)?;
        self.runs.push(start..spool.len());
        job.check_cancelled()
    }

    /// Hands `each` the items of all runs, in order.
    pub fn merge<I: Item>(
        mut self,
        job: &Job,
        memory: usize,
        each: impl FnMut(&I) -> Result<()>,
    ) -> Result<()> {
        let fan_in = (for_readers(memory) / LEAST_READ).max(2);
        while self.runs.len() > fan_in {
            let mut longer = Self::default();
            for group in std::mem::take(&mut self.runs).chunks(fan_in) {
                let readers = self.readers(group, memory)?;
                longer.add(job, |spool| merge(readers, |item: &I| item.write(spool)))?;
            }
            self = longer;
        }
        let runs = std::mem::take(&mut self.runs);
        merge(self.readers(&runs, memory)?, each)
    }

    fn readers(&mut self, runs: &[Range<u64>], memory: usize) -> Result<Vec<Reader>> {
        let Some(spool) = &mut self.spool else { return Ok(Vec::new()) };
        let capacity = (for_readers(memory) / runs.len()).clamp(16, 4 * LEAST_READ);
        let file = spool.flush()?;
        Ok(runs.iter().map(|run| Reader::new(file, run.clone(), capacity)).collect())
    }
}

fn merge<I: Item>(mut readers: Vec<Reader>, mut each: impl FnMut(&I) -> Result<()>) -> Result<()> {
    let mut heads = Vec::new();
    for (run, reader) in readers.iter_mut().enumerate().filter(|(_, reader)| !reader.is_done()) {
        let mut item = I::default();
        item.read(reader)?;
        heads.push((item, run));
    }
    // Among a few runs, a scan without branches is quicker than a heap's unpredictable ones.
    while (1..=SCANNED_RUNS).contains(&heads.len()) {
        let lesser = |a: usize, b: usize| select_unpredictable(heads[b].0 < heads[a].0, b, a);
        let least = (1..heads.len()).fold(0, lesser);
        let (item, run) = &mut heads[least];
        each(item)?;
        let reader = &mut readers[*run];
        if reader.is_done() {
            heads.remove(least);
        } else {
            item.read(reader)?;
        }
    }
    let mut heads: BinaryHeap<_> = heads.into_iter().map(Reverse).collect();
    while let Some(mut least) = heads.peek_mut() {
        let Reverse((item, run)) = &mut *least;
        each(item)?;
        let reader = &mut readers[*run];
        if reader.is_done() {
            PeekMut::pop(least);
        } else {
            item.read(reader)?;
        }
    }
    Ok(())
}
