//! Pushing mass from a vertex, within a budget of arcs for each step.
//!
//! Mass 1 starts at the query. In each step every vertex passes its mass on to its neighbours in
//! proportion to the weights, so after t steps the mass at v is the chance that a walk is there.
//! Done in full, that reaches the whole graph in three or four steps. So a step has two budgets.
//! If more than S vertices have mass, those below 1 / S are merged at random, which leaves about S
//! *senders*. They share B *arcs*, which are edges in one direction: a sender with mass x may use
//! x B of them, and at least one. It sends exactly if it has no more than 1.5 times that many.
//!
//! ```text
//! S = B = 8   mass 1/2 and 3 arcs: may use 4, so it sends exactly        1/6  1/6  1/6
//!             mass 1/4 and 6 arcs: may use 2, evenly spaced, at random    0  1/8  0  0  1/8  0
//!             eight masses of 1/32: merged into two of 1/8, which use one arc each
//! ```
//!
//! The *trail* records the outcome, as a *visit* for each vertex that has mass after a step.
//!
//! The invariant is that the *expected* mass at every vertex is the exact chance. The first steps
//! are usually exact, and even spacing leaves the later ones less noise than separate walks have.
//!
//! Where weights vary, a light edge can matter although little mass crosses it, since paths also
//! run the other way: all paths from a leaf reach its hub, however light the edge is to the hub.
//! There, half of the budget follows the mass, and half follows the mass over the vertex's
//! *strength*, the sum of its weights. A sender reads all its weights where it can afford to. Else
//! it draws as a walk does, from the alias table: a uniform slot, and a coin for the slot's two arcs.
//!
//! A step makes its reads in passes: all offsets, and then all arcs. Each pass asks the disk for
//! its blocks together, and the processor for a burst of cache lines at a time.

use std::ops::Range;

use panther_formats::Result;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::network::{Network, PIECE_ARCS};
use super::trail::{Trail, Visit};
use crate::kernels::{BURST, touch};

/// Sending exactly is worth this many times the arcs that a vertex may use.
const EXACT_PREMIUM: f64 = 1.5;
/// Reading all weights of a vertex is worth this many times the arcs that it may use.
const SCAN_PREMIUM: f64 = 16.0;
/// The share of one step's noise that outlasts the next, which spreads it.
const LASTING_NOISE: f64 = 0.25;

pub(super) type Random = Xoshiro256PlusPlus;

/// What one step may cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepBudget {
    /// The vertices that pass mass on. Each costs two reads at random.
    pub senders: f64,
    /// The arcs that they send along.
    pub arcs: f64,
}

impl StepBudget {
    /// About the most visits that the step makes, with half an arc of rounding for each sender.
    pub fn most_visits(&self) -> f64 {
        EXACT_PREMIUM * (self.arcs + self.senders / 2.0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sender {
    pub vertex: u32,
    pub mass: f64,
    /// Its share of the step's budget.
    claim: f64,
    arcs: Range<u64>,
}

/// A part of a sender's mass, and the alias slot or the arc that it has drawn.
#[derive(Clone, Copy, Debug)]
struct Draw {
    arc: u64,
    coin: u32,
    mass: f64,
}

/// Mass on its way to the trail, which takes it in batches.
#[derive(Debug, Default)]
struct Arrivals {
    vertices: Vec<u32>,
    masses: Vec<f64>,
}

impl Arrivals {
    #[inline(always)]
    fn add(&mut self, vertex: u32, mass: f64) {
        self.vertices.push(vertex);
        self.masses.push(mass);
    }

    /// Hands them over if there are at least so many.
    #[inline(always)]
    fn deposit(&mut self, least: usize, trail: &mut Trail) {
        if self.vertices.len() >= least {
            trail.deposit(&self.vertices, self.masses.iter().copied());
            self.vertices.clear();
            self.masses.clear();
        }
    }
}

/// The buffers of a push.
#[derive(Debug, Default)]
pub(super) struct Pusher {
    senders: Vec<Sender>,
    claims: Vec<f64>,
    draws: Vec<Draw>,
    arrivals: Arrivals,
    /// The claims of the mass that this step has not moved exactly.
    sampled: f64,
}

impl Pusher {
    /// The most memory for each visit of the largest step.
    pub const VISIT_BYTES: usize = size_of::<(Sender, f64, Draw)>();

    /// Fills `trail` with one step for each budget. The masses of `start` add up to 1.
    pub fn push(
        &mut self,
        network: &mut Network,
        start: &[(u32, f64)],
        budgets: impl Iterator<Item = StepBudget> + Clone,
        random: &mut Random,
        trail: &mut Trail,
    ) -> Result<()> {
        let usual_visits: f64 = budgets.clone().skip(1).map(|budget| budget.arcs).sum();
        trail.clear(network.vertices(), usual_visits as usize / 2);
        start.iter().for_each(|&(vertex, mass)| self.arrivals.add(vertex, mass));
        self.arrivals.deposit(0, trail);
        trail.end_step(0.0);
        for budget in budgets {
            self.sampled = 0.0;
            self.choose_senders(network, trail, budget, random)?;
            self.send(network, trail, budget, random)?;
            let earlier = trail.noise[trail.last_step()];
            // The noise is about the size of one part of sampled mass, and 0 for an exact step.
            trail.end_step(self.sampled.min(1.0).sqrt() / budget.arcs + LASTING_NOISE * earlier);
        }
        trail.finish();
        Ok(())
    }

    fn choose_senders(
        &mut self,
        network: &mut Network,
        trail: &Trail,
        budget: StepBudget,
        random: &mut Random,
    ) -> Result<()> {
        let (graph, senders) = (&mut network.graph, &mut self.senders);
        let visits = trail.visits(trail.last_step());
        let (claims, offset) = (&mut self.claims, random.random());
        claims.clear();
        self.sampled += if graph.is_weighted() {
            visits.iter().for_each(|visit| graph.request_vertex(visit.vertex));
            for visit in visits {
                claims.push(visit.mass / graph.strength(visit.vertex)?);
            }
            let total: f64 = claims.iter().sum();
            let claim = |(visit, reverse): (&Visit, &f64)| match total.is_normal() {
                true => visit.mass.midpoint(reverse / total),
                false => visit.mass,
            };
            merge_small(visits, visits.iter().zip(&*claims).map(claim), budget, offset, senders)
        } else {
            merge_small(visits, visits.iter().map(|visit| visit.mass), budget, offset, senders)
        };
        senders.iter().for_each(|sender| graph.request_vertex(sender.vertex));
        for some in senders.chunks_mut(BURST) {
            some.iter().for_each(|sender| touch(graph.vertex_address(sender.vertex)));
            for sender in some {
                sender.arcs = graph.arcs(sender.vertex)?;
            }
        }
        Ok(())
    }

    fn send(
        &mut self,
        network: &mut Network,
        trail: &mut Trail,
        budget: StepBudget,
        random: &mut Random,
    ) -> Result<()> {
        let degree = |sender: &Sender| (sender.arcs.end - sender.arcs.start) as i64 as f64;
        let all_fit = self.senders.iter().map(degree).sum::<f64>() <= EXACT_PREMIUM * budget.arcs;
        let allowed = |sender: &Sender| match all_fit {
            true => f64::INFINITY,
            false => ((sender.claim * budget.arcs + 0.5) as i64).max(1) as f64,
        };
        let premium = match (network.graph.is_weighted(), trail.last_step()) {
            (false, _) => EXACT_PREMIUM,
            // Every edge of the query must have its chance, however light it is.
            (true, 0) => f64::INFINITY,
            (true, _) => SCAN_PREMIUM,
        };
        // Those that stay read all of their arcs.
        self.draws.clear();
        self.senders.retain(|sender| {
            let (degree, allowed) = (degree(sender), allowed(sender));
            self.sampled += if degree > EXACT_PREMIUM * allowed { sender.claim } else { 0.0 };
            let reads_all = degree <= premium * allowed;
            if !reads_all {
                draw(sender, allowed, random.random(), &mut self.draws);
            }
            reads_all
        });
        self.senders.iter().for_each(|sender| network.graph.request_arcs(&sender.arcs));
        self.draws.iter().for_each(|draw| network.graph.request_step(draw.arc));

        let arrivals = &mut self.arrivals;
        for (position, sender) in self.senders.iter().enumerate() {
            if position.is_multiple_of(BURST) {
                network.expect_arcs(
                    self.senders[position..].iter().take(BURST).map(|next| &next.arcs),
                );
            }
            if network.graph.is_weighted() {
                send_by_weight(network, sender, allowed(sender), random.random(), arrivals, trail)?;
                continue;
            }
            let share = sender.mass / degree(sender);
            network.for_each_piece(sender.arcs.clone(), |targets, _| {
                // Only a hashed table gains from batches, which let it prefetch.
                if trail.is_direct() && arrivals.vertices.is_empty() {
                    return trail.deposit(targets, std::iter::repeat(share));
                }
                arrivals.vertices.extend_from_slice(targets);
                arrivals.masses.resize(arrivals.vertices.len(), share);
                arrivals.deposit(PIECE_ARCS, trail);
            })?;
        }
        for some in self.draws.chunks(BURST) {
            some.iter().for_each(|draw| touch(network.graph.step_address(draw.arc)));
            for draw in some {
                arrivals.add(network.graph.step(draw.arc, draw.coin)?, draw.mass);
            }
            arrivals.deposit(PIECE_ARCS, trail);
        }
        arrivals.deposit(0, trail);
        Ok(())
    }
}

/// Systematic resampling, if there are more visits than the budget has senders. With `least` as one
/// sender's share, the claims below it are laid end to end, and a sender survives, raised to
/// `least`, where a multiple of `least` falls within its claim. The random `offset`, from 0 to 1,
/// shifts those multiples. Gives the sum of the small claims.
pub(super) fn merge_small(
    visits: &[Visit],
    claims: impl Iterator<Item = f64>,
    budget: StepBudget,
    offset: f64,
    senders: &mut Vec<Sender>,
) -> f64 {
    let least = if visits.len() as f64 > budget.senders { 1.0 / budget.senders } else { 0.0 };
    let (mut sum, mut next) = (0.0, (1.0 - offset) * least);
    senders.clear();
    for (&Visit { vertex, mass, .. }, claim) in visits.iter().zip(claims) {
        if claim >= least {
            senders.push(Sender { vertex, mass, claim, arcs: 0..0 });
            continue;
        }
        sum += claim;
        if sum >= next && claim > 0.0 {
            next += least;
            senders.push(Sender { vertex, mass: mass / claim * least, claim: least, arcs: 0..0 });
        }
    }
    sum
}

/// Divides a sender's mass into `count` parts, at evenly spaced places among its arcs. Where
/// weights vary those are alias slots, and the fraction of a place is the slot's coin.
#[inline(always)]
fn draw(sender: &Sender, count: f64, offset: f64, draws: &mut Vec<Draw>) {
    let (degree, part) = (sender.arcs.end - sender.arcs.start, 1.0 / count);
    // Places have 32 bits after the point. A degree has at most 32 before it.
    let spacing = degree as i64 as f64 * part * 2f64.powi(32);
    let (mut place, spacing) = ((offset * spacing) as u64, spacing as u64);
    for _ in 0..count as i64 {
        let arc = sender.arcs.start + (place >> 32).min(degree - 1);
        draws.push(Draw { arc, coin: place as u32, mass: sender.mass * part });
        place = place.wrapping_add(spacing);
    }
}

/// Sends along each arc with a chance that is half by weight and half even, by systematic
/// sampling, and divides its share by that chance. With enough arcs `allowed`, all chances are 1.
fn send_by_weight(
    network: &mut Network,
    sender: &Sender,
    allowed: f64,
    mut position: f64,
    arrivals: &mut Arrivals,
    trail: &mut Trail,
) -> Result<()> {
    let strength = network.graph.strength(sender.vertex)?;
    let even = 1.0 / (sender.arcs.end - sender.arcs.start) as f64;
    let all = EXACT_PREMIUM * allowed * even >= 1.0;
    network.for_each_piece(sender.arcs.clone(), |targets, weights| {
        for (&target, weight) in targets.iter().zip(weights) {
            let share = weight / strength;
            let chance = if all { 1.0 } else { (allowed * share.midpoint(even)).min(1.0) };
            position += chance;
            if position >= 1.0 {
                position -= 1.0;
                arrivals.add(target, sender.mass * share / chance);
            }
        }
        arrivals.deposit(PIECE_ARCS, trail);
    })
}
