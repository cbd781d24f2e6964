//! The memory and threads that work really has, from what the caller asked and the machine allows.
//!
//! ```text
//! --memory  =  8 MiB for the program  +  1/64 for the allocator  +  Budget::memory, for buffers
//! ```
//!
//! Each stage divides `Budget::memory` into named shares that add up to at most the whole.

use std::io;

use super::available;
use crate::error::{Error, Result};

/// The smallest memory budget, in bytes.
pub const MIN_MEMORY: u64 = 32 << 20;
/// For the program's own pages, stacks and small allocations.
const PROGRAM: u64 = 8 << 20;
/// One part in so many is for memory that is freed and not yet returned.
const ALLOCATOR_PARTS: u64 = 64;
/// A thread needs room for its batches, so a small budget runs on fewer threads.
const MEMORY_PER_THREAD: u64 = 16 << 20;

// Where the address space is limited, it is divided in eighths. Buffers may reserve half as much
// again as they ever touch, and mapped files count with their whole length.
const BUFFER_EIGHTHS: u64 = 3;
const THREAD_EIGHTHS: u64 = 1;
const RESERVED_AND_MAPPED_EIGHTHS: u64 = 4;
const _: () = assert!(BUFFER_EIGHTHS + THREAD_EIGHTHS + RESERVED_AND_MAPPED_EIGHTHS == 8);
/// A thread's stack, and the arena that glibc reserves for it.
const ADDRESSES_PER_THREAD: u64 = 66 << 20;

/// What no budget can go beyond.
#[derive(Clone, Copy)]
pub(super) struct Machine {
    pub memory: u64,
    /// What the process may still map, if that is limited.
    pub address_space: Option<u64>,
}

/// Checked limits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// The caller's bound on resident memory.
    total: u64,
    /// The largest `total` that the machine could honour.
    ceiling: u64,
    enforced: bool,
    /// The error number with which a test has shared maps refused.
    pub(super) map_fault: Option<i32>,
    /// The bytes for buffers.
    pub memory: usize,
    pub threads: usize,
}

/// The bytes for buffers under a bound of `total`.
fn for_buffers(total: u64) -> u64 {
    total - PROGRAM - total / ALLOCATOR_PARTS
}

/// The least bound that leaves `memory` bytes for buffers.
fn least_total(memory: u64) -> u64 {
    let scaled = memory.saturating_add(PROGRAM).saturating_mul(ALLOCATOR_PARTS);
    scaled.div_ceil(ALLOCATOR_PARTS - 1) + 1
}

/// Names the bound under which an input's decoder, with its three eighths, has so many `bytes`.
#[cfg(any(feature = "parquet", feature = "zip"))]
pub(crate) fn advice_for_decoder(bytes: u64) -> String {
    let least = least_total(bytes.div_ceil(3).saturating_mul(8));
    format!("raise --memory to {}MiB", least.div_ceil(1 << 20))
}

impl Budget {
    pub(super) fn new(total: u64, threads: usize, machine: Machine) -> Self {
        let eighth = machine.address_space.unwrap_or(u64::MAX) / 8;
        let ceiling = machine.memory.min(eighth * BUFFER_EIGHTHS).max(MIN_MEMORY);
        let usable = total.min(ceiling);
        let most_threads =
            (usable / MEMORY_PER_THREAD).min(eighth * THREAD_EIGHTHS / ADDRESSES_PER_THREAD);
        Self {
            total,
            ceiling,
            enforced: true,
            map_fault: None,
            memory: for_buffers(usable) as usize,
            threads: threads.min(most_threads as usize).max(1),
        }
    }

    /// Sizes the buffers as if there were `memory` bytes for them, however few.
    pub(super) fn pretend(&mut self, memory: usize) {
        (self.memory, self.enforced) = (memory, false);
    }

    /// Whether lower limits apply. Tests go below them.
    pub fn is_enforced(&self) -> bool {
        self.enforced
    }

    /// Fails where a test has asked for it.
    pub fn permit_shared_map(&self) -> io::Result<()> {
        self.map_fault.map_or(Ok(()), |number| Err(io::Error::from_raw_os_error(number)))
    }

    /// The most threads with which work fits, given the bytes for buffers that it `needs` on so many.
    /// The budget is refused only if one thread is too many, so the advice holds on any number.
    pub fn threads_that_fit(&self, needs: impl Fn(usize) -> u64) -> Result<usize> {
        self.require(needs(1))?;
        let fits = |&threads: &usize| !self.enforced || needs(threads) <= self.memory as u64;
        Ok((1..=self.threads).rfind(fits).unwrap_or(1))
    }

    /// Refuses the budget unless it has `memory` bytes for buffers, and names the least that has.
    /// For a need that grows with the threads, use [`threads_that_fit`](Self::threads_that_fit).
    pub fn require(&self, memory: u64) -> Result<()> {
        if !self.enforced || self.memory as u64 >= memory {
            return Ok(());
        }
        let least = least_total(memory);
        if least > self.total {
            return Err(Error::BudgetTooSmall { name: "--memory", given: self.total, least });
        }
        Err(Error::MachineTooSmall { needed: least, most: self.ceiling })
    }

    /// Whether the machine has room to cache a file of so many bytes beside the budget.
    pub fn leaves_cache_for(&self, bytes: u64) -> bool {
        self.enforced && available::memory() >= self.total.saturating_add(bytes)
    }

    /// Whether the address space has room for another map of so many bytes beside the buffers.
    pub fn can_map(&self, bytes: u64) -> bool {
        available::address_space().is_none_or(|left| left >= bytes + self.memory as u64 * 3 / 2)
    }

    /// The most tasks or results that a pipeline holds at once.
    pub fn in_flight(&self) -> usize {
        2 * self.threads + 2
    }

    /// What work may leave resident between stages: half of the allocator's part.
    pub fn slack(&self) -> usize {
        self.memory / ALLOCATOR_PARTS as usize / 2
    }

    /// The size of the buffer with which one file is read or written in sequence.
    pub fn stream_bytes(&self) -> usize {
        self.chunk_bytes().clamp(64, 1 << 20)
    }

    /// As [`stream_bytes`](Self::stream_bytes), for writing past the page cache. The most is one huge
    /// page, which reaches the disk as one piece. Less goes page by page, at a cost for each.
    pub fn chunk_bytes(&self) -> usize {
        (self.memory / 256).min(2 << 20)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: Machine = Machine { memory: 8 << 30, address_space: None };

    #[test]
    fn the_advised_budget_is_the_least_that_works_on_any_threads() {
        for each in [30 << 20, 100 << 20, 1 << 30] {
            let fit = |total| Budget::new(total, 16, MACHINE).threads_that_fit(|n| n as u64 * each);
            let Err(Error::BudgetTooSmall { least, .. }) = fit(MIN_MEMORY) else { panic!() };
            assert_eq!((fit(least).unwrap(), fit(3 * least).unwrap()), (1, 3));
            assert!(fit(least - 4).is_err());
        }
    }

    #[test]
    fn a_budget_that_the_machine_cannot_honour_is_not_blamed() {
        let limited = Machine { address_space: Some(1 << 30), ..MACHINE };
        let refusal = Budget::new(4 << 30, 64, limited).require(1 << 30);
        assert!(matches!(refusal, Err(Error::MachineTooSmall { .. })), "{refusal:?}");
    }
}
