//! Large arrays that bypass the allocator.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use memmap2::{MmapMut, MmapOptions};
use rayon::prelude::*;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::job::Job;
use crate::error::{Error, Result};

/// Plain data, which any bytes are a value of.
pub(crate) trait Plain: FromBytes + IntoBytes + Immutable + Copy + Send + Sync {}

impl<T: FromBytes + IntoBytes + Immutable + Copy + Send + Sync> Plain for T {}

/// The sizes through which a buffer grows before it takes its whole share. Each is used only if the
/// share is many times larger, so that copying costs neither time nor memory worth counting.
const EARLY_BYTES: [usize; 2] = [1 << 20, 16 << 20];
const SHARE_TO_EARLY: usize = 16;

/// A mapping for fewer bytes than this costs more than it can give back.
const LEAST_MAPPED: usize = 16 << 10;

enum Memory {
    Mapped(MmapMut),
    /// No item is aligned more strictly.
    Heap(Vec<u128>),
}

impl Deref for Memory {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Heap(words) => words.as_bytes(),
        }
    }
}

impl DerefMut for Memory {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Heap(words) => words.as_mut_bytes(),
        }
    }
}

/// A zeroed array in its own mapping. It takes memory only where touched, gives all of it back
/// when dropped, and lies on huge pages, which random access needs. A tiny one is on the heap.
pub(crate) struct Buffer<T> {
    map: Memory,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Plain> Buffer<T> {
    pub fn new(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>()).max(1);
        const { assert!(align_of::<T>() <= align_of::<u128>()) };
        if bytes < LEAST_MAPPED {
            let map = Memory::Heap(vec![0; bytes.div_ceil(size_of::<u128>())]);
            return Ok(Self { map, len, item: PhantomData });
        }
        Self::mapped(len, |_| Ok(()))
    }

    /// One that starts on a page however small it is, as reads and writes past the page cache need.
    ///
    /// A forked child does not get it: `open(2)` allows those in a private map beside `fork` only then.
    pub fn page_aligned(len: usize) -> Result<Self> {
        Self::mapped(len, |_map| {
            #[cfg(target_os = "linux")]
            _map.advise(memmap2::Advice::DontFork)?;
            Ok(())
        })
    }

    fn mapped(len: usize, advise: impl FnOnce(&MmapMut) -> std::io::Result<()>) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>()).max(1);
        let map = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
        let map = map.and_then(|map| advise(&map).map(|()| map));
        let map = map.map_err(|source| Error::System { what: "memory", source })?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map: Memory::Mapped(map), len, item: PhantomData })
    }

    /// Makes room for `len` items, and keeps those that it has. `most` is all that it may come to
    /// need. Small work so reserves few addresses, however large its share of the budget.
    #[inline]
    pub fn grow(&mut self, len: usize, most: usize) -> Result<()> {
        if len <= self.len { Ok(()) } else { self.move_to_larger(len, most) }
    }

    #[cold]
    fn move_to_larger(&mut self, len: usize, most: usize) -> Result<()> {
        let mut early = EARLY_BYTES.into_iter().map(|bytes| bytes / size_of::<T>());
        let room = early.find(|&room| len <= room && room <= most / SHARE_TO_EARLY);
        let mut larger = Self::new(room.unwrap_or(most.max(len)))?;
        larger[..self.len].copy_from_slice(self);
        *self = larger;
        Ok(())
    }

    /// Takes the memory of the first `len` items now and on all threads, before one fills them.
    pub fn touch(&mut self, job: &Job, len: usize) {
        let bytes = &mut self.map[..len.min(self.len) * size_of::<T>()];
        job.install(|| bytes.par_chunks_mut(4096).for_each(|page| page[0] = 0));
    }
}

impl<T: Plain> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        <[T]>::ref_from_prefix_with_elems(&self.map, self.len).map_or(&[], |(items, _)| items)
    }
}

impl<T: Plain> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        <[T]>::mut_from_prefix_with_elems(&mut self.map, self.len)
            .map_or(&mut [], |(items, _)| items)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    fn is_kept_from_a_child(buffer: &[u8]) -> bool {
        let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let holds_it = |line: &str| {
            let mut ends = line.split([' ', '-']).map(|end| usize::from_str_radix(end, 16).ok());
            Some((ends.next()??..ends.next()??).contains(&(buffer.as_ptr() as usize)))
        };
        let mut lines = maps.lines().skip_while(|line| holds_it(line) != Some(true));
        lines.find(|line| line.starts_with("VmFlags:")).unwrap().contains(" dc")
    }

    #[test]
    fn only_buffers_for_direct_transfers_are_kept_from_a_forked_child() {
        assert!(is_kept_from_a_child(&Buffer::page_aligned(1 << 20).unwrap()));
        assert!(!is_kept_from_a_child(&Buffer::new(1 << 20).unwrap()));
    }
}
