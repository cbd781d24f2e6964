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
use super::closed_form::Scorer;
use super::network::Network;
use super::trail::{Trail, Visit};

/// So many listed candidates are all scored, whether or not the push has reached them.
const FEW_CANDIDATES: usize = 256;
/// The strengths of the vertices within so many steps are always read.
const NEAR_STEPS: usize = 2;
/// A vertex that got one part of a sampled step usually owes most of that to luck.
const LUCK: f64 = 0.9;

/// The buffers of a shortlist.
#[derive(Debug, Default)]
pub(super) struct Shortlister {
    /// For a vertex's latest visit, the rough score of all its visits, and the mass of the near ones.
    sums: Vec<[f32; 2]>,
    best: Vec<(f32, u32)>,
}

/// What shapes the rough score.
pub(super) struct Rough<'a> {
    /// Stands for all members of the query.
    pub scorer: &'a Scorer,
    pub normalize: f64,
    pub len: usize,
}

/// x to a power from 0 to 1, within 6%: a number's bits are about its logarithm.
#[inline(always)]
fn rough_power(x: f32, power: f32) -> f32 {
    let one = 1f32.to_bits() as f32;
    f32::from_bits((one + (x.to_bits() as f32 - one) * power) as u32)
}

impl Shortlister {
    /// The allowed vertices with the best rough scores, ascending.
    pub fn choose(
        &mut self,
        network: &mut Network,
        trail: &Trail,
        ranking: &Ranking,
        rough: &Rough,
    ) -> Result<Vec<u32>> {
        let mut chosen = Vec::new();
        if ranking.candidates.most() <= rough.len.max(FEW_CANDIDATES) {
            for vertex in ranking.candidates.iter() {
                if is_allowed(network, trail, ranking, vertex.0)? {
                    chosen.push(vertex.0);
                }
            }
            return Ok(chosen);
        }
        let reads_all = network.graph.is_weighted() || rough.normalize > 0.0;
        let near = if reads_all { trail.last_step() } else { NEAR_STEPS };
        // With two sides, every other step is on the wrong one.
        let on_side = |visit: &Visit| ranking.candidates.range.contains(&visit.vertex);
        let steps: Vec<usize> = (1..=trail.last_step())
            .filter(|&step| {
                network.first_target.is_none() || trail.visits(step).first().is_some_and(on_side)
            })
            .collect();
        self.add_up(trail, rough.scorer, (&steps, near), ranking.exclude_neighbors);
        for visit in steps.iter().filter(|&&step| step <= near).flat_map(|&t| trail.visits(t)) {
            network.request_vertex(visit.vertex);
        }
        let (query, own) = (&rough.scorer.query, rough.scorer.query.own_score());
        let mut least = 0.0;
        let all_barred = trail.noise[1] == 0.0;
        self.best.clear();
        for step in steps {
            for (visit, &[mut score, mass]) in
                trail.visits(step).iter().zip(&self.sums[trail.numbers(step)])
            {
                // A vertex has one arc at least, so its strength may be unable to matter.
                let may_enter = reads_all || score + mass * query.strength as f32 > least;
                if may_enter && mass > 0.0 && score > 0.0 {
                    let ratio = network.graph.strength(visit.vertex)? / query.strength;
                    score += (f64::from(mass) / ratio) as f32;
                    if rough.normalize > 0.0 {
                        let own_score = 1.0 + (own - 1.0) * ratio;
                        score /= rough_power(own_score as f32, rough.normalize as f32);
                    }
                }
                if score > least
                    && ranking.allows(visit.vertex)
                    && (all_barred || is_allowed(network, trail, ranking, visit.vertex)?)
                {
                    self.best.push((score, visit.vertex));
                    if self.best.len() >= rough.len.saturating_mul(2) {
                        least = keep_best(&mut self.best, rough.len);
                    }
                }
            }
        }
        keep_best(&mut self.best, rough.len);
        chosen.extend(self.best.iter().map(|&(_, vertex)| vertex));
        chosen.sort_unstable();
        Ok(chosen)
    }

    /// Moves each vertex's sums along its visits in the `listed` steps, to its latest.
    fn add_up(
        &mut self,
        trail: &Trail,
        scorer: &Scorer,
        (listed, near): (&[usize], usize),
        exclude_neighbors: bool,
    ) {
        let steps = scorer.meetings.len() - 1;
        self.sums.clear();
        self.sums.resize(trail.numbers(trail.last_step()).end, [0.0; 2]);
        for &step in listed {
            let met: f64 = scorer.meetings[..=steps - step].iter().sum();
            let barred = if step == 1 && exclude_neighbors { f32::NEG_INFINITY } else { 0.0 };
            for (number, visit) in trail.numbers(step).zip(trail.visits(step)) {
                let [score, mass] = std::mem::take(&mut self.sums[visit.earlier as usize]);
                let telling = visit.mass - LUCK * visit.mass.min(trail.noise[step]);
                let more = (2.0 * met * telling) as f32;
                // The least positive number keeps a vertex whose mass is too small for 32 bits.
                let score = score + more.max(f32::MIN_POSITIVE) + barred;
                let more =
                    if step <= near { (visit.mass as f32).max(f32::MIN_POSITIVE) } else { 0.0 };
                self.sums[number] = [score, mass + more];
            }
        }
    }
}

/// Keeps the `len` best, and gives the worst score among them if that has dropped any.
fn keep_best(best: &mut Vec<(f32, u32)>, len: usize) -> f32 {
    if best.len() <= len {
        return 0.0;
    }
    let order =
        |&(score, vertex): &(f32, u32)| u64::from(!score.to_bits()) << 32 | u64::from(vertex);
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
    if !ranking.allows(vertex) || !ranking.exclude_neighbors {
        return Ok(ranking.allows(vertex));
    }
    if trail.noise[1] == 0.0 {
        return Ok(trail.history_from(trail.latest(vertex)).all(|(step, _)| step != 1));
    }
    for &(member, _) in ranking.members {
        if network.has_edge(vertex, member)? {
            return Ok(false);
        }
    }
    Ok(true)
}
