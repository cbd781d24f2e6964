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
//! Without weights, the arcs that are used come in evenly spaced *runs* of up to 16, since reading a
//! run costs about as much as reading one arc.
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

use std::hint::select_unpredictable;
use std::ops::Range;

use panther_formats::Result;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::network::{Network, PIECE_ARCS};
use super::trail::{Trail, Visit};
use crate::kernels::{self, BURST, touch};

/// Sending exactly is worth this many times the arcs that a vertex may use.
const EXACT_PREMIUM: f64 = 1.5;
/// Reading all weights of a vertex is worth this many times the arcs that it may use.
const SCAN_PREMIUM: f64 = 16.0;
/// The share of one step's noise that outlasts the next, which spreads it.
const LASTING_NOISE: f64 = 0.25;

/// Sampled arcs come in runs of at most so many, since each read at random costs as much as those.
const RUN: f64 = 16.0;
/// The visits that are merged in one go.
const MERGED: usize = 128;

pub(super) type Random = Xoshiro256PlusPlus;

/// What one step may cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepBudget {
    /// The vertices that pass mass on. Each costs two reads at random.
    pub senders: f64,
    /// The arcs that they send along.
    pub arcs: f64,
    /// Whether the step is left out once an earlier one has been sampled.
    pub is_optional: bool,
}

impl StepBudget {
    pub fn new(senders: f64, arcs: f64) -> Self {
        Self { senders: senders.max(1.0), arcs: arcs.max(1.0), is_optional: false }
    }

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

/// Consecutive arcs of one sender, and the mass for each.
#[derive(Clone, Debug)]
struct Run {
    arcs: Range<u64>,
    share: f64,
}

/// A part of a sender's mass, and the alias slot that it has drawn.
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
    runs: Vec<Run>,
    draws: Vec<Draw>,
    arrivals: Arrivals,
    /// The claims of the mass that this step has not moved exactly.
    sampled: f64,
}

impl Pusher {
    /// The most memory for each visit of the largest step.
    pub const VISIT_BYTES: usize = size_of::<(f64, Draw)>();
    pub const SENDER_BYTES: usize = size_of::<(Sender, Run)>();

    /// Fills `trail` with one step for each budget.
    pub fn push(
        &mut self,
        network: &mut Network,
        start: u32,
        budgets: impl Iterator<Item = StepBudget> + Clone,
        random: &mut Random,
        trail: &mut Trail,
    ) -> Result<()> {
        let usual_visits: f64 = budgets.clone().skip(1).map(|budget| budget.arcs).sum();
        trail.clear(network.vertices(), usual_visits as usize / 2);
        trail.deposit(&[start], std::iter::once(1.0));
        trail.end_step(0.0, 0.0);
        for budget in budgets {
            if budget.is_optional && !trail.is_exact() {
                break;
            }
            self.sampled = 0.0;
            self.choose_senders(network, trail, budget, random)?;
            let merged = self.sampled;
            self.send(network, trail, budget, random)?;
            let lasting = |noise: &[f64]| LASTING_NOISE * noise[noise.len() - 1];
            // The noise is about the size of one part of sampled mass, and 0 for an exact step.
            let noise = self.sampled.min(1.0).sqrt() / budget.arcs + lasting(&trail.noise);
            trail.end_step(noise, merged / budget.senders + lasting(&trail.merging_noise));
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
        // Every edge of the query must have its chance, however light it is.
        let scan_premium = if trail.last_step() == 0 { f64::INFINITY } else { SCAN_PREMIUM };
        let (is_weighted, Self { senders, runs, draws, arrivals, sampled, .. }) =
            (network.graph.is_weighted(), self);
        runs.clear();
        draws.clear();
        // Those that stay read all of their weights.
        senders.retain(|sender| {
            let (degree, allowed) = (degree(sender), allowed(sender));
            let is_exact = degree <= EXACT_PREMIUM * allowed;
            *sampled += if is_exact { 0.0 } else { sender.claim };
            match is_weighted {
                true if degree <= scan_premium * allowed => return true,
                true => draw(sender, allowed, random.random(), draws),
                false if is_exact => {
                    runs.push(Run { arcs: sender.arcs.clone(), share: sender.mass / degree })
                }
                false => {
                    let (count, len) =
                        (((allowed / RUN + 0.5) as i64).max(1), allowed.min(RUN) as i64);
                    let share = sender.mass / (count * len) as f64;
                    for_each_run(&sender.arcs, (count, len), random.random(), |arcs| {
                        runs.push(Run { arcs, share })
                    });
                }
            }
            false
        });
        let reads =
            senders.iter().map(|sender| &sender.arcs).chain(runs.iter().map(|run| &run.arcs));
        reads.for_each(|arcs| network.graph.request_arcs(arcs));
        draws.iter().for_each(|draw| network.graph.request_step(draw.arc));

        kernels::widest(
            #[inline(always)]
            || send_runs(network, runs, arrivals, trail),
        )?;
        for some in senders.chunks(BURST) {
            network.expect_arcs(some.iter().map(|sender| &sender.arcs));
            for sender in some {
                send_by_weight(network, sender, allowed(sender), random.random(), arrivals, trail)?;
            }
        }
        for some in draws.chunks(BURST) {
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

#[inline(always)]
fn send_runs(
    network: &mut Network,
    runs: &[Run],
    arrivals: &mut Arrivals,
    trail: &mut Trail,
) -> Result<()> {
    for some in runs.chunks(BURST) {
        network.expect_arcs(some.iter().map(|run| &run.arcs));
        for &Run { ref arcs, share } in some {
            network.for_each_piece(
                arcs.clone(),
                #[inline(always)]
                |targets, _| {
                    // Only a hashed table gains from batches, which let it prefetch.
                    if trail.is_direct() && arrivals.vertices.is_empty() {
                        return trail.deposit(targets, std::iter::repeat(share));
                    }
                    arrivals.vertices.extend_from_slice(targets);
                    arrivals.masses.resize(arrivals.vertices.len(), share);
                    arrivals.deposit(PIECE_ARCS, trail);
                },
            )?;
        }
    }
    Ok(())
}

/// Hands `each` so many evenly spaced runs of `len` arcs, which the random `offset` shifts. The last
/// wraps round, so every arc is in a run with the same chance.
#[inline(always)]
pub(super) fn for_each_run(
    arcs: &Range<u64>,
    (count, len): (i64, i64),
    offset: f64,
    mut each: impl FnMut(Range<u64>),
) {
    let spacing = (arcs.end - arcs.start) as i64 as f64 / count as f64;
    let mut end = 0;
    for number in 0..count {
        let first = arcs.start + ((number as f64 + offset) * spacing) as i64 as u64;
        end = first + len as u64;
        each(first.min(arcs.end)..end.min(arcs.end));
    }
    if end > arcs.end {
        each(arcs.start..arcs.start + (end - arcs.end));
    }
}

/// Systematic resampling, if there are more visits than the budget has senders. With `least` as one
/// sender's share, the claims below it are laid end to end, and a sender survives, raised to
/// `least`, where a multiple of `least` falls within its claim. The random `offset`, from 0 to 1,
/// shifts those multiples. Gives the sum of the small claims.
pub(super) fn merge_small(
    visits: &[Visit],
    mut claims: impl Iterator<Item = f64>,
    budget: StepBudget,
    offset: f64,
    senders: &mut Vec<Sender>,
) -> f64 {
    let least = if visits.len() as f64 > budget.senders { 1.0 / budget.senders } else { 0.0 };
    let (mut sum, mut next, mut kept) = (0.0, (1.0 - offset) * least, [(0, 0.0); MERGED]);
    senders.clear();
    for visits in visits.chunks(MERGED) {
        // Which visit survives cannot be predicted, so nothing branches on it.
        let mut len = 0;
        for (place, claim) in (0..visits.len()).zip(&mut claims) {
            let is_small = claim < least;
            sum += select_unpredictable(is_small, claim, 0.0);
            let is_raised = sum > next;
            next += select_unpredictable(is_raised, least, 0.0);
            kept[len % MERGED] = (place, claim);
            len += usize::from(!is_small | is_raised);
        }
        senders.extend(kept[..len].iter().map(|&(place, claim)| {
            let Visit { vertex, mass, .. } = visits[place];
            let mass = select_unpredictable(claim < least, mass / claim * least, mass);
            Sender { vertex, mass, claim: claim.max(least), arcs: 0..0 }
        }));
    }
    sum
}

/// Divides a sender's mass into `count` parts, at evenly spaced places among its alias slots. The
/// fraction of a place is the slot's coin.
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
