//! Ctrl-C and its kin: tidy up, say what is left, and end as the signal would have.
//!
//! The signals are blocked on every thread, and one thread waits for them. It needs no help from
//! the work, which may itself be waiting for input.
#![allow(unsafe_code)]

use std::sync::LazyLock;
use std::{io, mem, ptr, thread};

use bytesize::ByteSize;
use panther::{Interrupt, Leftovers};

use crate::tools::shared::command::{clear_bar, note};

/// Ctrl-C, a scheduler's request to stop, and a closed terminal.
const SIGNALS: [libc::c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

/// Held by all the work of this process.
pub static INTERRUPT: LazyLock<Interrupt> = LazyLock::new(Interrupt::new);

/// Starts to wait for the signals. No other thread may have started yet.
pub fn listen() {
    let signals = not_ignored();
    set_mask(libc::SIG_BLOCK, &signals);
    let listener = thread::Builder::new().spawn(move || {
        let mut signal = 0;
        // SAFETY: both pointers are to live values of the right types.
        let heard = unsafe { libc::sigwait(&signals, &mut signal) } == 0;
        // From here on, a second signal ends the process at once.
        set_mask(libc::SIG_UNBLOCK, &signals);
        if heard {
            let leftovers = INTERRUPT.trigger();
            // While this is held, no other thread can draw the bar again.
            let _stderr = io::stderr().lock();
            clear_bar();
            leftovers.iter().for_each(|leftovers| note(&describe(leftovers)));
            // SAFETY: it takes a plain number. The signal's default action ends the process.
            unsafe { libc::raise(signal) };
            // The first process of a container is immune to default actions.
            std::process::exit(128 + signal);
        }
        wait_for_the_end()
    });
    if listener.is_err() {
        set_mask(libc::SIG_UNBLOCK, &signals);
    }
}

/// Does not return after a signal, since the last words and the exit status are then the listener's.
pub fn yield_to_signal() {
    if INTERRUPT.is_triggered() {
        wait_for_the_end();
    }
}

fn wait_for_the_end() {
    loop {
        thread::park();
    }
}

fn describe(leftovers: &Leftovers) -> String {
    let (output, size) = (leftovers.output.display(), ByteSize(leftovers.bytes));
    let outlook = match leftovers.folder.as_ref().map(|folder| folder.display()) {
        None => "there was no checkpoint, so nothing is left and a new run starts afresh".into(),
        Some(folder) if leftovers.resumable => {
            format!("the same command will resume from {folder} ({size}); remove that to give up")
        }
        Some(folder) => format!(
            "{folder} ({size}) still holds an earlier run's checkpoint, from which that run's \
             command will resume; remove it to give up"
        ),
    };
    format!("stopped before {output} was written: {outlook}")
}

/// A signal that the parent had us ignore, as `nohup` does, stays ignored.
fn not_ignored() -> libc::sigset_t {
    // SAFETY: zeros are valid values of these C types, and the calls write only to them.
    unsafe {
        let (mut set, mut action): (libc::sigset_t, libc::sigaction) = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in SIGNALS {
            libc::sigaction(signal, ptr::null(), &mut action);
            if action.sa_sigaction != libc::SIG_IGN {
                libc::sigaddset(&mut set, signal);
            }
        }
        set
    }
}

fn set_mask(how: libc::c_int, signals: &libc::sigset_t) {
    // SAFETY: it reads a live set, and changes only this thread's mask.
    unsafe { libc::pthread_sigmask(how, signals, ptr::null_mut()) };
}
