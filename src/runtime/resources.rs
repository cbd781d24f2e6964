//! The limits that a caller sets.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::available;
use super::budget::{Budget, MIN_MEMORY, Machine};
use super::interrupt::Interrupt;
use super::links::folder_of;
use super::progress::Progress;
use super::traffic::{Faults, FileOperation, Traffic};
use crate::error::{Error, Result};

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
    tmp_dir: Option<PathBuf>,
    pub(super) progress: Option<Arc<dyn Progress>>,
    pub(super) interrupt: Option<Interrupt>,
    pub(super) tune_allocator: bool,
    working_memory: Option<usize>,
    pub(super) checkpoint_interval: Option<Duration>,
    pub(super) faults: Faults,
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

    /// Lets `interrupt` give the work up.
    #[must_use]
    pub fn interrupt(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = Some(interrupt.clone());
        self
    }

    /// With `true`, heavy work sets how much freed memory glibc's allocator keeps to suit the
    /// budget, as the commands do. That saves some time under a large budget, but holds for the
    /// whole process from then on, and can slow its other work. The default is `false`.
    #[must_use]
    pub fn tune_allocator(mut self, tune: bool) -> Self {
        self.tune_allocator = tune;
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
        self.faults.permit = Some(Arc::new(fault));
        self
    }

    /// For tests: asks `volumes` for each folder's device number and free bytes.
    #[doc(hidden)]
    #[must_use]
    pub fn testing_volumes(
        mut self,
        volumes: impl Fn(&Path) -> (u64, u64) + Send + Sync + 'static,
    ) -> Self {
        self.faults.volumes = Some(Arc::new(volumes));
        self
    }

    /// Fresh counters for the files of one piece of work.
    pub(crate) fn traffic(&self) -> Arc<Traffic> {
        Arc::new(Traffic::new(self.faults.clone()))
    }

    /// The folder for scratch files. It is that of `output` by default, since the system's may be
    /// in memory.
    pub(crate) fn scratch_dir(&self, output: Option<&Path>) -> PathBuf {
        self.tmp_dir.clone().unwrap_or_else(|| output.map_or_else(std::env::temp_dir, folder_of))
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
        let machine = Machine {
            memory: super::system::physical_memory(),
            address_space: available::address_space(),
        };
        let mut budget = Budget::new(total, threads, machine);
        if let Some(bytes) = self.working_memory {
            budget.pretend(bytes);
        }
        let refusal = self.faults.permit(FileOperation::SharedMap).err();
        budget.map_fault = refusal.and_then(|error| error.raw_os_error());
        Ok(budget)
    }
}
