//! Divides memory between the buffers of computed queries and the graph that they read.
//!
//! What a query needs follows from what it asks, and never from the budget. The budget decides how
//! many queries run at once, and how much of the graph stays resident beside them:
//!
//! ```text
//! | buffers | buffers | the first bytes of the graph, then of its presence records ...... |
//! |<---------------------------------- the pool's bytes --------------------------------->|
//! ```
//!
//! Buffers are kept from query to query, so the room for them only grows.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::refine::RefineBuffers;
use super::walker::WalkBuffers;
use crate::runtime::PerProcess;

#[derive(Default)]
pub(super) struct Buffers {
    pub refine: RefineBuffers,
    pub walks: Option<WalkBuffers>,
}

/// The most bytes that one query's buffers of each kind take.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Need {
    pub refine: usize,
    pub walks: usize,
}

impl Need {
    pub fn total(self) -> usize {
        self.refine.saturating_add(self.walks)
    }
}

#[derive(Default)]
struct State {
    /// Enough for every query so far.
    each: Need,
    idle: Vec<Buffers>,
    busy: usize,
}

pub(super) struct Pool {
    bytes: usize,
    threads: usize,
    state: PerProcess<Mutex<State>>,
    returned: PerProcess<Condvar>,
}

/// The right to run one query.
pub(super) struct Lease<'a> {
    pool: &'a Pool,
    pub buffers: Buffers,
    /// The bytes of the graph that may stay resident.
    pub resident: u64,
}

impl Pool {
    pub fn new(bytes: usize, threads: usize) -> Self {
        Self { bytes, threads, state: PerProcess::default(), returned: PerProcess::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.get().lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queries beyond the first may take half of the pool.
    fn at_once(&self, each: Need) -> usize {
        (self.bytes / 2 / each.total().max(1)).clamp(1, self.threads)
    }

    /// Waits for room. If the graph must give some up, `release` is called while no query runs.
    pub fn lease(&self, need: Need, release: impl Fn()) -> Lease<'_> {
        let mut state = self.state();
        loop {
            let Need { refine, walks } = state.each;
            let both = Need { refine: refine.max(need.refine), walks: walks.max(need.walks) };
            if both != state.each && state.busy == 0 {
                state.each = if both.total() <= self.bytes { both } else { need };
                state.idle.clear();
                release();
            } else if both == state.each && state.busy < self.at_once(both) {
                state.busy += 1;
                let for_buffers = both.total().saturating_mul(self.at_once(both));
                let resident = self.bytes.saturating_sub(for_buffers) as u64;
                return Lease {
                    pool: self,
                    buffers: state.idle.pop().unwrap_or_default(),
                    resident,
                };
            } else {
                state = self.returned.get().wait(state).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut state = self.pool.state();
        state.idle.push(std::mem::take(&mut self.buffers));
        state.busy -= 1;
        self.pool.returned.get().notify_all();
    }
}
