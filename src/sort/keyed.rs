//! The external sorter for pairs of any length: by key, then by value, both as bytes.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::runs::{Item, Runs};
use crate::error::Result;
use crate::kernels::prefetch_span;
use crate::runtime::{Buffer, Job};
use crate::storage::{Reader, Spool};

/// How many pairs ahead to prefetch.
const AHEAD: usize = 16;
const PREFIX_BYTES: usize = size_of::<u128>();
/// Pairs that agree further than this, or that are no more than so many, are simply compared.
const DEEPEST: usize = 16 * PREFIX_BYTES;
const FEW: usize = 4;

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

/// The first bytes as a number, filled with zeros. Where two such differ, they sort as the bytes do.
#[inline]
fn prefix(bytes: &[u8]) -> u128 {
    if let Some(&first) = bytes.first_chunk() {
        u128::from_be_bytes(first)
    } else if let Some((&first, &last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        // The two words overlap, in equal bytes.
        let [first, last] = [first, last].map(|word| u128::from(u64::from_be_bytes(word)) << 64);
        first | last >> (8 * (bytes.len() - size_of::<u64>()))
    } else {
        let word = bytes.iter().rev().fold(0u64, |word, &byte| word >> 8 | u64::from(byte) << 56);
        u128::from(word) << 64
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
        job.install(|| sort_in_parallel(handles, job.budget.threads, arena));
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
        run.handles[run.len] = Handle {
            prefix: prefix(key),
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

/// Splits at medians until each thread has a stretch.
fn sort_in_parallel(handles: &mut [Handle], threads: usize, arena: &[u8]) {
    if threads < 2 || handles.len() < 1 << 14 {
        return sort_from(0, handles, arena);
    }
    let left = threads / 2;
    let middle = handles.len() / threads * left;
    let compare = |a: &Handle, b: &Handle| {
        a.prefix.cmp(&b.prefix).then_with(|| a.pair(arena).cmp(&b.pair(arena)))
    };
    if !handles.is_sorted_by(|a, b| compare(a, b).is_le()) {
        let (low, _, high) = handles.select_nth_unstable_by(middle, compare);
        rayon::join(
            || sort_in_parallel(low, left, arena),
            || sort_in_parallel(high, threads - left, arena),
        );
    }
}

/// Sorts pairs whose keys agree in their first `depth` bytes, and whose prefixes hold the next ones.
/// Those that tie get the prefixes after those, so a pair's bytes are read once for each depth.
fn sort_from(depth: usize, handles: &mut [Handle], arena: &[u8]) {
    handles.sort_unstable_by_key(|handle| handle.prefix);
    let depth = depth + PREFIX_BYTES;
    for tied in handles.chunk_by_mut(|a, b| a.prefix == b.prefix).filter(|tied| tied.len() > 1) {
        if tied.len() <= FEW || depth > DEEPEST {
            tied.sort_unstable_by_key(|handle| handle.pair(arena));
        } else if tied.iter().any(|handle| handle.key_len as usize > depth) {
            for handle in tied.iter_mut() {
                handle.prefix = prefix(handle.pair(arena).0.get(depth..).unwrap_or_default());
            }
            sort_from(depth, tied, arena);
        } else {
            // The keys differ at most in how many zeros they end with.
            for handle in tied.iter_mut() {
                handle.prefix =
                    u128::from(handle.key_len) << 96 | prefix(handle.pair(arena).1) >> 32;
            }
            sort_from(DEEPEST, tied, arena);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::runtime::Resources;

    #[test]
    fn pairs_that_agree_at_length_sort_as_their_bytes_do() {
        let job = Job::new(&Resources::new().threads(2), None).unwrap();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut bytes = |lens: &[usize]| {
            let mut bytes = vec![0u8; lens[random.random_range(0..lens.len())]];
            for byte in bytes.iter_mut().rev().step_by(13).take(3) {
                *byte = random.random_range(0..3);
            }
            bytes
        };
        let key_lens = [0, 3, 8, 11, 15, 16, 17, 32, 50, DEEPEST + 40];
        let mut pairs: Vec<_> =
            (0..20_000).map(|_| (bytes(&key_lens), bytes(&[0, 4, 12, 30]))).collect();
        let (mut sorter, mut found) = (KeyedSorter::new(&job, 16 << 20).unwrap(), Vec::new());
        pairs.iter().for_each(|(key, value)| sorter.push(key, value).unwrap());
        let keep = |key: &[u8], value: &[u8]| {
            found.push((key.to_vec(), value.to_vec()));
            Ok(())
        };
        sorter.finish(keep).unwrap();
        pairs.sort();
        assert!(found == pairs);
    }
}
