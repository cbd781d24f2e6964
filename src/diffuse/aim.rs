//! Better arrivals at hubs, whose arcs are too many to pull.
//!
//! A pull reads a candidate's arcs, and a large network's hubs have millions. An *aimed step* reads
//! from the other end. It repeats one step of the push with many more arcs for each sender, and
//! keeps only the mass that lands on a listed hub:
//!
//! ```text
//! pushed step    a sender uses a few arcs, and each arrival is stored in the trail
//! aimed step     a sender uses a run of dozens of arcs, and each is one look at a small filter
//! ```
//!
//! A run starts at a random arc and wraps round, so every arc is in it with the same chance, and
//! the result is as unbiased as the push. A run is read in one go, and the work does not grow with
//! the network.

use std::ops::Range;

use panther_formats::Result;
use rand::RngExt;

use super::network::Network;
use super::push::{Random, Sender, StepBudget, for_each_run, merge_small};
use super::trail::Trail;
use crate::kernels::{BURST, touch};

const FILTER_WORDS: usize = 512;

/// The arrivals at some hubs.
#[derive(Debug)]
pub(super) struct Aimed {
    /// Ascending.
    hubs: Vec<u32>,
    /// A bit for each hub, at the low bits of its number.
    filter: Box<[u64; FILTER_WORDS]>,
    /// For each step that was aimed, the mass at each hub.
    masses: Vec<Option<Vec<f64>>>,
    budgets: Vec<StepBudget>,
}

impl Aimed {
    /// The most memory for each sender of a step.
    pub const SENDER_BYTES: usize = 2 * size_of::<(Sender, [Run; 2])>();

    /// Aims the steps after the first in which the push has left noise.
    pub fn new(
        network: &mut Network,
        trail: &Trail,
        hubs: Vec<u32>,
        budget: impl Fn(usize) -> StepBudget,
        random: &mut Random,
    ) -> Result<Self> {
        let budgets = (0..=network.steps).map(budget).collect();
        let mut aimed =
            Self { hubs, filter: Box::new([0; FILTER_WORDS]), masses: Vec::new(), budgets };
        for &hub in &aimed.hubs {
            aimed.filter[hub as usize / 64 % FILTER_WORDS] |= 1 << (hub % 64);
        }
        for step in 0..=network.steps {
            let masses = (step > 1 && trail.part(step, 0.0) > 0.0)
                .then(|| aimed.aim(network, trail, step, aimed.budgets[step], random));
            aimed.masses.push(masses.transpose()?);
        }
        Ok(aimed)
    }

    /// The noise that aiming a step adds at a hub whose walks return `after_two` steps so often.
    pub fn noise(&self, trail: &Trail, step: usize, after_two: f64) -> f64 {
        let (StepBudget { senders, arcs, .. }, is_aimed) =
            (self.budgets[step], self.masses[step].is_some());
        let merging = f64::from(trail.visits(step - 1).len() as f64 > senders) / senders;
        if is_aimed { 1.0 / arcs + after_two * merging } else { 0.0 }
    }

    /// Replaces a listed hub's pushed `arrivals`, given the `returns` of the trail's origin.
    pub fn improve(&self, vertex: u32, returns: &[f64], arrivals: &mut [f64]) {
        let Ok(place) = self.hubs.binary_search(&vertex) else { return };
        for (step, masses) in self.masses.iter().enumerate() {
            if let Some(masses) = masses {
                // What is back at the origin one step earlier reaches the hub as the first step did.
                arrivals[step] = masses[place] + returns[step - 1] * arrivals[1];
            }
        }
    }

    /// The mass that reaches each hub in `step` from any vertex but the origin.
    fn aim(
        &self,
        network: &mut Network,
        trail: &Trail,
        step: usize,
        budget: StepBudget,
        random: &mut Random,
    ) -> Result<Vec<f64>> {
        let (runs, mut masses) =
            (runs(network, trail, step, budget, random)?, vec![0.0; self.hubs.len()]);
        let mut land = |vertex: u32, mass: f64| {
            if self.filter[vertex as usize / 64 % FILTER_WORDS] >> (vertex % 64) & 1 == 1
                && let Ok(place) = self.hubs.binary_search(&vertex)
            {
                masses[place] += mass;
            }
        };
        for (position, run) in runs.iter().enumerate() {
            if position.is_multiple_of(BURST) {
                network.expect_arcs(runs[position..].iter().take(BURST).map(|next| &next.arcs));
            }
            if run.is_drawn {
                for slot in run.arcs.clone() {
                    land(network.graph.step(slot, random.random())?, run.share);
                }
            } else {
                network.for_each_piece(run.arcs.clone(), |targets, weights| {
                    (targets.iter().zip(weights)).for_each(|(&to, w)| land(to, run.share * w));
                })?;
            }
        }
        Ok(masses)
    }
}

/// Consecutive arcs of one sender.
struct Run {
    arcs: Range<u64>,
    /// The mass for each unit of weight, or for each draw.
    share: f64,
    /// Whether they stand for alias slots, which favour heavy edges as a walk does.
    is_drawn: bool,
}

/// The runs that a step sends along, with their blocks requested from the disk.
fn runs(
    network: &mut Network,
    trail: &Trail,
    step: usize,
    budget: StepBudget,
    random: &mut Random,
) -> Result<Vec<Run>> {
    let (graph, origin, visits) =
        (&mut network.graph, trail.visits(0)[0].vertex, trail.visits(step - 1));
    let (mut senders, mut runs) =
        (Vec::with_capacity(visits.len().min(2 * budget.senders as usize)), Vec::new());
    merge_small(
        visits,
        visits.iter().map(|visit| visit.mass),
        budget,
        random.random(),
        &mut senders,
    );
    senders.retain(|sender| sender.vertex != origin);
    runs.reserve(2 * senders.len());
    senders.iter().for_each(|sender| graph.request_vertex(sender.vertex));
    for (position, &Sender { vertex, mass, .. }) in senders.iter().enumerate() {
        if position.is_multiple_of(BURST) {
            let next = senders[position..].iter().take(BURST);
            next.for_each(|next| touch(graph.vertex_address(next.vertex)));
        }
        let arcs = graph.arcs(vertex)?;
        let (degree, len) = (arcs.end - arcs.start, (mass * budget.arcs) as u64 + 1);
        if degree <= 2 * len {
            runs.push(Run { arcs, share: mass / graph.strength(vertex)?, is_drawn: false });
            continue;
        }
        let (share, is_drawn) = (mass / len as f64, graph.is_weighted());
        for_each_run(&arcs, (1, len as i64), random.random(), |arcs| {
            runs.push(Run { arcs, share, is_drawn })
        });
    }
    runs.retain(|run| !run.arcs.is_empty());
    for run in &runs {
        match run.is_drawn {
            true => graph.request_step(run.arcs.start),
            false => graph.request_arcs(&run.arcs),
        }
    }
    Ok(runs)
}
