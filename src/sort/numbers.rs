//! The external sorter for plain numbers.

use zerocopy::IntoBytes;

use super::radix::{self, Number};
use super::runs::{Item, Runs};
use crate::error::Result;
use crate::runtime::{Buffer, Job};
use crate::storage::{Reader, Spool};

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
    /// The most items in a run.
    capacity: usize,
    buffer: Buffer<T>,
    spare: Buffer<T>,
    len: usize,
    runs: Runs,
}

impl<'a, T: Number> NumberSorter<'a, T> {
    pub fn new(job: &'a Job, memory: usize) -> Result<Self> {
        // Half of the memory holds the run, and the radix sort moves it to the other half.
        let capacity = (memory / 2 / size_of::<T>()).clamp(1, u32::MAX as usize);
        let (buffer, spare) = (Buffer::new(0)?, Buffer::new(0)?);
        Ok(Self { job, memory, capacity, buffer, spare, len: 0, runs: Runs::default() })
    }

    /// Announces about how many items will come. None may have come yet.
    pub fn expect(&mut self, items: usize) -> Result<()> {
        self.make_room(items.min(self.capacity))?;
        self.buffer.touch(self.job, items);
        self.spare.touch(self.job, items);
        Ok(())
    }

    #[inline]
    fn make_room(&mut self, items: usize) -> Result<()> {
        self.buffer.grow(items, self.capacity)?;
        self.spare.grow(items, self.capacity)
    }

    pub fn extend(&mut self, mut items: &[T]) -> Result<()> {
        while !items.is_empty() {
            if self.len == self.capacity {
                self.spill()?;
            }
            let (fitting, rest) = items.split_at(items.len().min(self.capacity - self.len));
            self.make_room(self.len + fitting.len())?;
            self.buffer[self.len..][..fitting.len()].copy_from_slice(fitting);
            self.len += fitting.len();
            items = rest;
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let len = std::mem::take(&mut self.len);
        let (items, spare) = (&mut self.buffer[..len], &mut self.spare[..len]);
        let job = self.job;
        self.runs
            .add(job, |spool| radix::sort(job, items, spare, |some| spool.write(some.as_bytes())))
    }

    /// Hands `each` every item, in order.
    pub fn finish(self, mut each: impl FnMut(T) -> Result<()>) -> Result<()> {
        self.finish_in_blocks(|block| block.iter().try_for_each(|&item| each(item)))
    }

    /// Hands `each` all items in order, some at a time.
    pub fn finish_in_blocks(mut self, mut each: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        const BLOCK: usize = 1024;
        if self.runs.is_empty() {
            let (items, spare) = (&mut self.buffer[..self.len], &mut self.spare[..self.len]);
            return radix::sort(self.job, items, spare, |some| {
                some.chunks(BLOCK).try_for_each(&mut each)
            });
        }
        self.spill()?;
        drop((self.buffer, self.spare));
        let (mut block, mut len) = ([T::default(); BLOCK], 0);
        self.runs.merge(self.job, self.memory, |&item| {
            (block[len], len) = (item, (len + 1) % BLOCK);
            if len == 0 { each(&block) } else { Ok(()) }
        })?;
        each(&block[..len])
    }
}
