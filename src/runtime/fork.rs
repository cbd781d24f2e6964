//! Noticing a fork, and the files that a forked child does not keep.
//!
//! A lock lasts while any process has its file open, and `fork` copies every open file. A pool of
//! workers that a host program starts during a build would so hold the build's lock for as long as
//! it lives, even after the build has been killed.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Deref;
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, Ordering::SeqCst};

const VACANT: i32 = -1;

/// The descriptors to take from a child. A mutex could be held by a thread that the child lacks.
static DESCRIPTORS: [AtomicI32; 256] = [const { AtomicI32::new(VACANT) }; 256];
static WATCHING: AtomicBool = AtomicBool::new(false);
static GENERATION: AtomicU64 = AtomicU64::new(0);

/// Has every later fork noticed. Threads that race here count a fork twice, which does no harm.
pub(super) fn watch() {
    if !WATCHING.load(SeqCst) {
        // SAFETY: the handler makes only calls that are allowed in the child of a fork.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        WATCHING.store(true, SeqCst);
    }
}

/// A number that is greater in a child than in its parent.
#[inline]
pub(super) fn generation() -> u64 {
    GENERATION.load(SeqCst)
}

/// An open file which, in a forked child, is `/dev/null`.
pub(crate) struct Uninherited {
    file: File,
    /// `None` if there are more such files than slots. A child then does keep it.
    slot: Option<&'static AtomicI32>,
}

impl Uninherited {
    pub fn new(file: File) -> Self {
        watch();
        let take = |slot: &&AtomicI32| {
            slot.compare_exchange(VACANT, file.as_raw_fd(), SeqCst, SeqCst).is_ok()
        };
        Self { slot: DESCRIPTORS.iter().find(take), file }
    }
}

/// Each descriptor is replaced and not closed, so that its owner can still close it.
extern "C" fn in_child() {
    GENERATION.fetch_add(1, SeqCst);
    for descriptor in DESCRIPTORS.iter().map(|slot| slot.load(SeqCst)).filter(|&d| d != VACANT) {
        // SAFETY: these calls are async-signal-safe, and a listed descriptor is open and ours.
        unsafe {
            let null = libc::open(c"/dev/null".as_ptr(), libc::O_RDONLY);
            if null >= 0 {
                libc::dup2(null, descriptor);
                libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
                libc::close(null);
            }
        }
    }
}

impl Deref for Uninherited {
    type Target = File;

    fn deref(&self) -> &File {
        &self.file
    }
}

impl Drop for Uninherited {
    fn drop(&mut self) {
        if let Some(slot) = self.slot {
            slot.store(VACANT, SeqCst);
        }
    }
}
