//! Syncing a file while it is still being written.
//!
//! Starting writeback only moves bytes into the disk's own cache. A sync then waits for all of them,
//! with every thread idle. An earlier one, on a thread of its own, leaves it little to wait for.

use std::sync::Arc;
use std::thread::{Builder, JoinHandle};

use super::file::DiskFile;
use crate::error::{Error, Result};

/// Fewer new bytes are not worth a thread.
const LEAST_BYTES: u64 = 4 << 20;

#[derive(Default)]
pub(super) struct EarlySync {
    running: Option<JoinHandle<Result<()>>>,
    /// The length of the file when the last one started.
    len: u64,
}

impl EarlySync {
    /// Starts to sync a file of `len` bytes, unless one is under way or little is new.
    pub fn start(&mut self, file: &Arc<DiskFile>, len: u64) -> Result<()> {
        if len >= self.len + LEAST_BYTES && !self.is_running() {
            self.wait()?;
            let file = Arc::clone(file);
            // Without a thread, the next sync simply takes longer.
            (self.running, self.len) = (Builder::new().spawn(move || file.sync()).ok(), len);
        }
        Ok(())
    }

    /// The same for a file that is complete, which also gets a sync after one that is under way.
    pub fn start_last(&mut self, file: &Arc<DiskFile>, len: u64) -> Result<()> {
        if !self.is_running() {
            return self.start(file, len);
        }
        let (mut earlier, file) = (std::mem::take(self), Arc::clone(file));
        let both = Builder::new().spawn(move || earlier.wait().and_then(|()| file.sync()));
        self.running = Some(both.map_err(|source| Error::System { what: "threads", source })?);
        Ok(())
    }

    pub fn is_running(&self) -> bool {
        self.running.as_ref().is_some_and(|running| !running.is_finished())
    }

    /// The system reports a failed write to one sync only, so call this before trusting another.
    pub fn wait(&mut self) -> Result<()> {
        let joined = self.running.take().map_or(Ok(Ok(())), JoinHandle::join);
        joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
