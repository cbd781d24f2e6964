//! Surviving a read beyond the end of a mapped file that another program has cut short.
//!
//! The kernel answers such a read with `SIGBUS`. Looking at the file first cannot rule that out, and
//! a lease would need the file's owner, a local file system and a signal too. So while any file is
//! mapped, a handler is installed. For an address in one of our maps, it marks the map as lost and
//! puts zeros in its place: the reader goes on, and its result is thrown away. Any other signal
//! goes to the earlier handler, which is put back when the last map is dropped.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
use std::{mem, ptr};

use libc::{SIG_DFL, SIG_IGN, SIGBUS, c_int, c_void, sigaction, siginfo_t};

use crate::runtime::PerProcess;

/// A place for one map in a list that only grows, so that the handler reads it without a lock.
#[derive(Debug, Default)]
struct Slot {
    /// Zero while it is vacant.
    start: AtomicUsize,
    len: AtomicUsize,
    is_lost: AtomicBool,
    next: OnceLock<Box<Slot>>,
}

static FIRST: OnceLock<Box<Slot>> = OnceLock::new();
static IS_INSTALLED: AtomicBool = AtomicBool::new(false);
/// Written only under the lock, and while our handler is not installed.
// SAFETY: zeros are a valid record.
static mut EARLIER: sigaction = unsafe { mem::zeroed() };

fn slots() -> impl Iterator<Item = &'static Slot> {
    std::iter::successors(FIRST.get(), |slot| slot.next.get()).map(Box::as_ref)
}

fn lock() -> MutexGuard<'static, ()> {
    static LOCK: LazyLock<PerProcess<Mutex<()>>> = LazyLock::new(PerProcess::default);
    LOCK.get().lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps reads of one map from ending the process. It must be dropped before the map is.
#[derive(Debug)]
pub(super) struct Shield(&'static Slot);

impl Shield {
    pub fn new(map: &[u8]) -> Self {
        let _lock = lock();
        let mut slot = FIRST.get_or_init(Box::default);
        while slot.start.load(SeqCst) != 0 {
            slot = slot.next.get_or_init(Box::default);
        }
        slot.is_lost.store(false, SeqCst);
        slot.len.store(map.len(), SeqCst);
        slot.start.store(map.as_ptr() as usize, SeqCst);
        // A handler that came after ours may pass signals on to ours, so ours never goes on top again.
        let current = current_action();
        // SAFETY: we hold the lock, and our handler, which reads `EARLIER`, cannot run if it is written.
        unsafe {
            let is_gone = [SIG_DFL, EARLIER.sa_sigaction].contains(&current.sa_sigaction);
            if !IS_INSTALLED.swap(true, SeqCst) || is_gone {
                EARLIER = current;
                let mut ours = current;
                ours.sa_sigaction = our_handler();
                ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
                sigaction(SIGBUS, &ours, ptr::null_mut());
            }
        }
        Self(slot)
    }

    /// Whether the map may have given bytes that are not the file's.
    #[inline]
    pub fn is_lost(&self) -> bool {
        self.0.is_lost.load(SeqCst)
    }

    pub fn give_up(&self) {
        self.0.is_lost.store(true, SeqCst);
    }
}

impl Drop for Shield {
    fn drop(&mut self) {
        let _lock = lock();
        self.0.start.store(0, SeqCst);
        let is_last = slots().all(|slot| slot.start.load(SeqCst) == 0);
        if is_last && current_action().sa_sigaction == our_handler() {
            // SAFETY: this is the record that the system gave us.
            unsafe { sigaction(SIGBUS, &raw const EARLIER, ptr::null_mut()) };
            IS_INSTALLED.store(false, SeqCst);
        }
    }
}

fn current_action() -> sigaction {
    // SAFETY: zeros are a valid record, and the call writes only to that.
    unsafe {
        let mut current = mem::zeroed();
        sigaction(SIGBUS, ptr::null(), &mut current);
        current
    }
}

type Handler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

fn our_handler() -> usize {
    static HANDLER: Handler = on_bus_error;
    HANDLER as usize
}

/// Whether `address` was in one of our maps, which now holds zeros.
fn replace_map_at(address: usize) -> bool {
    slots().any(|slot| {
        let (start, len) = (slot.start.load(SeqCst), slot.len.load(SeqCst));
        // A slot that changes hands meanwhile is not that of the map which is being read.
        if start == 0 || address.wrapping_sub(start) >= len || slot.start.load(SeqCst) != start {
            return false;
        }
        slot.is_lost.store(true, SeqCst);
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the range is our own map, which its reader keeps alive. This is a bare system call.
        unsafe { libc::mmap(start as _, len, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED }
    })
}

extern "C" fn on_bus_error(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel gives a valid `info`, and the earlier handler is called as its flags say.
    unsafe {
        let is_fault = (libc::BUS_ADRALN..=libc::BUS_OBJERR).contains(&(*info).si_code);
        if is_fault && replace_map_at((*info).si_addr() as usize) {
            return;
        }
        match EARLIER.sa_sigaction {
            SIG_IGN if !is_fault => {}
            SIG_DFL | SIG_IGN => {
                libc::signal(signal, SIG_DFL);
                libc::raise(signal);
            }
            earlier if EARLIER.sa_flags & libc::SA_SIGINFO != 0 => {
                mem::transmute::<usize, Handler>(earlier)(signal, info, context);
            }
            earlier => mem::transmute::<usize, extern "C" fn(c_int)>(earlier)(signal),
        }
    }
}
