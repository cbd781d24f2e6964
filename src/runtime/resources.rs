//! The limits that a caller sets, and the budget that follows from them.

use std::fmt;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::traffic::{Fault, FileOperation};
use super::{Progress, available};
use crate::error::{Error, Result};

/// The smallest memory budget, in bytes.
pub const MIN_MEMORY: u64 = 32 << 20;
/// For the program's own pages, stacks and small allocations.
const RESERVE: u64 = 8 << 20;
/// A thread needs room for its batches, so a small budget runs on fewer threads.
const MEMORY_PER_THREAD: u64 = 16 << 20;
const MAX_THREADS: usize = 1024;

/// The memory, threads and temporary space that work may use. None of them changes a result.
///
/// ```
/// let resources = panther::Resources::new().memory(512 << 20).threads(2);
/// ```
#[derive(Clone, Default)]
pub struct Resources {
    memory: Option<u64>,
    threads: Option<usize>,
    pub(super) tmp_dir: Option<PathBuf>,
    pub(super) progress: Option<Arc<dyn Progress>>,
    working_memory: Option<usize>,
    pub(super) checkpoint_interval: Option<Duration>,
    pub(super) fault: Option<Fault>,
}

impl fmt::Debug for Resources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resources")
            .field("memory", &self.memory)
            .field("threads", &self.threads)
            .field("tmp_dir", &self.tmp_dir)
            .finish_non_exhaustive()
    }
}

impl Resources {
    /// Half of the available memory, every core, and scratch files beside the output.
    pub fn new() -> Self {
        Self::default()
    }

    /// Bounds peak resident memory, mapped pages included. The least is [`MIN_MEMORY`].
    #[must_use]
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Sets the number of working threads. At most one is used for each 16 MiB of memory.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Sets the folder for scratch files.
    #[must_use]
    pub fn tmp_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.tmp_dir = Some(folder.into());
        self
    }

    /// Sets who hears of progress.
    #[must_use]
    pub fn progress(mut self, progress: Arc<dyn Progress>) -> Self {
        self.progress = Some(progress);
        self
    }

    /// For tests: sizes every buffer as if this were all the memory, with no lower limit.
    #[doc(hidden)]
    #[must_use]
    pub fn testing_memory(mut self, bytes: usize) -> Self {
        self.working_memory = Some(bytes);
        self
    }

    /// For tests: saves every checkpoint, and asks `fault` before each operation on a file.
    #[doc(hidden)]
    #[must_use]
    pub fn testing_faults(
        mut self,
        fault: impl Fn(FileOperation) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        self.checkpoint_interval = Some(Duration::ZERO);
        self.fault = Some(Arc::new(fault));
        self
    }

    pub(crate) fn budget(&self) -> Result<Budget> {
        let total = self.memory.unwrap_or_else(|| (available::memory() / 2).max(MIN_MEMORY));
        if total < MIN_MEMORY {
            return Err(Error::BudgetTooSmall {
                name: "--memory",
                given: total,
                least: MIN_MEMORY,
            });
        }
        let cores = || std::thread::available_parallelism().map_or(1, |n| n.get().min(MAX_THREADS));
        let threads = self.threads.unwrap_or_else(cores);
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::parameter("--threads", format!("from 1 to {MAX_THREADS}"), threads));
        }
        // Buffers reserve address space by the budget, so it must not dwarf the machine.
        let usable = total.min(super::system::physical_memory().max(MIN_MEMORY));
        Ok(Budget {
            total,
            memory: self.working_memory.unwrap_or(Budget::working(usable)),
            threads: threads.min((total / MEMORY_PER_THREAD) as usize),
            enforced: self.working_memory.is_none(),
        })
    }
}

/// Checked limits. Each stage sizes its buffers as shares of `memory` that add up to at most one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    total: u64,
    enforced: bool,
    /// The bytes for buffers.
    pub memory: usize,
    pub threads: usize,
}

impl Budget {
    fn working(total: u64) -> usize {
        usize::try_from(total - RESERVE - total / 64).unwrap_or(usize::MAX / 2)
    }

    /// Whether lower limits apply. Tests go below them.
    pub fn is_enforced(&self) -> bool {
        self.enforced
    }

    /// Refuses the budget unless it has `memory` bytes for buffers.
    pub fn require(&self, memory: u64) -> Result<()> {
        if self.enforced && (self.memory as u64) < memory {
            let least = ((memory + RESERVE) * 64).div_ceil(63) + 1;
            return Err(Error::BudgetTooSmall { name: "--memory", given: self.total, least });
        }
        Ok(())
    }

    /// The most tasks or results that a pipeline holds at once.
    pub fn in_flight(&self) -> usize {
        2 * self.threads + 2
    }

    /// The size of the buffer of one sequential stream.
    pub fn stream_bytes(&self) -> usize {
        (self.memory / 256).clamp(64, 1 << 20)
    }
}
