//! The external sorter for pairs of any length: by key, then by value, both as bytes.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::runs::{Item, Runs};
use crate::error::Result;
use crate::kernels::prefetch_span;
use crate::runtime::{Buffer, Job};
use crate::storage::{Reader, Spool};

/// How many pairs ahead to prefetch.
const AHEAD: usize = 16;

#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct KeyValue {
    key: Vec<u8>,
    value: Vec<u8>,
}

fn write_record((key, value): (&[u8], &[u8]), spool: &mut Spool) -> Result<()> {
    spool.write_record(key)?;
    spool.write_record(value)
}

impl Item for KeyValue {
    fn write(&self, spool: &mut Spool) -> Result<()> {
        write_record((&self.key, &self.value), spool)
    }

    fn read(&mut self, reader: &mut Reader) -> Result<()> {
        reader.record()?.clone_into(&mut self.key);
        reader.record()?.clone_into(&mut self.value);
        Ok(())
    }
}

/// Where a pair lies. The start of its key settles most comparisons without a cache miss.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Handle {
    prefix: u128,
    offset: u64,
    key_len: u32,
    value_len: u32,
}

impl Handle {
    fn bytes<'a>(&self, arena: &'a [u8]) -> &'a [u8] {
        &arena[self.offset as usize..][..self.key_len as usize + self.value_len as usize]
    }

    fn pair<'a>(&self, arena: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let (key, rest) = arena[self.offset as usize..].split_at(self.key_len as usize);
        (key, &rest[..self.value_len as usize])
    }
}

/// The run that is being filled. Its bytes and its handles together keep to the sorter's memory.
struct OpenRun {
    arena: Buffer<u8>,
    handles: Buffer<Handle>,
    bytes: usize,
    len: usize,
}

impl OpenRun {
    fn new() -> Result<Self> {
        Ok(Self { arena: Buffer::new(0)?, handles: Buffer::new(0)?, bytes: 0, len: 0 })
    }

    fn sorted(&mut self, job: &Job) -> impl Iterator<Item = (&[u8], &[u8])> {
        let (arena, handles) = (&self.arena[..], &mut self.handles[..self.len]);
        let compare = |a: &Handle, b: &Handle| {
            a.prefix.cmp(&b.prefix).then_with(|| match a.key_len == b.key_len {
                // The values then start at the same place, so one comparison serves both.
                true => a.bytes(arena).cmp(b.bytes(arena)),
                false => a.pair(arena).cmp(&b.pair(arena)),
            })
        };
        job.install(|| sort_in_parallel(handles, job.budget.threads, &compare));
        let handles = &*handles;
        handles.iter().enumerate().map(move |(position, handle)| {
            if let Some(later) = handles.get(position + AHEAD) {
                let len = (later.key_len + later.value_len) as usize;
                prefetch_span(arena, later.offset as usize, len.max(1));
            }
            handle.pair(arena)
        })
    }
}

pub(crate) struct KeyedSorter<'a> {
    job: &'a Job,
    memory: usize,
    run: OpenRun,
    runs: Runs,
}

impl<'a> KeyedSorter<'a> {
    pub fn new(job: &'a Job, memory: usize) -> Result<Self> {
        Ok(Self { job, memory, run: OpenRun::new()?, runs: Runs::default() })
    }

    pub fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let len = key.len() + value.len();
        if self.run.bytes + len + (self.run.len + 1) * size_of::<Handle>() > self.memory {
            self.spill()?;
            // A fresh run, since the next may divide its memory differently between the buffers.
            self.run = OpenRun::new()?;
        }
        let run = &mut self.run;
        run.arena.grow(run.bytes + len, self.memory)?;
        run.handles.grow(run.len + 1, self.memory / size_of::<Handle>())?;
        let (key_slot, value_slot) = run.arena[run.bytes..][..len].split_at_mut(key.len());
        key_slot.copy_from_slice(key);
        value_slot.copy_from_slice(value);
        let mut prefix = [0; 16];
        prefix.iter_mut().zip(key).for_each(|(slot, &byte)| *slot = byte);
        run.handles[run.len] = Handle {
            prefix: u128::from_be_bytes(prefix),
            offset: run.bytes as u64,
            key_len: key.len() as u32,
            value_len: value.len() as u32,
        };
        run.bytes += len;
        run.len += 1;
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let mut pairs = self.run.sorted(self.job);
        self.runs.add(self.job, |spool| pairs.try_for_each(|pair| write_record(pair, spool)))
    }

    /// Hands `each` every key and value, in order.
    pub fn finish(mut self, mut each: impl FnMut(&[u8], &[u8]) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            return self.run.sorted(self.job).try_for_each(|(key, value)| each(key, value));
        }
        self.spill()?;
        drop(self.run);
        self.runs.merge(self.job, self.memory, |pair: &KeyValue| each(&pair.key, &pair.value))
    }
}

/// Splits at medians until each thread has a stretch for the standard sort.
fn sort_in_parallel<T: Send>(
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
