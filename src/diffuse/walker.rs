//! Sums over all walks from a vertex, by products of the adjacency matrix with a sparse vector.
//!
//! In a step, each vertex divides its mass by a number that a [`Rule`] gives. That *flow* goes along
//! each of its arcs, times the arc's weight. If the divisor is the sum of the weights, the mass at v
//! after t steps is the chance that a random walk is there.
//!
//! Three or four steps reach the whole graph. Where only a few vertices are wanted, the last two
//! steps need not: the last is gathered along their own arcs, and the one before along their
//! neighbours'.
//!
//! ```text
//! step     1          2          3               4                     5
//! at       all that the walks reach              the wanted and        the wanted
//!                                                their neighbours
//! ```
//!
//! The invariant is that a sum takes its terms in the order of the senders, whether they are
//! scattered or gathered. So the masses have the same bits in any budget.

use std::ops::Range;

use panther_formats::Result;

use super::fault::Outcome;
use super::network::Network;
use super::spread::{Entry, Spread};
use super::sums::{Sums, Window};
use crate::kernels::BURST;
use crate::runtime::Resources;

/// The spreads beside those of the steps.
const OTHER_SPREADS: usize = 4;

/// How mass moves.
pub(super) trait Rule {
    fn divisor(&mut self, network: &mut Network, vertex: u32) -> Result<f64>;

    /// What a stored weight counts as, where weights vary.
    fn weight(&mut self, stored: f64) -> f64;
}

/// The rule of a random walk.
pub(super) struct Chances;

impl Rule for Chances {
    #[inline(always)]
    fn divisor(&mut self, network: &mut Network, vertex: u32) -> Result<f64> {
        network.graph.strength(vertex)
    }

    #[inline(always)]
    fn weight(&mut self, stored: f64) -> f64 {
        stored
    }
}

/// What a step has left out, since its flow was too small.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dropped {
    pub greatest_flow: f64,
    /// The sum over those senders of the mass for each arc.
    pub mass_per_arc: f64,
}

/// The walks to follow.
pub(super) struct Walks<'a> {
    pub start: Entry,
    /// For each step, the least flow that is sent.
    pub least_flows: &'a [f64],
    /// If given, the masses are right only at these vertices, which ascend, and at the start.
    pub wanted: Option<&'a [u32]>,
    /// Whether the last step's masses must ascend by vertex, as those of the others do.
    pub in_order: bool,
}

/// The memory of one thread's sums over walks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub bytes: usize,
    pub vertices: u32,
    /// The most steps that a walk has.
    pub steps: usize,
}

impl Room {
    /// Those of a walk, and of a second that is half as long, and one of totals.
    fn spreads(steps: usize) -> usize {
        (steps + 1) + (steps.div_ceil(2) + 1) + OTHER_SPREADS + 1
    }

    /// It takes no more of the `bytes` than spares every sum a second pass, and every spread the disk.
    pub fn within(bytes: usize, vertices: u32, steps: usize) -> Self {
        let len = vertices as usize;
        let ample = 2 * Sums::bytes(len) + Self::spreads(steps) * Spread::bytes(len);
        Self { bytes: bytes.min(ample), vertices, steps }
    }

    /// The bytes for the sums of a step, for the totals of a basket, and for each spread.
    fn shares(self) -> (usize, usize, usize) {
        let whole = Sums::bytes(self.vertices as usize);
        let (sums, totals) = (whole.min(self.bytes / 2), whole.min(self.bytes / 4));
        (sums, totals, (self.bytes - sums - totals) / Self::spreads(self.steps))
    }
}

/// The buffers that one thread's sums over walks share.
pub(super) struct WalkBuffers {
    pub walker: Walker,
    /// The masses after each step of a walk from the query, and of one from a match.
    pub steps: Vec<Spread>,
    pub around: Vec<Spread>,
    /// What the members of a basket add up to.
    pub totals: Sums,
    pub summed: Spread,
}

impl WalkBuffers {
    pub fn new(room: Room, resources: &Resources) -> Self {
        let (sums, totals, each) = room.shares();
        let spread = || Spread::new(each, resources);
        let spreads = |steps: usize| std::iter::repeat_with(spread).take(steps + 1).collect();
        let stepper = Stepper { sums: Sums::new(sums), senders: Vec::new(), spare: spread() };
        Self {
            walker: Walker { stepper, wanted: [spread(), spread()] },
            steps: spreads(room.steps),
            around: spreads(room.steps.div_ceil(2)),
            totals: Sums::new(totals),
            summed: spread(),
        }
    }
}

pub(super) struct Walker {
    stepper: Stepper,
    /// The vertices that need their masses after the last step, and after the one before.
    wanted: [Spread; 2],
}

impl Walker {
    /// Fills `masses` from step 0 on, and tells `dropped` what each step has left out.
    pub fn walk(
        &mut self,
        (network, rule): (&mut Network, &mut impl Rule),
        walks: &Walks,
        masses: &mut [Spread],
        mut dropped: impl FnMut(usize, Dropped),
    ) -> Outcome<()> {
        masses[0].clear();
        masses[0].push(walks.start.vertex, walks.start.mass)?;
        let gathered_arcs = self.find_wanted(network, walks)?;
        for (step, &least) in (1..).zip(walks.least_flows) {
            let (before, after) = masses.split_at_mut(step);
            let (before, after, left) =
                (&before[step - 1], &mut after[0], walks.least_flows.len() - step);
            let mut sending = Sending { network, rule, before, least };
            let left_out = match gathered_arcs.get(left) {
                Some(&arcs) if arcs < count_arcs(sending.network, before)? => {
                    self.stepper.gather(&mut sending, &self.wanted[left], after)
                }
                _ => self.stepper.scatter(&mut sending, after, walks.in_order || left > 0),
            };
            dropped(step, left_out?);
        }
        Ok(())
    }

    /// Gives the arcs of each of the sets in `wanted`, or nothing if all vertices are wanted.
    fn find_wanted(&mut self, network: &mut Network, walks: &Walks) -> Outcome<Vec<u64>> {
        let (Some(listed), [last, earlier]) = (walks.wanted, &mut self.wanted) else {
            return Ok(Vec::new());
        };
        let (start, mut all) = (walks.start.vertex, listed.to_vec());
        if let Err(place) = all.binary_search(&start) {
            all.insert(place, start);
        }
        last.clear();
        all.iter().try_for_each(|&vertex| last.push(vertex, 1.0))?;
        earlier.clear();
        for window in self.stepper.sums.windows(0..network.vertices()) {
            let mut marks = self.stepper.sums.open(&window);
            for &vertex in &all {
                marks.add(vertex, 1.0);
                let arcs = network.graph.arcs(vertex)?;
                network.for_each_piece(arcs, |targets, _| {
                    marks.add_all(targets.iter().map(|&target| (target, 1.0)));
                })?;
            }
            marks.append_to(earlier, true)?;
        }
        Ok(vec![count_arcs(network, last)?, count_arcs(network, earlier)?])
    }
}

fn count_arcs(network: &mut Network, spread: &Spread) -> Outcome<u64> {
    let mut arcs = 0;
    network.expect_to_read(spread.len());
    spread.for_each_piece(|entries| {
        entries.iter().for_each(|entry| network.graph.request_vertex(entry.vertex));
        Ok(entries.iter().try_for_each(|entry| network.degree(entry.vertex).map(|d| arcs += d))?)
    })?;
    Ok(arcs)
}

struct Sender {
    vertex: u32,
    flow: f64,
    arcs: Range<u64>,
}

/// The sending end of one step.
struct Sending<'a, 'b, R> {
    network: &'a mut Network<'b>,
    rule: &'a mut R,
    before: &'a Spread,
    least: f64,
}

impl<R: Rule> Sending<'_, '_, R> {
    /// Hands `each` all senders in order, in batches.
    #[inline(always)]
    fn for_each_batch(
        &mut self,
        senders: &mut Vec<Sender>,
        mut each: impl FnMut(&mut Network, &mut R, &[Sender]) -> Result<()>,
    ) -> Outcome<Dropped> {
        let (Self { network, rule, before, least }, mut dropped) = (self, Dropped::default());
        network.expect_to_read(before.len());
        before.for_each_piece(|entries| {
            entries.iter().for_each(|entry| network.request_vertex(entry.vertex));
            senders.clear();
            for &Entry { vertex, mass } in entries {
                let (arcs, flow) =
                    (network.graph.arcs(vertex)?, mass / rule.divisor(network, vertex)?);
                if flow < *least {
                    dropped.greatest_flow = dropped.greatest_flow.max(flow);
                    dropped.mass_per_arc += mass / (arcs.end - arcs.start).max(1) as f64;
                } else {
                    senders.push(Sender { vertex, flow, arcs });
                }
            }
            Ok(each(network, rule, senders)?)
        })?;
        Ok(dropped)
    }
}

struct Stepper {
    sums: Sums,
    senders: Vec<Sender>,
    spare: Spread,
}

impl Stepper {
    fn scatter(
        &mut self,
        sending: &mut Sending<impl Rule>,
        after: &mut Spread,
        in_order: bool,
    ) -> Outcome<Dropped> {
        after.clear();
        let mut dropped = Dropped::default();
        for window in self.sums.windows(0..sending.network.vertices()) {
            let mut sums = self.sums.open(&window);
            dropped = sending.for_each_batch(&mut self.senders, |network, rule, senders| {
                send(network, rule, senders, &mut sums)
            })?;
            sums.append_to(after, in_order)?;
        }
        Ok(dropped)
    }

    /// The sums hold the senders' flows, and each window of them adds to the masses so far.
    fn gather(
        &mut self,
        sending: &mut Sending<impl Rule>,
        wanted: &Spread,
        after: &mut Spread,
    ) -> Outcome<Dropped> {
        let mut dropped = Dropped::default();
        for window in self.sums.windows(0..sending.network.vertices()) {
            let mut flows = self.sums.open(&window);
            dropped = sending.for_each_batch(&mut self.senders, |_, _, senders| {
                flows.add_all(senders.iter().map(|sender| (sender.vertex, sender.flow)));
                Ok(())
            })?;
            std::mem::swap(after, &mut self.spare);
            after.clear();
            let (Sending { network, rule, .. }, is_first) = (&mut *sending, window.start == 0);
            network.expect_to_read(wanted.len());
            (if is_first { wanted } else { &self.spare }).for_each_piece(|entries| {
                for entry in entries {
                    network
                        .graph
                        .arcs(entry.vertex)
                        .map(|arcs| network.graph.request_arcs(&arcs))?;
                }
                for &Entry { vertex, mass } in entries {
                    let (arcs, mut sum) =
                        (network.graph.arcs(vertex)?, if is_first { 0.0 } else { mass });
                    for_each_arc(network, *rule, arcs, |from, weight| {
                        sum += flows.get(from) * weight
                    })?;
                    after.push(vertex, sum)?;
                }
                Ok(())
            })?;
            flows.drain(false, |_| Ok(()))?;
        }
        Ok(dropped)
    }
}

fn send(
    network: &mut Network,
    rule: &mut impl Rule,
    senders: &[Sender],
    sums: &mut Window,
) -> Result<()> {
    let is_weighted = network.graph.is_weighted();
    senders.iter().for_each(|sender| network.graph.request_arcs(&sender.arcs));
    for some in senders.chunks(BURST) {
        network.expect_arcs(some.iter().map(|sender| &sender.arcs));
        for &Sender { flow, ref arcs, .. } in some {
            network.for_each_piece(arcs.clone(), |targets, weights| match is_weighted {
                true => sums.add_all(
                    targets.iter().zip(weights).map(|(&to, &w)| (to, flow * rule.weight(w))),
                ),
                false => sums.add_all(targets.iter().map(|&to| (to, flow))),
            })?;
        }
    }
    Ok(())
}

/// Hands `each` the target of each arc, and its weight by the `rule`.
#[inline(always)]
pub(super) fn for_each_arc(
    network: &mut Network,
    rule: &mut impl Rule,
    arcs: Range<u64>,
    mut each: impl FnMut(u32, f64),
) -> Result<()> {
    let is_weighted = network.graph.is_weighted();
    network.for_each_piece(
        arcs,
        #[inline(always)]
        |targets, weights| match is_weighted {
            true => targets.iter().zip(weights).for_each(|(&to, &w)| each(to, rule.weight(w))),
            false => targets.iter().for_each(|&to| each(to, 1.0)),
        },
    )
}

/// The sum over the walks that go out by one spread and come back by the `other`, in reverse.
pub(super) fn meet(
    (network, rule): (&mut Network, &mut impl Rule),
    one: &Spread,
    other: &Spread,
    scale: f64,
) -> Outcome<f64> {
    let (mut back, mut sum) = (other.reader(), 0.0);
    network.expect_to_read(one.len());
    one.for_each_piece(|entries| {
        entries.iter().for_each(|entry| network.graph.request_vertex(entry.vertex));
        for &Entry { vertex, mass } in entries {
            sum += mass * (back.mass(vertex)? * (scale / rule.divisor(network, vertex)?));
        }
        Ok(())
    })?;
    Ok(sum)
}
