//! How much work each part of a refined query may do. All of it grows with the effort.
//!
//! None of it depends on the memory budget, so neither does any result.

use super::push::{Pusher, StepBudget};
use super::trail::Trail;

pub(super) fn knob(name: &str, default: f64) -> f64 {
    thread_local!(static K: std::cell::RefCell<Vec<(usize, f64)>> = Default::default());
    K.with_borrow_mut(|k| {
        if let Some(x) = k.iter().find(|x| x.0 == name.as_ptr() as usize) {
            return x.1;
        }
        let v = std::env::var(name).map_or(default, |v| v.parse().unwrap());
        k.push((name.as_ptr() as usize, v));
        v
    })
}

/// The first step is exact for all but the greatest hubs. The second decides most of a list.
const FIRST_ARCS: f64 = 30_000.0;
/// The members of a basket that its shortlist follows.
const FIRST_SENDERS: f64 = 2_000.0;
/// A longer list needs more precision at its end, up to this many times the work.
const MOST_FOR_LENGTH: f64 = 4.0;
const USUAL_LENGTH: f64 = 25.0;

/// The noise of many steps averages out, so each step of a long path gets less.
fn share_of_long_path(steps: usize) -> f64 {
    (5.0 / steps as f64).sqrt().min(1.0)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort(pub f64);

impl Effort {
    /// The effort for a list of `k` matches.
    pub fn for_list(self, k: usize) -> Self {
        Self(self.0 * (k as f64 / USUAL_LENGTH).sqrt().clamp(1.0, MOST_FOR_LENGTH))
    }

    /// The budgets of the first `pushed` steps of a query's push, on paths of `steps`.
    pub fn budgets(self, pushed: usize, steps: usize) -> impl Iterator<Item = StepBudget> + Clone {
        (1..=pushed).map(move |step| {
            let (senders, arcs) = match (step, steps - step) {
                (1, _) => {
                    return StepBudget {
                        senders: FIRST_SENDERS,
                        arcs: FIRST_ARCS * self.0.max(1.0),
                    };
                }
                (2, _) => (knob("S2", 8000.0), knob("A2", 16000.0)),
                (_, 0) => (knob("S5", 200.0), knob("A5", 400.0)),
                (_, 1) => (knob("S4", 1000.0), knob("A4", 2000.0)),
                _ => (knob("S3", 2000.0), knob("A3", 10000.0)),
            };
            let share = if step > 2 { share_of_long_path(steps) } else { 1.0 };
            let (senders, arcs) = (senders * share, arcs * share);
            StepBudget { senders: (senders * self.0).max(1.0), arcs: (arcs * self.0).max(1.0) }
        })
    }

    /// The budget of each step of a look around a vertex, or `None` if its returns are too rare
    /// to matter. Later returns are at most `after_two`, and a push of B parts estimates a chance
    /// r to within sqrt(r / B), so this gives every vertex about the same error.
    pub fn look(self, after_two: f64, steps: usize) -> Option<StepBudget> {
        let parts = knob("LOOK", 2000.0) * self.0 * after_two * share_of_long_path(steps);
        (parts >= knob("LOOKMIN", 30.0)).then_some(StepBudget { senders: parts, arcs: 2.0 * parts })
    }

    /// How many vertices are scored for a list of `k`, beside the query's `neighbors`, which
    /// the push cannot tell apart.
    pub fn shortlist(self, k: usize, neighbors: usize) -> usize {
        let spare = knob("LIST", 150.0) * self.0.sqrt();
        k.saturating_mul(3).saturating_add(spare as usize).saturating_add(neighbors)
    }

    /// The arcs that all pulls of one query may read.
    pub fn pulled_arcs(self) -> u64 {
        (knob("PULL", 600_000.0) * self.0) as u64
    }

    /// A bound on the memory of one query on a graph of so many vertices.
    pub fn bytes(self, steps: usize, vertices: u32) -> usize {
        let visits = |budget: StepBudget| budget.most_visits().min(vertices.into());
        let main = self.budgets(steps, steps).map(visits);
        let (all, largest) = (main.clone().sum::<f64>(), main.fold(0.0, f64::max));
        let look = self.look(1.0, steps).map_or(0.0, visits) * steps as f64;
        let bytes = (all + look) * Trail::VISIT_BYTES as f64 + largest * Pusher::VISIT_BYTES as f64;
        bytes as usize
    }
}
