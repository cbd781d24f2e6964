//! Work that mostly waits, for the disk or for the working threads, on a thread of its own.

use std::thread;

use crate::error::{Error, Result};

/// Does `background` on a new thread while this one does `work`. If both fail, it gives the error
/// of the background, which is then usually the cause of the other.
pub(crate) fn beside<A: Send, B>(
    background: impl FnOnce() -> Result<A> + Send,
    work: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    thread::scope(|scope| {
        let started = thread::Builder::new().spawn_scoped(scope, background);
        let started = started.map_err(|source| Error::System { what: "threads", source })?;
        let done = work();
        let joined = started.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok((joined?, done?))
    })
}
