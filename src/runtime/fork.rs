//! Files that a forked child does not keep.
//!
//! A lock lasts while any process has its file open, and `fork` copies every open file. A pool of
//! workers that a host program starts during a build would so hold the build's lock for as long as
//! it lives, even after the build has been killed.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Deref;
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

const VACANT: i32 = -1;

/// The descriptors to take from a child. A mutex could be held by a thread that the child lacks.
static DESCRIPTORS: [AtomicI32; 256] = [const { AtomicI32::new(VACANT) }; 256];
static WATCHING: AtomicBool = AtomicBool::new(false);

/// An open file which, in a forked child, is `/dev/null`.
pub(crate) struct Uninherited {
    file: File,
    /// `None` if there are more such files than slots. A child then does keep it.
    slot: Option<&'static AtomicI32>,
}

impl Uninherited {
    pub fn new(file: File) -> Self {
        if !WATCHING.swap(true, SeqCst) {
            // SAFETY: the handler makes only calls that are allowed in the child of a fork.
            unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        }
        let take = |slot: &&AtomicI32| {
            slot.compare_exchange(VACANT, file.as_raw_fd(), SeqCst, SeqCst).is_ok()
        };
        Self { slot: DESCRIPTORS.iter().find(take), file }
    }
}

/// Each descriptor is replaced and not closed, so that its owner can still close it.
extern "C" fn in_child() {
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
