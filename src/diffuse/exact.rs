//! The exact top k, with exact scores.
//!
//! A sum over all walks gives the exact arrivals at every vertex. What is then missing is each
//! vertex's later returns, and working those out takes a walk of its own. So vertices are ruled out
//! by upper bounds, and only those that could still enter are completed:
//!
//! ```text
//! every vertex reached  --loose bound-->  hundreds  --tight bound-->  tens  --returns-->  k
//! ```
//!
//! The invariant is that a vertex is dropped only when its bound is below the kth exact score so
//! far. A first round over the few with the best loose bounds makes that cut high, and later ones
//! take all others that reach it.

use panther_formats::VertexId;
use xxhash_rust::xxh3::Xxh3;
use zerocopy::IntoBytes;

use super::ask::{Leaders, Ranking, last_return};
use super::bound;
use super::closed_form::{Scorer, Site};
use super::fault::Outcome;
use super::memo::Memo;
use super::network::Network;
use super::spread::{Entry, Readers, Spread};
use super::walker::{self, Chances, WalkBuffers, Walker, Walks};

/// The most candidates in one of the later rounds.
const ROUND: usize = 1 << 13;

/// A bound on a vertex's score, and the vertex.
type Candidate = (f64, u32);

/// The exact score of each of some vertices with `query`.
pub(super) fn pairs(
    exact: Exact,
    buffers: &mut WalkBuffers,
    query: u32,
    others: &[u32],
) -> Outcome<Vec<f64>> {
    let WalkBuffers { walker, steps, around, .. } = buffers;
    Search { exact, walker, steps, around, covered: None }.scores(query, others)
}

pub(super) fn rank(
    exact: Exact,
    buffers: &mut WalkBuffers,
    ranking: &Ranking,
) -> Outcome<Vec<(VertexId, f64)>> {
    let WalkBuffers { walker, steps, around, totals, summed: bounds } = buffers;
    let mut search = Search { exact, walker, steps, around, covered: None };
    let few = ranking.few_candidates();
    bounds.clear();
    for window in totals.windows(ranking.candidates.range.clone()) {
        let mut sums = totals.open(&window);
        for &(member, weight) in ranking.members {
            ranking.stop.check()?;
            let scorer = search.start(member, few.as_deref())?;
            search.covered = Some(member);
            search.bound_loosely(&scorer, ranking, window.clone(), |vertex, most| {
                sums.add(
                    vertex,
                    if most < 0.0 { most } else { (weight * most).max(f64::MIN_POSITIVE) },
                )
            })?;
        }
        sums.append_to(bounds, true)?;
    }

    let mut best = Leaders::new(ranking.k.saturating_mul(4).saturating_add(20), 0.0);
    bounds.for_each_piece(|entries| {
        entries.iter().for_each(|entry| best.offer(entry.vertex, entry.mass));
        Ok(())
    })?;
    let mut first: Vec<u32> = best.into_sorted().into_iter().map(|(vertex, _)| vertex.0).collect();
    first.sort_unstable();
    let (mut leaders, mut round) = (ranking.leaders(), Vec::new());
    search.settle(ranking, &first, &mut leaders)?;
    bounds.for_each_piece(|entries| {
        let is_open = |entry: &&Entry| {
            entry.mass >= leaders.cut() && first.binary_search(&{ entry.vertex }).is_err()
        };
        round.extend(entries.iter().filter(is_open).map(|entry| entry.vertex));
        if round.len() >= ROUND {
            search.settle(ranking, &std::mem::take(&mut round), &mut leaders)?;
        }
        Ok(())
    })?;
    search.settle(ranking, &round, &mut leaders)?;
    Ok(leaders.into_sorted())
}

/// What an exact query reads.
pub(super) struct Exact<'a, 'b> {
    pub network: &'a mut Network<'b>,
    pub memo: &'a Memo,
    pub normalize: Option<f64>,
}

struct Search<'a, 'b> {
    exact: Exact<'a, 'b>,
    walker: &'a mut Walker,
    steps: &'a mut [Spread],
    around: &'a mut [Spread],
    /// The vertex whose arrivals `steps` hold, if they hold those at every candidate.
    covered: Option<u32>,
}

/// Fills `masses` with the chances of a walk from `vertex`.
fn walk(
    (network, walker): (&mut Network, &mut Walker),
    vertex: u32,
    wanted: Option<&[u32]>,
    masses: &mut [Spread],
) -> Outcome<()> {
    let least_flows = &vec![0.0; masses.len() - 1];
    let walks = Walks { start: Entry { vertex, mass: 1.0 }, least_flows, wanted, in_order: true };
    walker.walk((network, &mut Chances), &walks, masses, |_, _| {})
}

impl Search<'_, '_> {
    /// Finds the arrivals from `vertex`, at the `wanted` vertices at least.
    fn start(&mut self, vertex: u32, wanted: Option<&[u32]>) -> Outcome<Scorer> {
        let network = &mut *self.exact.network;
        let steps = &mut self.steps[..=network.steps];
        if self.covered != Some(vertex) {
            self.covered = None;
            walk((network, self.walker), vertex, wanted, steps)?;
        }
        network.expect_to_read(1);
        let mut site = network.site(vertex)?;
        if network.degree(vertex)? > 0 {
            Readers::new(steps).masses(vertex, &mut site.returns)?;
        }
        Ok(Scorer::new(site, self.exact.normalize))
    }

    /// Hands `each` every allowed one of some `vertices` that the walk reaches, with its loose
    /// bound. That of a neighbour which is no match is minus infinity.
    fn bound_loosely(
        &mut self,
        scorer: &Scorer,
        ranking: &Ranking,
        vertices: std::ops::Range<u32>,
        mut each: impl FnMut(u32, f64),
    ) -> Outcome<()> {
        let network = &mut *self.exact.network;
        let steps = &self.steps[..=network.steps];
        let mut site = Site::new(network.steps);
        network.expect_to_read(steps.iter().map(Spread::len).fold(0, usize::max));
        Readers::new(steps).for_each(vertices, |vertex, arrivals| {
            if ranking.exclude_neighbors && arrivals[1] > 0.0 {
                each(vertex, f64::NEG_INFINITY);
            } else if ranking.allows(vertex) && arrivals.iter().any(|&chance| chance > 0.0) {
                network.read_site(vertex, &mut site)?;
                each(vertex, bound::loose(scorer, network.vertices(), arrivals, &site));
            }
            Ok(())
        })
    }

    /// A match's site, with all the returns that its score depends on.
    fn match_site(&mut self, vertex: u32) -> Outcome<Site> {
        let Exact { network, memo, normalize } = &mut self.exact;
        network.expect_to_read(1);
        let (mut site, arcs) = (network.site(vertex)?, network.graph.arcs(vertex)?);
        let last = network.last_return(last_return(*normalize, network.steps));
        if last <= 2 || arcs.is_empty() {
            return Ok(site);
        }
        // Vertices with the same arcs, such as the leaves of a hub, have the same returns.
        let mut key = Xxh3::with_seed(last as u64);
        network.for_each_piece(arcs, |targets, weights| {
            key.update(targets.as_bytes());
            key.update(weights.as_bytes());
        })?;
        memo.fill(key.digest128(), &mut site.returns, |returns| -> Outcome<()> {
            let around = &mut self.around[..=last.div_ceil(2)];
            walk((network, self.walker), vertex, None, around)?;
            for (step, chance) in returns.iter_mut().enumerate().take(last + 1).skip(3) {
                let (out, back) = (&around[step / 2], &around[step.div_ceil(2)]);
                *chance = walker::meet((network, &mut Chances), out, back, site.strength)?;
            }
            Ok(())
        })?;
        Ok(site)
    }

    fn scores(&mut self, query: u32, others: &[u32]) -> Outcome<Vec<f64>> {
        let mut wanted = others.to_vec();
        wanted.sort_unstable();
        wanted.dedup();
        let mut scorer = self.start(query, Some(&wanted))?;
        let (vertices, steps) = (self.exact.network.vertices(), self.exact.network.steps);
        let mut arrivals = vec![0.0; steps + 1];
        let mut score = |&other: &u32| {
            Readers::new(&self.steps[..=steps]).masses(other, &mut arrivals)?;
            Ok(match other == query {
                true => scorer.own_score(vertices),
                false if arrivals.iter().all(|&chance| chance == 0.0) => 0.0,
                false => scorer.score(vertices, &arrivals, &self.match_site(other)?),
            })
        };
        others.iter().map(&mut score).collect()
    }

    /// Gives some vertices, which ascend, with their tight bounds and the best first.
    fn tighten(&mut self, ranking: &Ranking, vertices: &[u32]) -> Outcome<Vec<Candidate>> {
        let mut candidates: Vec<Candidate> = vertices.iter().map(|&vertex| (0.0, vertex)).collect();
        for &(member, weight) in ranking.members.iter().take_while(|_| !vertices.is_empty()) {
            ranking.stop.check()?;
            let scorer = self.start(member, Some(vertices))?;
            let network = &mut *self.exact.network;
            let (mut site, mut arrivals) = (Site::new(network.steps), vec![0.0; network.steps + 1]);
            let mut readers = Readers::new(&self.steps[..=network.steps]);
            for (most, vertex) in &mut candidates {
                readers.masses(*vertex, &mut arrivals)?;
                network.read_site(*vertex, &mut site)?;
                *most += weight * bound::tight(&scorer, network.vertices(), &arrivals, &site);
            }
        }
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        Ok(candidates)
    }

    /// Scores some vertices, best bound first, for as long as a bound reaches the cut.
    fn settle(
        &mut self,
        ranking: &Ranking,
        vertices: &[u32],
        leaders: &mut Leaders,
    ) -> Outcome<()> {
        let mut candidates = &self.tighten(ranking, vertices)?[..];
        // Each group costs every member of a basket a walk, so there the groups grow.
        let (mut len, growth) = if ranking.members.len() > 1 { (ranking.k, 2) } else { (1, 1) };
        loop {
            let open = candidates.iter().take(len).take_while(|open| open.0 >= leaders.cut());
            let group: Vec<u32> = open.map(|&(_, vertex)| vertex).collect();
            if group.is_empty() {
                return Ok(());
            }
            let mut sums = vec![0.0; group.len()];
            for &(member, weight) in ranking.members {
                ranking.stop.check()?;
                let scores = self.scores(member, &group)?;
                sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += weight * score);
            }
            group.iter().zip(sums).for_each(|(&vertex, score)| leaders.offer(vertex, score));
            (candidates, len) = (&candidates[group.len()..], len.saturating_mul(growth));
        }
    }
}
