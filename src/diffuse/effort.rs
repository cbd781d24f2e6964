//! How much work each part of a refined query may do. All of it grows with the effort.
//!
//! None of it depends on the memory budget, so neither does any result.

use super::aim::Aimed;
use super::push::{Pusher, StepBudget};
use super::trail::Trail;

/// The first step is exact for all but the greatest hubs. The second decides most of a list.
const FIRST_ARCS: f64 = 30_000.0;
/// Of a basket, which is several vertices asked about as one, the members that its shortlist follows.
const FIRST_SENDERS: f64 = 2_000.0;
/// The senders and the arcs of the later steps. Mass that arrives late counts for little.
const SECOND_STEP: (f64, f64) = (8_000.0, 12_000.0);
const MIDDLE_STEP: (f64, f64) = (1_500.0, 16_000.0);
const LAST_STEP_BUT_ONE: (f64, f64) = (700.0, 1_400.0);
const LAST_STEP: (f64, f64) = (100.0, 200.0);
/// A *look* is a small push from a match, which estimates how often walks return to it. These are its
/// parts for a vertex that always returns, and the fewest that are worth a look.
const LOOK_PARTS: f64 = 2_000.0;
const FEWEST_LOOK_PARTS: f64 = 30.0;
const SPARE_CANDIDATES: f64 = 150.0;
/// The standard deviations of noise that a pushed candidate may be short by.
const NOISE_MARGIN: f64 = 2.5;
/// Below this effort the push is too rough to repay a long shortlist or a wide margin.
const FULL_CARE: f64 = 0.5;
const PULLED_ARCS: f64 = 600_000.0;
/// A hub is a candidate whose pull would take more than this share of them.
const HUB_SHARE: f64 = 1.0 / 500.0;
/// The senders and the arcs of an aimed step, for each step that is left, up to three.
const AIMED_STEP: (f64, f64) = (1_000.0, 40_000.0);
/// The budgets suit this mean degree, and follow a graph's own within these factors.
const USUAL_DEGREE: f64 = 45.0;
const FOR_DEGREE: (f64, f64) = (0.5, 2.0);
/// A graph of fewer edges gets more work, up to twice as much.
const SMALL_EDGES: f64 = 600_000.0;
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
    /// The effort on a graph of this size. Mass spreads more thinly in a denser one, and a small
    /// one stays in the processor's cache, where more work costs little.
    pub fn for_graph(self, vertices: u32, edges: u64) -> Self {
        let mean_degree = 2.0 * edges as f64 / f64::from(vertices.max(1));
        let for_size = (SMALL_EDGES / edges as f64).clamp(1.0, 2.0);
        Self(self.0 * for_size * (mean_degree / USUAL_DEGREE).clamp(FOR_DEGREE.0, FOR_DEGREE.1))
    }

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
                (2, _) => SECOND_STEP,
                (_, 0) => LAST_STEP,
                (_, 1) => LAST_STEP_BUT_ONE,
                _ => MIDDLE_STEP,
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
        let parts = LOOK_PARTS * self.0 * after_two * share_of_long_path(steps);
        (parts >= FEWEST_LOOK_PARTS).then_some(StepBudget { senders: parts, arcs: 2.0 * parts })
    }

    /// How many vertices are scored for a list of `k`, beside the query's `neighbors`, which
    /// the push cannot tell apart.
    pub fn shortlist(self, k: usize, neighbors: usize) -> usize {
        let spare = 2.0 * k as f64 + SPARE_CANDIDATES * self.0.max(FULL_CARE).sqrt();
        k.saturating_add((spare * self.care()) as usize).saturating_add(neighbors)
    }

    /// How many standard deviations short of the cut a pushed candidate may be, and still be pulled.
    pub fn noise_margin(self) -> f64 {
        NOISE_MARGIN * self.care()
    }

    fn care(self) -> f64 {
        (self.0 / FULL_CARE).min(1.0)
    }

    /// The arcs that all pulls of one query may read.
    pub fn pulled_arcs(self) -> u64 {
        (PULLED_ARCS * self.0) as u64
    }

    /// Whether a candidate's arrivals are aimed, once the pulled arcs run short.
    pub fn is_hub(self, degree: u64) -> bool {
        degree as f64 > HUB_SHARE * self.pulled_arcs() as f64
    }

    pub fn aimed(self, step: usize, steps: usize) -> StepBudget {
        let share = self.0 * (steps + 1 - step).min(3) as f64 * share_of_long_path(steps);
        StepBudget { senders: (AIMED_STEP.0 * share).max(1.0), arcs: AIMED_STEP.1 * share }
    }

    /// A bound on the memory of one query on a graph of so many vertices.
    pub fn bytes(self, steps: usize, vertices: u32) -> usize {
        let visits = |budget: StepBudget| budget.most_visits().min(vertices.into());
        let main = self.budgets(steps, steps).map(visits);
        let (all, largest) = (main.clone().sum::<f64>(), main.fold(0.0, f64::max));
        let look = self.look(1.0, steps).map_or(0.0, visits) * steps as f64;
        let bytes = (all + look) * Trail::VISIT_BYTES as f64 + largest * Pusher::VISIT_BYTES as f64;
        let aimed = self.aimed(0, steps).senders.min(largest) * Aimed::SENDER_BYTES as f64;
        (bytes + aimed) as usize
    }
}
