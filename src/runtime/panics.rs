//! Catching the panics that bad bytes can cause, without their being printed.
//!
//! Rust prints a panic before it can be caught, through one hook for the whole process. So the first
//! call wraps that hook, which still hears of every panic outside [`catch_quietly`].

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
static IS_WRAPPED: AtomicBool = AtomicBool::new(false);

/// `None` if `work` panicked on this thread.
pub(crate) fn catch_quietly<T>(work: impl FnOnce() -> T) -> Option<T> {
    if !std::thread::panicking() && !IS_WRAPPED.swap(true, Relaxed) {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_QUIET.get() {
                earlier(panic);
            }
        }));
    }
    let was_quiet = IS_QUIET.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(was_quiet);
    outcome.ok()
}
