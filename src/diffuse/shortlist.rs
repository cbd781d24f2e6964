//! Picks the vertices that are worth scoring, from the trail alone.
//!
//! A push reaches tens of thousands of vertices, and a score needs a vertex's record. The *rough
//! score* needs none. It takes the other vertex's presence to follow its strength, so that mass
//! which arrives at step t counts as much as the paths that have met the query by step T - t. For
//! T = 5 that is about 5 p(1) + 4 p(2) + 3 p(3) + 2 p(4) + p(5).
//!
//! That misjudges a weak vertex: a path is as likely to start there as anywhere, and from a leaf
//! two steps away it often reaches the query. So the strengths of the vertices within two steps
//! are read, and add that term. Where weights vary, or scores are normalized, the misjudgement can
//! be by any factor, and all strengths are read.

use panther_formats::Result;

use super::ask::Ranking;
use super::closed_form::{Scorer, Site};
use super::doubt::Twin;
use super::network::Network;
use super::trail::{Trail, Visit};
use crate::kernels::scatter;

/// The visits that are compared with the worst chosen so far in one go.
const FILTERED: usize = 256;
/// The strengths of the vertices within so many steps are always read.
const NEAR_STEPS: usize = 2;
/// So are those a step further, for a query with so many times the mean degree.
const STRONG: f64 = 4.0;
/// Later steps count for little, if the last of these has so many allowed visits for each that is chosen.
const TELLING_STEPS: usize = 3;
const PLENTY: usize = 4;
/// A vertex that got one part of a sampled step usually owes most of that to luck.
const LUCK: f64 = 0.9;

/// The buffers of a shortlist.
#[derive(Debug, Default)]
pub(super) struct Shortlister {
    /// For a vertex's latest visit, the rough score of all its visits, and the mass of the near ones.
    sums: Vec<[f32; 2]>,
    /// The best rough scores of allowed vertices, each with its vertex.
    pub best: Vec<(f32, u32)>,
}

pub(super) struct Shortlist {
    /// Ascending.
    pub chosen: Vec<u32>,
    /// The rough score that the others fall short of, unless there are none.
    pub floor: Option<f64>,
}

/// What shapes the rough score.
pub(super) struct Rough {
    normalize: f32,
    /// The steps whose visits count.
    steps: Vec<usize>,
    /// Those that count only for a vertex that they are the first to reach.
    late: Vec<usize>,
    /// The steps within which strengths are read.
    near: usize,
    /// Whether a strength can change a rough score by any factor.
    reads_all: bool,
    /// The share of one part that is put down to luck. In a basket, the luck of the members averages out.
    luck: f64,
}

impl Rough {
    /// For a shortlist of `len`.
    pub fn new(
        network: &Network,
        trail: &Trail,
        ranking: &Ranking,
        normalize: Option<f64>,
        len: usize,
    ) -> Self {
        let normalize = normalize.unwrap_or(0.0);
        let reads_all = network.graph.is_weighted() || normalize > 0.0;
        // With two sides, every other step is on the wrong one.
        let on_side = |visit: &Visit| ranking.candidates.range.contains(&visit.vertex);
        let mut steps: Vec<usize> = (1..=trail.last_step()).collect();
        steps.retain(|&step| {
            network.first_target.is_none() || trail.visits(step).first().is_some_and(on_side)
        });
        let early = steps.partition_point(|&step| step <= TELLING_STEPS);
        let reached = steps[..early].last().map_or(0, |&step| trail.visits(step).len());
        let has_plenty = !reads_all && !ranking.is_narrow() && reached > PLENTY.saturating_mul(len);
        let late = steps.split_off(if has_plenty { early } else { steps.len() });
        let is_strong = trail.visits(1).len() as f64 * f64::from(network.vertices())
            > STRONG * network.arcs as f64;
        let near = if reads_all { network.steps } else { NEAR_STEPS + usize::from(is_strong) };
        Self {
            normalize: normalize as f32,
            steps,
            late,
            near,
            reads_all,
            luck: LUCK * ranking.members[0].1,
        }
    }

    /// What a unit of mass at some step counts for, apart from the vertex's strength.
    fn weight(scorer: &Scorer, step: usize) -> f64 {
        2.0 * scorer.meetings[..scorer.meetings.len() - step].iter().sum::<f64>()
    }

    /// Normalizes the score of a vertex, if the query is `ratio` times as strong.
    #[inline(always)]
    fn normalized(&self, score: f32, scorer: &Scorer, ratio: f64) -> f32 {
        match self.normalize > 0.0 {
            true => score / rough_power((1.0 + (scorer.own - 1.0) / ratio) as f32, self.normalize),
            false => score,
        }
    }

    /// What the `trail` would make of a vertex with this `site` and these true `arrivals`.
    pub fn of_twin(&self, trail: &Trail, scorer: &Scorer, site: &Site, arrivals: &[f64]) -> Twin {
        let (ratio, mut twin) = (scorer.query.strength / site.strength, Twin::default());
        let unit = f64::from(self.normalized(1.0, scorer, ratio));
        let after_two = site.returns.get(2).copied().unwrap_or(1.0);
        for (step, &mass) in arrivals.iter().enumerate().skip(1).filter(|(_, mass)| **mass > 0.0) {
            let weight =
                unit * (Self::weight(scorer, step) + if step <= self.near { ratio } else { 0.0 });
            let part = trail.part(step, after_two);
            let seen =
                if self.steps.contains(&step) { mass / (mass + self.luck * part) } else { 0.0 };
            twin.mean += weight * mass * seen;
            twin.unseen += weight * mass * (1.0 - seen);
            twin.variance += if seen > 0.0 { (weight * seen).powi(2) * mass * part } else { 0.0 };
        }
        twin
    }
}

/// x to a power from 0 to 1, within 6%: a number's bits are about its logarithm.
#[inline(always)]
fn rough_power(x: f32, power: f32) -> f32 {
    let one = 1f32.to_bits() as f32;
    f32::from_bits((one + (x.to_bits() as f32 - one) * power) as u32)
}

impl Shortlister {
    /// The `len` allowed vertices with the best rough scores.
    pub fn choose(
        &mut self,
        network: &mut Network,
        trail: &Trail,
        ranking: &Ranking,
        (scorer, rough): (&Scorer, &Rough),
        len: usize,
    ) -> Result<Shortlist> {
        if ranking.candidates.most() <= len {
            let mut chosen = Vec::new();
            for vertex in ranking.candidates.iter() {
                chosen.extend(is_allowed(network, trail, ranking, vertex.0)?.then_some(vertex.0));
            }
            return Ok(Shortlist { chosen, floor: None });
        }
        let floor = self.find_best(network, trail, ranking, (scorer, rough), len)?;
        let mut chosen: Vec<u32> = self.best.iter().map(|&(_, vertex)| vertex).collect();
        chosen.sort_unstable();
        Ok(Shortlist { chosen, floor: Some(floor.into()) })
    }

    /// Fills `best`, and gives the rough score that all others fall short of.
    pub fn find_best(
        &mut self,
        network: &mut Network,
        trail: &Trail,
        ranking: &Ranking,
        (scorer, rough): (&Scorer, &Rough),
        len: usize,
    ) -> Result<f32> {
        let steps = &rough.steps;
        self.add_up(trail, scorer, rough, ranking.exclude_neighbors);
        for visit in steps.iter().filter(|&&step| step <= rough.near).flat_map(|&t| trail.visits(t))
        {
            network.request_vertex(visit.vertex);
        }
        let strength = scorer.query.strength;
        // A vertex has one arc at least, so its strength may be unable to matter.
        let most_for_mass = if rough.reads_all { f32::MAX } else { strength as f32 };
        let (mut least, all_barred, mut places) = (0.0, trail.noise[1] == 0.0, [0; FILTERED + 1]);
        self.best.clear();
        for &step in steps {
            let sums = self.sums[trail.numbers(step)].chunks(FILTERED);
            for (visits, sums) in trail.visits(step).chunks(FILTERED).zip(sums) {
                let may_enter = |[score, mass]: [f32; 2]| {
                    (score > 0.0) & (score + mass * most_for_mass > least)
                };
                let count = scatter::filter(sums, may_enter, |place, _| place, &mut places);
                for &place in &places[..count] {
                    let (vertex, [mut score, mass]) = (visits[place].vertex, sums[place]);
                    if mass > 0.0 {
                        let ratio = strength / network.graph.strength(vertex)?;
                        score = rough.normalized(
                            score + (f64::from(mass) * ratio) as f32,
                            scorer,
                            ratio,
                        );
                    }
                    if score > least
                        && ranking.allows(vertex)
                        && (all_barred || is_allowed(network, trail, ranking, vertex)?)
                    {
                        self.best.push((score, vertex));
                    }
                }
                if self.best.len() >= len.saturating_mul(2) {
                    least = keep_best(&mut self.best, len);
                }
            }
        }
        // A narrow route of many steps may carry more than the early steps spread through a hub.
        least = keep_best(&mut self.best, len).max(least);
        for &step in &rough.late {
            let (weight, luck) = (Rough::weight(scorer, step), rough.luck * trail.noise[step]);
            let least_mass = f64::from(least) / weight + luck;
            for visit in trail
                .visits(step)
                .iter()
                .filter(|visit| (visit.mass > least_mass) & (visit.earlier == 0))
            {
                if is_allowed(network, trail, ranking, visit.vertex)? {
                    self.best.push(((weight * (visit.mass - luck)) as f32, visit.vertex));
                }
            }
        }
        Ok(keep_best(&mut self.best, len).max(least))
    }

    /// Moves each vertex's sums along its visits in the `listed` steps, to its latest.
    fn add_up(
        &mut self,
        trail: &Trail,
        scorer: &Scorer,
        &Rough { steps: ref listed, near, luck, .. }: &Rough,
        exclude_neighbors: bool,
    ) {
        self.sums.clear();
        self.sums.resize(listed.last().map_or(0, |&last| trail.numbers(last).end), [0.0; 2]);
        for &step in listed {
            let weight = Rough::weight(scorer, step);
            let barred = if step == 1 && exclude_neighbors { f32::NEG_INFINITY } else { 0.0 };
            for (number, visit) in trail.numbers(step).zip(trail.visits(step)) {
                let [score, mass] = std::mem::take(&mut self.sums[visit.earlier as usize]);
                let telling = visit.mass - luck * visit.mass.min(trail.noise[step]);
                let more = (weight * telling) as f32;
                // The least positive number keeps a vertex whose mass is too small for 32 bits.
                let score = score + more.max(f32::MIN_POSITIVE) + barred;
                let more =
                    if step <= near { (visit.mass as f32).max(f32::MIN_POSITIVE) } else { 0.0 };
                self.sums[number] = [score, mass + more];
            }
        }
    }
}

fn order(&(score, vertex): &(f32, u32)) -> u64 {
    u64::from(!score.to_bits()) << 32 | u64::from(vertex)
}

/// Keeps the `len` best, and gives the worst score among them if that has dropped any.
pub(super) fn keep_best(best: &mut Vec<(f32, u32)>, len: usize) -> f32 {
    if best.len() <= len {
        return 0.0;
    }
    let least = best.select_nth_unstable_by_key(len - 1, order).1.0;
    best.truncate(len);
    least
}

#[inline]
fn is_allowed(
    network: &mut Network,
    trail: &Trail,
    ranking: &Ranking,
    vertex: u32,
) -> Result<bool> {
    if trail.noise[1] > 0.0 || !ranking.exclude_neighbors {
        return ranking.admits(network, vertex);
    }
    Ok(ranking.allows(vertex)
        && trail.history_from(trail.latest(vertex)).all(|(step, _)| step != 1))
}
