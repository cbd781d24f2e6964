//! The external sorter for plain numbers.

use zerocopy::IntoBytes;

use super::runs::{Item, Runs};
use crate::Result;
use crate::runtime::{Buffer, Job, Plain};
use crate::storage::{Reader, Spool};

pub(crate) trait Number: Plain + Ord + Default {}

impl Number for u64 {}
impl Number for u128 {}

impl<T: Number> Item for T {
    fn write(&self, spool: &mut Spool) -> Result<()> {
        spool.write_value(*self)
    }

    #[inline]
    fn read(&mut self, reader: &mut Reader) -> Result<()> {
        *self = reader.value()?;
        Ok(())
    }
}

pub(crate) struct NumberSorter<'a, T> {
    job: &'a Job,
    memory: usize,
    buffer: Buffer<T>,
    len: usize,
    runs: Runs,
}

impl<'a, T: Number> NumberSorter<'a, T> {
    pub fn new(job: &'a Job, memory: usize) -> Result<Self> {
        let buffer = Buffer::new((memory / size_of::<T>()).max(1))?;
        Ok(Self { job, memory, buffer, len: 0, runs: Runs::default() })
    }

    pub fn extend(&mut self, mut items: &[T]) -> Result<()> {
        while !items.is_empty() {
            if self.len == self.buffer.len() {
                self.spill()?;
            }
            let (part, rest) = items.split_at(items.len().min(self.buffer.len() - self.len));
            self.buffer[self.len..][..part.len()].copy_from_slice(part);
            self.len += part.len();
            items = rest;
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        self.sort();
        let run = &self.buffer[..std::mem::take(&mut self.len)];
        self.runs.add(self.job, |spool| spool.write(run.as_bytes()))
    }

    /// Sorts what is in memory, so that [`finish`](Self::finish) has only to merge.
    pub fn sort(&mut self) {
        let (items, threads) = (&mut self.buffer[..self.len], self.job.budget.threads);
        self.job.install(|| sort_in_parallel(items, threads, &T::cmp));
    }

    /// Hands `each` every item, in order.
    pub fn finish(mut self, mut each: impl FnMut(T) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            self.sort();
            return self.buffer[..self.len].iter().try_for_each(|&item| each(item));
        }
        self.spill()?;
        drop(self.buffer);
        self.runs.merge(self.job, self.memory, |&item| each(item))
    }
}

/// Splits at medians until each thread has a part for the standard sort.
pub(super) fn sort_in_parallel<T: Send>(
    items: &mut [T],
    threads: usize,
    compare: &(impl Fn(&T, &T) -> std::cmp::Ordering + Sync),
) {
    if threads < 2 || items.len() < 1 << 14 {
        return items.sort_unstable_by(compare);
    }
    if items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        return;
    }
    let left = threads / 2;
    let (low, _, high) = items.select_nth_unstable_by(items.len() / threads * left, compare);
    rayon::join(
        || sort_in_parallel(low, left, compare),
        || sort_in_parallel(high, threads - left, compare),
    );
}
