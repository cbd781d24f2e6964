//! The exact top k, with exact scores.
//!
//! A push without a budget gives the exact arrivals at every vertex. What is then missing is each
//! vertex's later returns, and working those out costs a push of its own. So vertices are ruled out
//! by upper bounds, and only those that could still enter are completed:
//!
//! ```text
//! every vertex reached  --loose bound-->  hundreds  --tight bound-->  tens  --returns-->  k
//! ```
//!
//! The invariant is that a vertex is dropped only when its bound is below the kth exact score so
//! far. A first round over the few with the best loose bounds makes that cut high, and a second
//! takes all others that reach it.

use panther_formats::{Result, VertexId};
use xxhash_rust::xxh3::Xxh3;
use zerocopy::IntoBytes;

use super::ask::{Leaders, Ranking, Scoring};
use super::bound;
use super::closed_form::{Scorer, Site};
use super::memo::Memo;
use super::network::Network;
use super::spread::Spread;

/// A vertex with a bound on its score, or with the score.
type Candidate = (f64, u32);

/// The buffers that one thread's exact queries share.
#[derive(Debug, Default)]
pub(super) struct ExactBuffers {
    /// The vertex whose walk `spreads` hold, for each step.
    origin: Option<u32>,
    spreads: Vec<Spread>,
    around: [Spread; 2],
}

impl ExactBuffers {
    /// A bound on the memory of one query: the spreads, and two lists of candidates.
    pub fn bytes(steps: usize, vertices: u32) -> usize {
        ((steps + 3) * Spread::VERTEX_BYTES + 2 * size_of::<Candidate>()) * vertices as usize
    }
}

pub(super) struct Exact<'a, 'b> {
    pub network: &'a mut Network<'b>,
    pub buffers: &'a mut ExactBuffers,
    pub memo: &'a Memo,
    pub scoring: Scoring,
}

impl Exact<'_, '_> {
    /// Spreads a walk from `vertex`, unless that was the last.
    fn start(&mut self, vertex: u32) -> Result<Scorer> {
        let ExactBuffers { origin, spreads, .. } = self.buffers;
        if origin.take() != Some(vertex) {
            spreads.resize_with(self.network.steps + 1, Spread::default);
            spreads[0].start(self.network.vertices(), vertex);
            for step in 1..spreads.len() {
                let (before, after) = spreads.split_at_mut(step);
                after[0].step(self.network, &before[step - 1])?;
            }
        }
        *origin = Some(vertex);
        self.network.set_sweeping(false);
        let mut site = self.network.site(vertex)?;
        self.arrivals(vertex, &mut site.returns);
        Ok(Scorer::new(site, self.scoring.normalize))
    }

    #[inline]
    fn arrivals(&self, vertex: u32, out: &mut [f64]) {
        let spreads = self.buffers.spreads.iter();
        out.iter_mut().zip(spreads).for_each(|(out, spread)| *out = spread.mass[vertex as usize]);
    }

    /// A match's site, with all the returns that its score depends on.
    fn match_site(&mut self, vertex: u32) -> Result<Site> {
        let (network, [near, far]) = (&mut *self.network, &mut self.buffers.around);
        network.set_sweeping(false);
        let (mut site, last) = (network.site(vertex)?, self.scoring.last_return(network.steps));
        let last = network.last_return(last);
        let arcs = network.graph.arcs(vertex)?;
        if last <= 2 || arcs.is_empty() {
            return Ok(site);
        }
        // Vertices with the same arcs, such as the leaves of a hub, have the same returns.
        let mut key = Xxh3::with_seed(last as u64);
        network.for_each_piece(arcs, |targets, weights| {
            key.update(targets.as_bytes());
            key.update(weights.as_bytes());
        })?;
        self.memo.fill(key.digest128(), &mut site.returns, |returns| {
            near.start(network.vertices(), vertex);
            for steps in 1..=last.div_ceil(2) {
                far.step(network, near)?;
                if steps > 1 {
                    returns[2 * steps - 1] = near.round_trip(network, far, site.strength)?;
                }
                if steps > 1 && 2 * steps <= last {
                    returns[2 * steps] = far.round_trip(network, far, site.strength)?;
                }
                std::mem::swap(near, far);
            }
            Ok(())
        })?;
        Ok(site)
    }

    /// The exact scores of some vertices with `query`.
    pub fn pairs(&mut self, query: u32, others: &[u32]) -> Result<Vec<f64>> {
        let (mut scorer, vertices) = (self.start(query)?, self.network.vertices());
        let mut arrivals = vec![0.0; self.network.steps + 1];
        let mut score = |&other: &u32| {
            self.arrivals(other, &mut arrivals);
            Ok(match other == query {
                true => scorer.own_score(vertices),
                false if arrivals.iter().all(|&chance| chance == 0.0) => 0.0,
                false => scorer.score(vertices, &arrivals, &self.match_site(other)?),
            })
        };
        others.iter().map(&mut score).collect()
    }

    pub fn rank(&mut self, ranking: &Ranking) -> Result<Vec<(VertexId, f64)>> {
        let mut candidates = self.reached(ranking)?;
        let first = candidates.len().min(ranking.k.saturating_mul(4).saturating_add(20));
        if first < candidates.len() {
            candidates.select_nth_unstable_by(first, best_first);
        }
        let mut leaders = Leaders::new(ranking);
        let (first, rest) = candidates.split_at(first);
        for round in [first, rest] {
            let cut = leaders.cut();
            let mut round: Vec<_> = round.iter().filter(|open| open.0 >= cut).copied().collect();
            self.tighten(ranking, &mut round)?;
            self.complete(ranking, &round, &mut leaders)?;
        }
        Ok(leaders.into_sorted())
    }

    /// Each allowed vertex that a member's walk can reach, with its loose bound.
    fn reached(&mut self, ranking: &Ranking) -> Result<Vec<Candidate>> {
        let (vertices, steps) = (self.network.vertices(), self.network.steps);
        let (mut site, mut arrivals) = (Site::new(steps), vec![0.0; steps + 1]);
        let mut weights = arrivals.clone();
        // The spreads around a match are idle, so one adds up the bounds.
        let mut bounds = std::mem::take(&mut self.buffers.around[0]);
        bounds.start(vertices, ranking.members[0].0);
        for &(member, weight) in ranking.members {
            let scorer = self.start(member)?;
            let spreads = &self.buffers.spreads;
            let dense = spreads.iter().any(Spread::is_dense);
            self.network.set_sweeping(dense);
            let mut listed = Vec::new();
            if !dense {
                listed.extend(spreads.iter().flat_map(|spread| &spread.support));
                listed.sort_unstable();
                listed.dedup();
            }
            let all = ranking.candidates.iter().map(|vertex| vertex.0).take_while(|_| dense);
            for vertex in all.chain(listed).filter(|&vertex| ranking.allows(vertex)) {
                self.arrivals(vertex, &mut arrivals);
                if arrivals.iter().all(|&chance| chance == 0.0) {
                    continue;
                }
                self.network.request_site(vertex);
                self.network.read_site(vertex, &mut site)?;
                let most = weight * bound::loose(&scorer, vertices, &arrivals, &site, &mut weights);
                let barred = ranking.exclude_neighbors && arrivals[1] > 0.0;
                let sum = &mut bounds.mass[vertex as usize];
                if *sum == 0.0 {
                    bounds.support.push(vertex);
                }
                *sum += if barred { f64::NEG_INFINITY } else { most.max(f64::MIN_POSITIVE) };
            }
        }
        let candidates = bounds.support[1..].iter().map(|&v| (bounds.mass[v as usize], v));
        let candidates = candidates.filter(|candidate| candidate.0 > 0.0).collect();
        self.buffers.around[0] = bounds;
        Ok(candidates)
    }

    /// Replaces each bound by the tight one, and puts the best first.
    fn tighten(&mut self, ranking: &Ranking, candidates: &mut [Candidate]) -> Result<()> {
        let (vertices, steps) = (self.network.vertices(), self.network.steps);
        let (mut site, mut arrivals) = (Site::new(steps), vec![0.0; steps + 1]);
        candidates.iter_mut().for_each(|candidate| candidate.0 = 0.0);
        for &(member, weight) in
            ranking.members.iter().take_while(|_| !candidates.is_empty()).collect::<Vec<_>>()
        {
            let scorer = self.start(member)?;
            for (most, vertex) in candidates.iter_mut() {
                self.arrivals(*vertex, &mut arrivals);
                self.network.read_site(*vertex, &mut site)?;
                *most += weight * bound::tight(&scorer, vertices, &arrivals, &site);
            }
        }
        candidates.sort_unstable_by(best_first);
        Ok(())
    }

    /// Scores the candidates, best bound first, for as long as a bound reaches the cut.
    fn complete(
        &mut self,
        ranking: &Ranking,
        mut candidates: &[Candidate],
        leaders: &mut Leaders,
    ) -> Result<()> {
        // Each group costs every member of a basket a push, so there the groups grow.
        let (mut len, growth) = if ranking.members.len() > 1 { (ranking.k, 2) } else { (1, 1) };
        loop {
            let open = candidates.iter().take(len).take_while(|open| open.0 >= leaders.cut());
            let group: Vec<u32> = open.map(|&(_, vertex)| vertex).collect();
            if group.is_empty() {
                return Ok(());
            }
            let mut sums = vec![0.0; group.len()];
            for &(member, weight) in ranking.members {
                let scores = self.pairs(member, &group)?;
                sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += weight * score);
            }
            group.iter().zip(sums).for_each(|(&vertex, score)| leaders.offer(vertex, score));
            (candidates, len) = (&candidates[group.len()..], len.saturating_mul(growth));
        }
    }
}

fn best_first(a: &Candidate, b: &Candidate) -> std::cmp::Ordering {
    b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))
}
