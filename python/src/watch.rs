//! Long work without the GIL, with progress reports and Ctrl-C.
//!
//! Python handles signals only on its main thread, and the library calls back from any. So the
//! work runs on a thread of its own, while the caller's thread wakes now and then to run Python.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{panic, thread};

use panther::{Error, Interrupt, Progress, Resources, Stage};
use pyo3::prelude::*;

use crate::error::exception;
use crate::limits::Limits;

const INTERVAL: Duration = Duration::from_millis(50);
/// As much as a main thread has, which is where the commands do the same work.
const STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq)]
struct Position {
    stage: Stage,
    done: u64,
    total: Option<u64>,
}

/// What the working thread and the waiting one share.
#[derive(Default)]
pub struct Watch {
    position: Mutex<Option<Position>>,
    pub interrupt: Interrupt,
}

impl Progress for Watch {
    fn start(&self, stage: Stage, total: Option<u64>) {
        *self.position() = Some(Position { stage, done: 0, total });
    }

    fn advance(&self, done: u64) {
        if let Some(position) = &mut *self.position() {
            position.done = done;
        }
    }

    fn cancelled(&self) -> bool {
        self.interrupt.is_triggered()
    }
}

impl Watch {
    fn position(&self) -> MutexGuard<'_, Option<Position>> {
        self.position.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Resources whose work reports here.
    pub fn resources(self: &Arc<Self>, limits: &Limits) -> Resources {
        limits.0.clone().progress(self.clone())
    }

    /// Records progress, and fails if the work should stop.
    pub fn reach(&self, done: usize) -> panther::Result<()> {
        self.advance(done as u64);
        if self.cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Does `work`, and calls `report(stage, unit, done, total)` as it goes on.
///
/// An exception from a signal handler or from `report` stops the work, and is raised once the
/// work has let go of its files.
pub fn watched<T: Send>(
    py: Python<'_>,
    report: Option<Py<PyAny>>,
    work: impl FnOnce(&Arc<Watch>) -> panther::Result<T> + Send,
) -> PyResult<T> {
    let watch = &Arc::new(Watch::default());
    let mut reported = None;
    let mut attend = |py: Python<'_>| -> PyResult<()> {
        py.check_signals()?;
        let position = *watch.position();
        if let (Some(report), Some(Position { stage, done, total })) = (&report, position)
            && std::mem::replace(&mut reported, position) != position
        {
            report.call1(py, (stage.name(), stage.unit(), done, total))?;
        }
        Ok(())
    };
    let outcome = py.detach(|| {
        thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let worker =
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                    let _running = running;
                    work(watch)
                })?;
            let mut attended = Ok(());
            while attended.is_ok() && ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout)
            {
                // An interpreter that is shutting down takes no more calls.
                attended = Python::try_attach(&mut attend).unwrap_or(Ok(()));
            }
            if attended.is_err() {
                watch.interrupt.trigger();
            }
            let outcome = worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
            attended.and(outcome.map_err(exception))
        })
    })?;
    attend(py)?;
    Ok(outcome)
}
