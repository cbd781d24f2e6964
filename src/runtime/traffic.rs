//! Counters of the bytes that move to and from files.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// An operation that a test can make fail.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileOperation {
    Create,
    Write,
    Sync,
    Rename,
    Checkpoint,
}

pub(super) type Fault = Arc<dyn Fn(FileOperation) -> io::Result<()> + Send + Sync>;

/// Shared by every file of one job.
#[derive(Default)]
pub(crate) struct Traffic {
    pub(super) read: AtomicU64,
    pub(super) written: AtomicU64,
    pub(super) peak_scratch: AtomicU64,
    scratch: AtomicU64,
    fault: Option<Fault>,
}

impl Traffic {
    pub(super) fn new(fault: Option<Fault>) -> Self {
        Self { fault, ..Self::default() }
    }

    /// Fails where a test has asked for it.
    pub fn permit(&self, operation: FileOperation) -> io::Result<()> {
        self.fault.as_ref().map_or(Ok(()), |fault| fault(operation))
    }

    pub fn count_read(&self, bytes: u64) {
        self.read.fetch_add(bytes, Relaxed);
    }

    pub fn count_written(&self, bytes: u64) {
        self.written.fetch_add(bytes, Relaxed);
    }

    pub fn take_scratch(&self, bytes: u64) {
        self.peak_scratch.fetch_max(self.scratch.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }

    pub fn release_scratch(&self, bytes: u64) {
        self.scratch.fetch_sub(bytes, Relaxed);
    }
}
