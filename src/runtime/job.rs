//! One piece of heavy work: its threads, its stages and their costs.
//!
//! Nearly all parallel work goes through the ordered pipeline, [`Job::pipeline`]. The calling
//! thread draws tasks and queues a slot for each. Any working thread fills any slot, and the
//! caller empties only the oldest:
//!
//! ```text
//! tasks 7, 8, ...  ->  [6 waits] [5 done] [4 at work] [3 done]  ->  emit 3; then wait for 4
//! ```
//!
//! **Invariant:** results are emitted in task order, and at most [`Budget::in_flight`] slots exist, or
//! as many as a given room holds. The first makes every output the same on any number of threads. The
//! second bounds memory: a slow task holds up new ones, and does not let finished ones pile up.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use crossbeam::channel;
use crossbeam::queue::SegQueue;

use super::budget::Budget;
use super::interrupt::{Interrupt, Unfinished};
use super::progress::{Progress, Stage, StageReport, Usage};
use super::resources::Resources;
use super::system;
use super::traffic::Traffic;
use crate::error::{Error, Result};

/// A checkpoint waits for the disk, so it is taken only this often.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);

pub(crate) struct Job {
    pub budget: Budget,
    pub traffic: Arc<Traffic>,
    pub scratch_dir: PathBuf,
    pub checkpoint_interval: Duration,
    pool: rayon::ThreadPool,
    progress: Option<Arc<dyn Progress>>,
    interrupt: Option<Interrupt>,
    ledger: Mutex<Ledger>,
}

#[derive(Default)]
struct Ledger {
    stages: Vec<StageReport>,
    current: Option<(usize, Instant)>,
}

impl Job {
    /// Scratch files go beside `output` by default.
    pub fn new(resources: &Resources, output: Option<&Path>) -> Result<Self> {
        let budget = resources.budget()?;
        if resources.tune_allocator {
            system::limit_heap_slack(budget.memory);
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(budget.threads).build();
        Ok(Self {
            budget,
            traffic: resources.traffic(),
            scratch_dir: resources.scratch_dir(output),
            checkpoint_interval: resources.checkpoint_interval.unwrap_or(CHECKPOINT_INTERVAL),
            pool: pool
                .map_err(|e| Error::System { what: "threads", source: std::io::Error::other(e) })?,
            progress: resources.progress.clone(),
            interrupt: resources.interrupt.clone(),
            ledger: Mutex::default(),
        })
    }

    /// Ends the current stage and begins another.
    pub fn stage(&self, stage: Stage, total: Option<u64>) {
        self.book(Some(stage));
        self.trim_heap();
        if let Some(progress) = &self.progress {
            progress.start(stage, total);
        }
    }

    /// Returns freed memory to the system, so that the next piece of work has the whole budget. Where
    /// all that the process ever held is a trifle, taking those pages again would cost more.
    pub fn trim_heap(&self) {
        if system::peak_resident().is_none_or(|peak| peak > self.budget.slack() as u64) {
            system::trim_heap();
        }
    }

    /// Reports progress, and fails if the caller wants the work to stop.
    pub fn advance(&self, done: u64) -> Result<()> {
        if let Some(progress) = &self.progress {
            progress.advance(done);
        }
        self.check_cancelled()
    }

    pub fn check_cancelled(&self) -> Result<()> {
        let cancelled = self.progress.as_ref().is_some_and(|progress| progress.cancelled())
            || self.interrupt.as_ref().is_some_and(Interrupt::is_triggered);
        if cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Lets an interrupt give up `output`, and fails if one has already come.
    pub fn watch(&self, output: Weak<dyn Unfinished>) -> Result<()> {
        if let Some(interrupt) = &self.interrupt {
            interrupt.watch(output);
        }
        self.check_cancelled()
    }

    /// Ends the current stage, and hands over the costs since the last call.
    pub fn take_usage(&self) -> Usage {
        self.book(None);
        let mut ledger = self.ledger.lock().unwrap_or_else(PoisonError::into_inner);
        let peak_scratch = self.traffic.peak_scratch.swap(0, Relaxed);
        Usage { stages: std::mem::take(&mut ledger.stages), peak_scratch }
    }

    fn book(&self, next: Option<Stage>) {
        let mut ledger = self.ledger.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((position, since)) = ledger.current.take() {
            let report = &mut ledger.stages[position];
            report.time += since.elapsed();
            report.bytes_read += self.traffic.read.swap(0, Relaxed);
            report.bytes_written += self.traffic.written.swap(0, Relaxed);
        }
        let Some(stage) = next else { return };
        let position = ledger.stages.iter().position(|report| report.stage == stage);
        let position = position.unwrap_or_else(|| {
            let time = Duration::ZERO;
            ledger.stages.push(StageReport { stage, time, bytes_read: 0, bytes_written: 0 });
            ledger.stages.len() - 1
        });
        ledger.current = Some((position, Instant::now()));
    }

    /// Runs parallel iterators on the job's threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.pool.install(work)
    }

    /// Does `work` on each task in parallel, and hands the results to `emit` in task order.
    ///
    /// Tasks are drawn and results emitted on the calling thread, so I/O there overlaps the work.
    /// Each thread's `State` serves task after task. The first error in task order is returned.
    pub fn pipeline<Task: Send, State: Default + Send, Done: Send>(
        &self,
        tasks: impl IntoIterator<Item = Result<Task>>,
        work: impl Fn(&mut State, Task) -> Result<Done> + Sync,
        emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        self.pipeline_on(self.budget.threads, tasks, work, emit)
    }

    /// A [`pipeline`](Self::pipeline) with at most `threads` tasks at work, and so as many states.
    pub fn pipeline_on<Task: Send, State: Default + Send, Done: Send>(
        &self,
        threads: usize,
        tasks: impl IntoIterator<Item = Result<Task>>,
        work: impl Fn(&mut State, Task) -> Result<Done> + Sync,
        emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        // The pool starts every task that it has a thread for, so fewer threads mean fewer slots.
        let slots = if threads < self.budget.threads { threads } else { self.budget.in_flight() };
        self.pipeline_within((slots as u64, |_| 1), tasks, work, emit)
    }

    /// A [`pipeline`](Self::pipeline) for tasks of unequal `size`. It draws another for as long as
    /// those in flight leave some of the `room`, so many small ones go on beside a large one.
    pub fn pipeline_within<Task: Send, State: Default + Send, Done: Send>(
        &self,
        (room, size): (u64, impl Fn(&Task) -> u64),
        tasks: impl IntoIterator<Item = Result<Task>>,
        work: impl Fn(&mut State, Task) -> Result<Done> + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let mut tasks = tasks.into_iter().fuse();
        if self.budget.threads.min(room as usize) <= 1 {
            let mut state = State::default();
            return tasks.try_for_each(|task| {
                self.check_cancelled()?;
                emit(work(&mut state, task?)?)
            });
        }
        let (idle, work) = (&SegQueue::new(), &work);
        self.pool.in_place_scope_fifo(|scope| {
            let mut pending = VecDeque::new();
            let (mut failed, mut held) = (false, 0);
            loop {
                while !failed && held < room {
                    let Some(task) = tasks.next() else { break };
                    failed = task.is_err();
                    let (sender, receiver) = channel::bounded(1);
                    let size = task.as_ref().map_or(0, &size);
                    held += size;
                    pending.push_back((receiver, size));
                    scope.spawn_fifo(move |_| {
                        let mut state = idle.pop().unwrap_or_default();
                        let done = task.and_then(|task| work(&mut state, task));
                        idle.push(state);
                        // No one listens once an earlier task has failed.
                        let _ = sender.send(done);
                    });
                }
                let Some((next, size)) = pending.pop_front() else { return Ok(()) };
                held -= size;
                self.check_cancelled()?;
                // A sender vanishes only in a panic, which the scope passes on.
                emit(next.recv().map_err(|_| Error::Cancelled)??)?;
            }
        })
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(progress) = &self.progress {
            progress.finish();
        }
    }
}
