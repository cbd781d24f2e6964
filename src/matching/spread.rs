//! Rounds of belief propagation: each vertex in turn listens to its neighbours, and then all
//! compete for their candidates.
//!
//! A round takes the vertices in a few batches. Those of one batch are weighed in parallel and see
//! the same beliefs, and a later batch already sees what an earlier one found. The batches depend
//! only on the vertices' numbers, so every thread count gives the same result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::error::Result;
use crate::matching::beliefs::{Beliefs, Slot, WIDTH};
use crate::matching::model::Model;
use crate::matching::network::Network;
use crate::matching::weigh::{Scales, Scene};

/// The batches of a round.
pub(super) const BATCHES: usize = 8;
/// A batch takes runs of so many neighbouring numbers, which lie together in memory.
const RUN: usize = 16;
/// The new candidates that a vertex weighs in a round.
pub(super) const FRESH: usize = 8;
/// A vertex whose best candidate leads by these odds is weighed only in every fourth round.
const SURE: f64 = 1e4;
/// A candidate is dropped below this share of the odds of the best, or of "no counterpart".
const NEGLIGIBLE: f64 = 1e-5;
/// The arcs that a search reads, shared out among the vertices; and the bounds for one vertex.
const TOTAL_REACH: usize = 10_000_000;
const REACH: (usize, usize) = (96, 512);
const MOST_ROUNDS: usize = 300;

/// What every phase of one matching shares.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub networks: [&'a Network; 2],
    pub seed: u64,
    /// How many threads' working space fits in memory.
    pub workers: usize,
    /// Hears that so many more vertices were weighed, and may end the work.
    pub advance: &'a (dyn Fn(usize) -> Result<()> + Sync),
}

impl Setting<'_> {
    /// The most pairs that there can be. A vertex with no neighbour cannot be matched.
    pub fn most_pairs(&self) -> usize {
        let linked =
            |network: &Network| network.vertices().filter(|&v| network.degree(v) > 0).count();
        linked(self.networks[0]).min(linked(self.networks[1]))
    }
}

/// What a round assumes about the share of vertices that have a counterpart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outlook {
    /// Many do. That lets faint leads grow.
    Hopeful,
    /// At most twice as many as are confidently matched. That lets chance likenesses fade.
    Sober,
}

/// The confident pairs that a growth must have beside its seeds, from some round on.
#[derive(Clone, Copy)]
pub(super) struct Hurdle {
    pub round: usize,
    pub pairs: usize,
}

pub(super) struct Spread<'a> {
    pub setting: Setting<'a>,
    pub beliefs: Beliefs,
    model: Model,
    scales: Vec<Mutex<Scales>>,
    round: usize,
    /// The confident pairs beside the seeds, after each round of growth.
    pub pace: Vec<usize>,
}

/// The new rows of a run of vertices, end to end.
#[derive(Default)]
struct Update {
    rows: Vec<(u32, usize)>,
    slots: Vec<Slot>,
    gains: Vec<i8>,
}

impl<'a> Spread<'a> {
    /// Each vertex of A that `barred` has an entry for may not be matched to that.
    pub fn new(setting: Setting<'a>, barred: Vec<u32>) -> Self {
        let networks = setting.networks;
        let scales = (0..setting.workers).map(|_| Mutex::new(Scales::new(networks[1]))).collect();
        let (model, beliefs) = (Model::new(networks), Beliefs::new(networks, barred));
        Self { setting, beliefs, model, scales, round: 0, pace: Vec::new() }
    }

    pub fn scene(&self) -> Scene<'_> {
        let Setting { networks, seed, .. } = self.setting;
        let reach = (TOTAL_REACH / networks[0].len()).clamp(REACH.0, REACH.1);
        Scene {
            networks,
            model: &self.model,
            beliefs: &self.beliefs,
            reach,
            seed,
            round: self.round,
        }
    }

    /// This thread's working space. Threads take turns where there is not one for each.
    pub fn scales(&self) -> MutexGuard<'_, Scales> {
        let thread = rayon::current_thread_index().unwrap_or(0);
        self.scales[thread % self.scales.len()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes some pairs certain.
    pub fn fix(&mut self, pairs: &[(u32, u32)]) {
        pairs.iter().for_each(|&(vertex, other)| self.beliefs.fix(vertex, other));
        self.beliefs.compete(self.setting.networks[1]);
    }

    /// The vertices whose best candidate has a belief of 0.9 or more.
    pub fn confident(&self) -> usize {
        self.setting.networks[0].vertices().filter(|&v| self.beliefs.lead(v) >= 9.0).count()
    }

    /// Runs rounds until the confident pairs stop growing. The fewer they are, the longer it waits:
    /// a matching may smoulder for some rounds before it catches. It also ends if it falls short
    /// of a `hurdle`.
    pub fn grow(&mut self, outlook: Outlook, hurdle: Option<Hurdle>) -> Result<()> {
        let a = self.setting.networks[0];
        let seeds = a.vertices().filter(|&v| self.beliefs.is_seed(v)).count();
        let (most_pairs, mut record, mut idle) = (self.setting.most_pairs(), 0, 0);
        for round in 1..=MOST_ROUNDS {
            self.round(outlook)?;
            let confident = self.confident();
            let found = confident.saturating_sub(seeds);
            // The rounds that it waits, and what it must grow by in those. Chance alone adds a few
            // pairs in each round, and more in a dense network.
            let (patience, growth) = match 10 * confident / most_pairs.max(1) {
                0 => (10, record / 4 + a.targets.len() / a.len() / 16),
                1..9 => (2, record / 100),
                _ => (0, 0),
            };
            (record, idle) =
                if confident > record + growth { (confident, 0) } else { (record, idle + 1) };
            self.pace.push(found);
            if idle >= patience
                || hurdle.is_some_and(|hurdle| round >= hurdle.round && found < hurdle.pairs)
            {
                break;
            }
        }
        Ok(())
    }

    pub fn round(&mut self, outlook: Outlook) -> Result<()> {
        let networks @ [a, b] = self.setting.networks;
        if self.round > 0 || outlook == Outlook::Sober {
            let matched = self.beliefs.matched();
            match outlook {
                Outlook::Hopeful => self.model.expect(networks, matched, 2.0),
                Outlook::Sober => {
                    self.model.expect(networks, matched.min(2.0 * self.confident() as f32), 0.25);
                }
            }
        }
        for batch in 0..BATCHES {
            let runs: Vec<usize> = (batch..a.len().div_ceil(RUN)).step_by(BATCHES).collect();
            let updates: Vec<Update> = runs.par_chunks(4).map(|runs| self.weigh(runs)).collect();
            for Update { rows, slots, gains } in updates {
                let (mut slots, mut gains) = (&slots[..], &gains[..]);
                for (vertex, len) in rows {
                    let (row, row_gains);
                    (row, slots) = slots.split_at(len);
                    (row_gains, gains) = gains.split_at(a.degree(vertex) * WIDTH);
                    self.beliefs.set(vertex, row, a.arcs(vertex).start, row_gains);
                }
            }
            (self.setting.advance)(a.len().div_ceil(BATCHES))?;
        }
        self.round += 1;
        self.beliefs.compete(b);
        // The pairs of the first round are too few and too raw to measure anything on.
        if self.round > 1 {
            self.model.fit(networks, &self.beliefs);
        }
        Ok(())
    }

    fn weigh(&self, runs: &[usize]) -> Update {
        let (scene, mut scales, mut update) = (self.scene(), self.scales(), Update::default());
        let count = self.setting.networks[0].len();
        for &run in runs {
            let is_due = (run / BATCHES + self.round).is_multiple_of(4);
            for vertex in (run * RUN..count.min((run + 1) * RUN)).map(|vertex| vertex as u32) {
                if self.beliefs.is_seed(vertex) || (!is_due && self.beliefs.lead(vertex) > SURE) {
                    continue;
                }
                let mut candidates = scales.candidates(scene, vertex, FRESH).take(WIDTH).peekable();
                let least = candidates.peek().map_or(0.0, |best| best.odds.min(1.0) * NEGLIGIBLE);
                let start = update.slots.len();
                update.slots.extend(candidates.take_while(|slot| slot.odds >= least));
                let len = update.slots.len() - start;
                update.rows.push((vertex, len));
                scales.write_gains(len, &mut update.gains);
            }
        }
        update
    }
}
