//! Counters of the bytes that move to and from files, and the faults that tests inject.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// An operation that a test can make fail.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileOperation {
    Create,
    Write,
    Sync,
    SyncFolder,
    Rename,
    Lock,
    SharedMap,
    Checkpoint,
}

type Permit = dyn Fn(FileOperation) -> io::Result<()> + Send + Sync;
type Volumes = dyn Fn(&Path) -> (u64, u64) + Send + Sync;

/// How a test wants the file system to answer.
#[derive(Clone, Default)]
pub(super) struct Faults {
    pub permit: Option<Arc<Permit>>,
    pub volumes: Option<Arc<Volumes>>,
}

impl Faults {
    pub fn permit(&self, operation: FileOperation) -> io::Result<()> {
        self.permit.as_ref().map_or(Ok(()), |permit| permit(operation))
    }
}

/// Shared by every file of one job.
#[derive(Default)]
pub(crate) struct Traffic {
    pub(super) read: AtomicU64,
    pub(super) written: AtomicU64,
    pub(super) peak_scratch: AtomicU64,
    scratch: AtomicU64,
    faults: Faults,
}

impl Traffic {
    pub(super) fn new(faults: Faults) -> Self {
        Self { faults, ..Self::default() }
    }

    /// Fails where a test has asked for it.
    pub fn permit(&self, operation: FileOperation) -> io::Result<()> {
        self.faults.permit(operation)
    }

    /// The device number and the free bytes that a test gives a folder.
    pub fn pretended_volume(&self, folder: &Path) -> Option<(u64, u64)> {
        self.faults.volumes.as_ref().map(|volumes| volumes(folder))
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
