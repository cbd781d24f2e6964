//! The related score: a sum over short walks with [damped](super::damping) steps.
//!
//! Among items, the path score favours best-sellers, and lets a path that bounces between the two
//! items of one small user decide a list. Here a walk's value is the product of its edges, divided by
//! s + h for each of its inner vertices, and
//!
//! ```text
//! related(q, v) = (walks of 1 and 2 steps + walks of 3 and 4 steps / 32) / max(s(q), s(v))
//! ```
//!
//! If items q and v have 4 and 10 users, share two users of 5 items each, and h is 20, then the
//! short walks give (1/25 + 1/25) / 10.
//!
//! The long walks reach most of a graph, and seldom add a hundredth to a good match. So a list
//! starts from the short walks, without those through hubs, and takes more only where that could
//! matter. What tells is a bound: a step sends on less than it gets, so senders whose flows are at
//! most f add at most f to any score.

use panther_formats::VertexId;

use super::ask::{Leaders, Ranking};
use super::damping::Damping;
use super::fault::Outcome;
use super::network::Network;
use super::spread::{Entry, Readers, Spread};
use super::walker::{Rule, WalkBuffers, Walker, Walks};

/// The steps of the short walks and of the long ones, at most.
const SHORT: usize = 2;
pub(super) const LONG: usize = 4;
/// What a walk of each length counts for.
pub(super) const WORTH: [f64; LONG + 1] = [0.0, 1.0, 1.0, 1.0 / 32.0, 1.0 / 32.0];
/// The second step first leaves out the senders that are so many times as strong as their edge to
/// the query.
const HUB: f64 = 4_000.0;
/// What is left out may add this share of the kth score.
const TOLERANCE: f64 = 0.004;
/// The long walks are taken if their bound is above this share of the kth score. Since those of a
/// match seldom meet the query's greatest flows, they add far less than that.
const LONG_TOLERANCE: f64 = 0.25;
/// A match with this share of the least score may reach it by what was left out, so all walks are taken.
const NEAR_MIN_SCORE: f64 = 0.97;
/// The least flow falls by at most this factor from one try to the next.
const FALL: f64 = 32.0;
/// On a graph of so few arcs, all walks are taken at once.
const SMALL_ARCS: f64 = 2_000.0;

/// Which walks are taken.
#[derive(Clone, Copy)]
struct Reach {
    steps: usize,
    /// The least flow that is sent, times its worth.
    least: f64,
    /// Whether all candidates are reached in the last step alone, as is usual with two sides.
    is_plain: bool,
    /// The share of the kth score below which a bound on the long walks need not be known.
    negligible: f64,
}

impl Reach {
    fn all(steps: usize) -> Self {
        Self { steps, least: 0.0, is_plain: false, negligible: 0.0 }
    }
}

/// How much the walks that were not taken could add to a score.
#[derive(Clone, Copy, Default)]
struct LeftOut {
    /// For the senders that were dropped, and the greatest of their flows times its worth.
    dropped: f64,
    greatest_flow: f64,
    /// For the long walks, if none was taken.
    long: f64,
}

pub(super) struct Related<'a, 'b> {
    pub network: &'a mut Network<'b>,
    pub damping: Damping<'a>,
}

impl Related<'_, '_> {
    /// The last step at which a walk from one vertex can be at another.
    fn last_step(&self, vertex: u32, other: u32) -> usize {
        let crosses =
            self.network.first_target.is_some_and(|first| (vertex < first) != (other < first));
        LONG - usize::from(crosses)
    }

    /// Fills `steps` with the sums over the walks from `vertex`, and gives its strength.
    fn walk(
        &mut self,
        (walker, steps): (&mut Walker, &mut [Spread]),
        vertex: u32,
        (reach, wanted): (Reach, Option<&[u32]>),
    ) -> Outcome<(f64, LeftOut)> {
        let strength = self.damping.strength(self.network, vertex)?;
        // The start is no inner vertex, so its flow is 1.
        let start = Entry { vertex, mass: self.damping.divisor(self.network, vertex)? };
        let least: [f64; LONG] =
            std::array::from_fn(
                |before| if before == 0 { 0.0 } else { reach.least / WORTH[before + 1] },
            );
        let (walks, mut left_out) = (
            Walks { start, least_flows: &least[..reach.steps], wanted, in_order: !reach.is_plain },
            LeftOut::default(),
        );
        walker.walk((self.network, &mut self.damping), &walks, steps, |step, dropped| {
            let flow = dropped.greatest_flow * WORTH[step];
            left_out.greatest_flow = left_out.greatest_flow.max(flow);
            left_out.dropped +=
                if step == SHORT { flow.min(dropped.mass_per_arc / strength) } else { flow };
        })?;
        Ok((strength, left_out))
    }

    /// The exact scores of some vertices with `query`. It leaves their walks in the `buffers`.
    pub fn pairs(
        &mut self,
        buffers: &mut WalkBuffers,
        query: u32,
        others: &[u32],
    ) -> Outcome<Vec<f64>> {
        let mut wanted = others.to_vec();
        wanted.sort_unstable();
        wanted.dedup();
        let (steps, all) = (&mut buffers.steps[..=LONG], Reach::all(LONG));
        let (strength, _) = self.walk((&mut buffers.walker, steps), query, (all, Some(&wanted)))?;
        let (mut readers, mut masses) = (Readers::new(steps), [0.0; LONG + 1]);
        let score = |&other: &u32| {
            readers.masses(other, &mut masses)?;
            Ok(worth(&masses) / strength.max(self.damping.strength(self.network, other)?))
        };
        others.iter().map(score).collect()
    }

    /// The best matches. The `effort` narrows what may be left out, and without one nothing is.
    pub fn rank(
        &mut self,
        buffers: &mut WalkBuffers,
        ranking: &Ranking,
        effort: Option<f64>,
    ) -> Outcome<Vec<(VertexId, f64)>> {
        let all_steps = self.last_step(ranking.members[0].0, ranking.candidates.range.start);
        let is_large = |effort: &f64| self.network.arcs as f64 > SMALL_ARCS * effort;
        let Some(effort) = effort.filter(is_large) else {
            return Ok(self.attempt(buffers, ranking, Reach::all(all_steps))?.0.into_sorted());
        };
        let is_plain = self.network.first_target.is_some() && all_steps == LONG;
        let mut reach = Reach {
            steps: SHORT,
            least: 1.0 / (HUB * effort),
            is_plain,
            negligible: LONG_TOLERANCE / effort,
        };
        let lenient = Ranking { min_score: NEAR_MIN_SCORE * ranking.min_score, ..ranking.clone() };
        loop {
            let (leaders, left_out) = self.attempt(buffers, &lenient, reach)?;
            let (cut, greatest) = (leaders.cut() / effort, left_out.greatest_flow);
            reach = if left_out.dropped > TOLERANCE * cut {
                // The sum over several senders, steps or members can be too much though each is not.
                let least = (TOLERANCE * cut).clamp(greatest / FALL, greatest / 2.0);
                Reach { least, ..reach }
            } else if left_out.long > LONG_TOLERANCE * cut {
                let least = (TOLERANCE * cut / 2.0).max(left_out.long / FALL);
                Reach { least: least.min(reach.least), ..Reach::all(all_steps) }
            } else {
                let list = leaders.into_sorted();
                let is_unsure = list.last().is_some_and(|last| last.1 < ranking.min_score);
                return if is_unsure { self.rank(buffers, ranking, None) } else { Ok(list) };
            };
        }
    }

    fn attempt(
        &mut self,
        buffers: &mut WalkBuffers,
        ranking: &Ranking,
        reach: Reach,
    ) -> Outcome<(Leaders, LeftOut)> {
        let WalkBuffers { walker, steps, totals, .. } = buffers;
        let (steps, vertices) = (&mut steps[..=reach.steps], ranking.candidates.range.clone());
        let few = if reach.steps > SHORT { ranking.few_candidates() } else { None };
        let (mut leaders, mut left_out) = (ranking.leaders(), LeftOut::default());
        if let &[(query, _)] = ranking.members {
            let (strength, left_out) =
                self.walk((walker, steps), query, (reach, few.as_deref()))?;
            self.for_each_piece((steps, reach), ranking, vertices, |related, sums| {
                for_each_from(sums, leaders.least_to_enter() * strength, |vertex, sum| {
                    let larger = strength.max(related.damping.strength(related.network, vertex)?);
                    if sum >= leaders.least_to_enter() * larger && ranking.allows(vertex) {
                        leaders.offer(vertex, sum / larger);
                    }
                    Ok(leaders.least_to_enter() * strength)
                })
            })?;
            let long = self.long_walks(steps, query, reach.negligible * leaders.cut())?;
            return Ok((leaders, LeftOut { long, ..left_out }));
        }
        let mut greatest = 0.0f64;
        for window in totals.windows(vertices) {
            let mut totals = totals.open(&window);
            left_out = LeftOut::default();
            for &(member, weight) in ranking.members {
                ranking.stop.check()?;
                let (strength, own) =
                    self.walk((walker, steps), member, (reach, few.as_deref()))?;
                left_out.dropped += weight * own.dropped;
                left_out.greatest_flow = left_out.greatest_flow.max(own.greatest_flow);
                if !reach.is_plain {
                    left_out.long += weight * self.long_walks(steps, member, 0.0)?;
                }
                self.for_each_piece((steps, reach), ranking, window.clone(), |related, sums| {
                    for &Entry { vertex, mass } in sums {
                        let other = related.damping.strength(related.network, vertex)?;
                        totals.add(vertex, weight * mass / strength.max(other));
                    }
                    Ok(())
                })?;
            }
            totals.drain(false, |scores| {
                for_each_from(scores, leaders.least_to_enter(), |vertex, score| {
                    if ranking.allows(vertex) {
                        leaders.offer(vertex, score);
                    }
                    if ranking.own.binary_search(&vertex).is_err() {
                        greatest = greatest.max(score);
                    }
                    Ok(leaders.least_to_enter())
                })
            })?;
        }
        if reach.is_plain {
            // The members' greatest flows are at different vertices, so the sum of their bounds says
            // little. A vertex's score stands in for the flow that it has from all of them.
            left_out.long = WORTH[LONG] * greatest;
        }
        Ok((leaders, left_out))
    }

    /// Hands `each` those of some `vertices` that the walks reach, and maybe others, with what their
    /// walks are worth. That of a neighbour which is no match is minus infinity.
    fn for_each_piece(
        &mut self,
        (steps, reach): (&[Spread], Reach),
        ranking: &Ranking,
        vertices: std::ops::Range<u32>,
        mut each: impl FnMut(&mut Self, &[Entry]) -> Outcome<()>,
    ) -> Outcome<()> {
        if reach.is_plain {
            self.network.expect_to_read(0);
            return steps[SHORT].for_each_piece(|sums| each(self, sums));
        }
        self.network.expect_to_read(steps[steps.len() - 1].len());
        Readers::new(steps).for_each(vertices, |vertex, masses| {
            let is_barred = ranking.exclude_neighbors && masses[1] > 0.0;
            each(
                self,
                &[Entry {
                    vertex,
                    mass: if is_barred { f64::NEG_INFINITY } else { worth(masses) },
                }],
            )
        })
    }

    /// The bound on the long walks, if `steps` has only the short ones and it is above `least`. Those
    /// that are back at the `query` after two steps raise all of its matches alike, and do not count.
    fn long_walks(&mut self, steps: &[Spread], query: u32, least: f64) -> Outcome<f64> {
        let [_, _, reached] = steps else { return Ok(0.0) };
        let (least_mass, mut bound) =
            (self.damping.mean(self.network, query) / WORTH[LONG], 0.0f64);
        reached.for_each_piece(|entries| {
            for_each_from(entries, bound.max(least) * least_mass, |vertex, mass| {
                if vertex != query {
                    bound =
                        bound.max(WORTH[LONG] * mass / self.damping.divisor(self.network, vertex)?);
                }
                Ok(bound.max(least) * least_mass)
            })
        })?;
        Ok(bound)
    }
}

/// Hands `each` the entries with at least a `least` mass, which it may raise, and maybe a few more.
#[inline(always)]
fn for_each_from(
    entries: &[Entry],
    mut least: f64,
    mut each: impl FnMut(u32, f64) -> Outcome<f64>,
) -> Outcome<()> {
    for some in entries.chunks(u32::BITS as usize) {
        let mut bits =
            some.iter().rev().fold(0, |bits, entry| bits << 1 | u32::from(entry.mass >= least));
        while bits != 0 {
            let Entry { vertex, mass } = some[bits.trailing_zeros() as usize];
            (least, bits) = (each(vertex, mass)?, bits & (bits - 1));
        }
    }
    Ok(())
}

#[inline(always)]
fn worth(masses: &[f64]) -> f64 {
    masses.iter().zip(WORTH).map(|(mass, worth)| mass * worth).sum()
}
