//! How much work each part of one attempt may do.
//!
//! All of it grows with the *level*, which the [ladder](super::ladder) chooses. None of it depends
//! on the memory budget, so neither does any result. The figures gave the least time at 99.5% right
//! on social, co-author and generated networks; `measure precision` checks them.

use super::aim::Aimed;
use super::doubt::{Cut, Estimate};
use super::push::{Pusher, StepBudget};
use super::trail::Trail;

/// The first step is exact for all but the greatest hubs, at any level.
const FIRST_ARCS: f64 = 30_000.0;
/// The senders and the arcs of the other steps. The second decides most of a list.
const SECOND_STEP: (f64, f64) = (7_000.0, 45_000.0);
const MIDDLE_STEP: (f64, f64) = (5_000.0, 30_000.0);
const LATE_STEP: (f64, f64) = (2_500.0, 20_000.0);
/// Those of an aimed step, for each step that is left, up to three.
const AIMED_STEP: (f64, f64) = (2_000.0, 80_000.0);

/// A *look* is a small push from a match, which estimates how often walks return to it. These are its
/// parts for a vertex that always returns, and the fewest that are worth a look.
const LOOK_PARTS: f64 = 2_000.0;
const FEWEST_LOOK_PARTS: f64 = 30.0;
/// Looks are remembered from query to query, so even a low level affords good ones. These are the
/// least levels for choosing which to make, and for making them.
const LEAST_LOOK_LEVELS: (f64, f64) = (0.125, 0.6);

const SPARE_CANDIDATES: f64 = 180.0;
const LISTED_NEIGHBORS: f64 = 3_000.0;
/// A basket's finalists do not race, so there are so many times as many as in a shortlist.
const FINALISTS: usize = 3;
const TALLIED: f64 = 12_000.0;

const PULLED_ARCS: f64 = 1e7;
/// A hub is a candidate whose pull would take more than this share of them.
const HUB_SHARE: f64 = 1.0 / 5_000.0;
/// The arcs that are worth reading to mend one wrong match.
const ARCS_FOR_MATCH: f64 = 2.5e7;
/// A listed hub is pulled if its score's standard deviation is above this share.
const ROUGH_SCORE: f64 = 0.05;
/// The work of an attempt and that of a pair, in arcs of an exact step.
const COST: f64 = 500_000.0;
const PAIR_COST: f64 = 30_000.0;

/// The level for pairs at this mean degree. It follows a graph's own within these factors.
const PAIR_LEVEL: f64 = 0.5;
const USUAL_DEGREE: f64 = 45.0;
const FOR_DEGREE: (f64, f64) = (0.5, 2.0);
/// A graph of fewer edges gets more work for its pairs, up to twice as much.
const SMALL_EDGES: f64 = 600_000.0;

const USUAL_STEPS: f64 = 5.0;

/// The noise of many steps averages out, so each step of a long path gets less.
fn share_of_long_path(steps: usize) -> f64 {
    (USUAL_STEPS / steps as f64).sqrt().min(1.0)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// What the caller asked for.
    pub asked: f64,
    pub level: f64,
    /// Whether matches may be too far for any but the last step to find them.
    pub looks_far: bool,
}

impl Effort {
    /// The greatest for paths of so many `steps`. By default it fits the least memory budget.
    pub fn top(asked: f64, steps: u32) -> Self {
        Self { asked, level: asked * (USUAL_STEPS / f64::from(steps)).min(1.0), looks_far: true }
    }

    /// What this, the top effort, becomes for pairs on a graph of some size. Mass spreads more thinly
    /// in a denser one, and a small one stays in the processor's cache, where more work costs little.
    pub fn for_pairs(self, vertices: u32, edges: u64) -> Self {
        let mean_degree = 2.0 * edges as f64 / f64::from(vertices.max(1));
        let for_size = (SMALL_EDGES / edges as f64).clamp(1.0, 2.0);
        let for_degree = (mean_degree / USUAL_DEGREE).clamp(FOR_DEGREE.0, FOR_DEGREE.1);
        Self { level: self.level.min(self.asked * PAIR_LEVEL * for_size * for_degree), ..self }
    }

    /// The budgets of the first `pushed` steps of a query's push, on paths of `steps`. A pull makes
    /// the last step for a candidate, so the push mostly need not.
    pub fn budgets(self, pushed: usize, steps: usize) -> impl Iterator<Item = StepBudget> + Clone {
        (1..=pushed).map(move |step| {
            let (senders, arcs) = match (step, steps - step) {
                (1, _) => return StepBudget::new(1.0, FIRST_ARCS * self.asked.max(1.0)),
                (2, _) => SECOND_STEP,
                (4.., 0 | 1) => LATE_STEP,
                _ => MIDDLE_STEP,
            };
            let share = if step > 2 { share_of_long_path(steps) } else { 1.0 } * self.level;
            let is_optional = step == steps && step > 3 && !self.looks_far;
            StepBudget { is_optional, ..StepBudget::new(senders * share, arcs * share) }
        })
    }

    /// The budget of each step of a look around a vertex, or `None` if its returns are too rare
    /// to matter. Later returns are at most `after_two`, and a push of B parts estimates a chance
    /// r to within sqrt(r / B), so this gives every vertex about the same error.
    pub fn look(self, after_two: f64, steps: usize) -> Option<StepBudget> {
        // Rounded down to a power of two, so that queries of different levels share their looks.
        let level = self.level.max(self.asked * LEAST_LOOK_LEVELS.0);
        let level = f64::from_bits(level.to_bits() & f64::INFINITY.to_bits());
        let each = LOOK_PARTS * after_two * share_of_long_path(steps);
        let parts = each * level.max(self.asked * LEAST_LOOK_LEVELS.1);
        (each * level >= FEWEST_LOOK_PARTS).then_some(StepBudget::new(parts, 2.0 * parts))
    }

    /// How many vertices are scored for a list of `k`, beside the query's `neighbors`, which
    /// the push cannot tell apart.
    pub fn shortlist(self, k: usize, neighbors: usize) -> usize {
        let spare = k as f64 + (k as f64 + SPARE_CANDIDATES) * self.level.sqrt();
        let neighbors = neighbors.min((LISTED_NEIGHBORS * self.level) as usize);
        k.saturating_add(spare as usize).saturating_add(neighbors)
    }

    /// How many vertices each member of a basket scores.
    pub fn finalists(self, k: usize) -> usize {
        self.shortlist(k, 0).saturating_mul(FINALISTS)
    }

    /// How many vertices a basket's tally keeps, with its `finalists`.
    pub fn tallied(self, finalists: usize) -> usize {
        finalists.saturating_add((TALLIED * self.level.sqrt()) as usize)
    }

    /// Whether an estimate near some `cut` is worth the arcs of its vertex.
    pub fn repays_pull(self, degree: u64, estimate: &Estimate, cut: &Cut) -> bool {
        let is_risky = || cut.risk(estimate) * self.level * ARCS_FOR_MATCH > degree as f64;
        let is_rough = || estimate.variance * self.level > (ROUGH_SCORE * estimate.score).powi(2);
        let is_listed = estimate.score >= cut.last.score;
        estimate.variance > 0.0 && (!self.is_hub(degree) || is_risky() || (is_listed && is_rough()))
    }

    /// The arcs that all pulls of one query may read.
    pub fn pulled_arcs(self) -> u64 {
        (PULLED_ARCS * self.level) as u64
    }

    /// Whether a candidate's arrivals are aimed, once the pulled arcs run short.
    pub fn is_hub(self, degree: u64) -> bool {
        degree as f64 > HUB_SHARE * self.pulled_arcs() as f64
    }

    pub fn aimed(self, step: usize, steps: usize) -> StepBudget {
        let share = self.level * (steps + 1 - step).min(3) as f64 * share_of_long_path(steps);
        StepBudget::new(AIMED_STEP.0 * share, AIMED_STEP.1 * share)
    }

    /// About the work of one attempt, in arcs of an exact step.
    pub fn cost(self) -> f64 {
        COST * self.level
    }

    /// The same for a pair.
    pub fn pair_cost(self) -> f64 {
        PAIR_COST * self.level
    }

    /// A bound on the memory of an attempt at a list of `k`, on a graph of so many vertices.
    pub fn bytes(self, steps: usize, vertices: u32, k: usize) -> usize {
        let within = |count: f64| count.min(vertices.into());
        let main = self.budgets(steps, steps).map(|budget| within(budget.most_visits()));
        let (all, largest) = (main.clone().sum::<f64>(), main.fold(0.0, f64::max));
        let look = self.look(1.0, steps).map_or(0.0, |budget| within(budget.most_visits()));
        // The looks and a basket's tally take turns in one trail.
        let second =
            (look * steps as f64).max(within(3.0 * self.tallied(self.finalists(k)) as f64));
        let senders = |(senders, _): (f64, f64)| within(2.0 * senders * self.level);
        let candidates = within(self.shortlist(k, usize::MAX).max(self.finalists(k)) as f64);
        let parts = [
            (all + second, Trail::VISIT_BYTES),
            (largest, Pusher::VISIT_BYTES),
            (senders(SECOND_STEP), Pusher::SENDER_BYTES),
            (within(self.aimed(0, steps).senders), Aimed::SENDER_BYTES),
            // Its arrivals, its estimate and its place in the queue, or else its site.
            (candidates, size_of::<f64>() * (2 * steps + 16)),
        ];
        parts.into_iter().map(|(count, bytes)| count * bytes as f64).sum::<f64>() as usize
    }
}
