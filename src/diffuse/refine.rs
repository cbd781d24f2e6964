//! Refined scores: the closed form, on chances that a push has estimated.
//!
//! A ranking pushes from the query, shortlists, and then lets the candidates race. Each stands in
//! one queue with the most that it could plausibly score, and the one in front is made more precise:
//!
//! ```text
//! pushed      the trail's own masses, plus a margin for their noise         no reads
//! pulled      masses pulled from its neighbours                             its arcs
//! final       and its later returns, from a small push around it            a few hundred arcs
//! ```
//!
//! The race ends when the front can no longer reach the top k, so the work goes to the candidates
//! near the cut, and a hub's arcs are read only if the hub could be a match. Where the hubs have
//! too many arcs even so, steps that are aimed at all of them replace their pulls.
//!
//! Every push draws from a stream that the seed, its purpose and its vertex determine. So a result
//! depends on neither the thread, the budget nor the queries before it.

use std::collections::BinaryHeap;

use panther_formats::{Result, VertexId};
use rand::SeedableRng;

use super::aim::Aimed;
use super::ask::{Leaders, Ranking, Scoring};
use super::closed_form::{Scorer, Site};
use super::effort::Effort;
use super::flows::Flows;
use super::memo::Memo;
use super::network::Network;
use super::pull::{self, Puller};
use super::push::{Pusher, Random};
use super::shortlist::{Rough, Shortlister};
use super::trail::Trail;

/// The buffers that one thread's refined queries share.
#[derive(Debug, Default)]
pub(super) struct RefineBuffers {
    pub trail: Trail,
    /// The trail of a look around a match, or of the second vertex of a pair.
    around: Trail,
    pusher: Pusher,
    puller: Puller,
    flows: Flows,
    shortlister: Shortlister,
}

#[derive(Clone, Copy)]
enum Purpose {
    Forward,
    Backward,
    Look,
    Aim,
}

pub(super) struct Refiner<'a, 'b> {
    pub network: &'a mut Network<'b>,
    pub buffers: &'a mut RefineBuffers,
    pub memo: &'a Memo,
    pub scoring: Scoring,
    pub effort: Effort,
    pub seed: u64,
    /// 0 for an answer. Any other number gives an independent estimate in which nothing is guessed.
    pub replicate: u32,
}

/// A query vertex whose push is in the trail.
pub(super) struct Origin {
    vertex: u32,
    pub scorer: Scorer,
    /// The arcs that its pulls may still read.
    pulled_arcs: u64,
    aimed: Option<Aimed>,
}

impl Refiner<'_, '_> {
    fn random(&self, purpose: Purpose, vertex: u32) -> Random {
        let stream = (u64::from(self.replicate) << 2 | purpose as u64) << 32 | u64::from(vertex);
        Random::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(
            &stream.to_le_bytes(),
            self.seed,
        ))
    }

    fn push(&mut self, start: &[(u32, f64)], steps: usize) -> Result<()> {
        let random = &mut self.random(Purpose::Forward, start[0].0);
        let RefineBuffers { pusher, trail, flows, .. } = self.buffers;
        flows.forget();
        let budgets = self.effort.budgets(steps, self.network.steps);
        pusher.push(self.network, start, budgets, random, trail)
    }

    /// Pushes from a vertex, and takes its later returns from that push.
    pub fn start(&mut self, vertex: u32) -> Result<Origin> {
        self.push(&[(vertex, 1.0)], self.network.steps)?;
        let (mut site, mut returns) =
            (self.network.site(vertex)?, vec![0.0; self.network.steps + 1]);
        let RefineBuffers { puller, trail, .. } = self.buffers;
        puller.pull(self.network, trail, None, vertex, &mut returns)?;
        if self.network.degree(vertex)? > 0 {
            take_later_returns(&returns, &mut site.returns);
        }
        let scorer = Scorer::new(site, self.scoring.normalize);
        Ok(Origin { vertex, scorer, pulled_arcs: self.effort.pulled_arcs(), aimed: None })
    }

    /// The origin's arrivals at one of its `candidates`, which ascend. They are pulled for as long
    /// as the arcs for that last, and hubs leave a quarter of those to the others.
    pub fn arrivals(
        &mut self,
        origin: &mut Origin,
        candidates: &[u32],
        vertex: u32,
        out: &mut [f64],
    ) -> Result<()> {
        let is_exact = self.buffers.trail.noise.iter().all(|&noise| noise == 0.0);
        let degree = self.network.degree(vertex)?;
        let is_short = origin.pulled_arcs < degree + self.effort.pulled_arcs() / 4;
        let aims = !is_exact && self.effort.is_hub(degree) && (is_short || origin.aimed.is_some());
        if aims && origin.aimed.is_none() {
            origin.aimed = Some(self.aim(origin.vertex, candidates)?);
        }
        let RefineBuffers { puller, trail, flows, .. } = self.buffers;
        let returns = &origin.scorer.query.returns[..];
        if is_exact || aims || degree > origin.pulled_arcs {
            trail.masses(vertex, out);
            origin.aimed.iter().for_each(|aimed| aimed.improve(vertex, returns, out));
            return Ok(());
        }
        origin.pulled_arcs -= degree;
        match Flows::serve(self.network, trail) {
            true => flows.pull(self.network, trail, returns, vertex, out),
            false => puller.pull(self.network, trail, Some((origin.vertex, returns)), vertex, out),
        }
    }

    fn aim(&mut self, query: u32, candidates: &[u32]) -> Result<Aimed> {
        let (effort, steps, mut hubs) = (self.effort, self.network.steps, Vec::new());
        for &vertex in candidates {
            if effort.is_hub(self.network.degree(vertex)?) {
                hubs.push(vertex);
            }
        }
        let random = &mut self.random(Purpose::Aim, query);
        Aimed::new(
            self.network,
            &self.buffers.trail,
            hubs,
            |step| effort.aimed(step, steps),
            random,
        )
    }

    /// Replaces the guess at a vertex's returns, up to step `last`, by a push around it.
    fn look(&mut self, vertex: u32, last: usize, site: &mut Site) -> Result<()> {
        let last = self.network.last_return(last);
        let Some(&after_two) = site.returns.get(2).filter(|_| last > 2) else { return Ok(()) };
        let nothing_guessed = || self.effort.look(1.0, last).filter(|_| self.replicate > 0);
        let Some(budget) = self.effort.look(after_two, last).or_else(nothing_guessed) else {
            return Ok(());
        };
        let degree = self.network.degree(vertex)?;
        let mut random = self.random(Purpose::Look, vertex);
        let RefineBuffers { pusher, puller, around, .. } = self.buffers;
        let network = &mut *self.network;
        let mut compute = |returns: &mut [f64]| {
            let pulls = degree as f64 <= 8.0 * budget.arcs;
            let budgets = std::iter::repeat_n(budget, last - usize::from(pulls));
            pusher.push(network, &[(vertex, 1.0)], budgets, &mut random, around)?;
            let mut found = vec![0.0; last + 1];
            match pulls {
                true => puller.pull(network, around, None, vertex, &mut found)?,
                false => around.masses(vertex, &mut found),
            }
            take_later_returns(&found, returns);
            Ok(())
        };
        let key =
            u128::from(self.effort.0.to_bits()) << 64 | (last as u128) << 32 | u128::from(vertex);
        match (degree, self.replicate) {
            (0, _) => Ok(()),
            (_, 0) => self.memo.fill(key, &mut site.returns, compute),
            _ => compute(&mut site.returns),
        }
    }

    /// A match's site, with all the returns that its score depends on.
    pub fn match_site(&mut self, vertex: u32) -> Result<Site> {
        let mut site = self.network.site(vertex)?;
        self.look(vertex, self.scoring.last_return(self.network.steps), &mut site).map(|()| site)
    }

    fn shortlist(&mut self, ranking: &Ranking, scorer: &Scorer) -> Result<Vec<u32>> {
        let RefineBuffers { shortlister, trail, .. } = self.buffers;
        let first_step = trail.visits(1);
        let listed = first_step.first().is_some_and(|visit| {
            !ranking.exclude_neighbors && ranking.candidates.range.contains(&visit.vertex)
        });
        let len = self.effort.shortlist(ranking.k, if listed { first_step.len() } else { 0 });
        let rough = Rough { scorer, normalize: self.scoring.normalize.unwrap_or(0.0), len };
        let chosen = shortlister.choose(self.network, trail, ranking, &rough)?;
        chosen.iter().for_each(|&vertex| self.network.request_site(vertex));
        Ok(chosen)
    }

    pub fn rank(&mut self, ranking: &Ranking) -> Result<Vec<(VertexId, f64)>> {
        let mut leaders = Leaders::new(ranking);
        match ranking.members {
            &[(vertex, _)] => self.race(vertex, ranking, &mut leaders)?,
            _ => self.rank_together(ranking, &mut leaders)?,
        }
        Ok(leaders.into_sorted())
    }

    fn race(&mut self, query: u32, ranking: &Ranking, leaders: &mut Leaders) -> Result<()> {
        let (vertices, steps) = (self.network.vertices(), self.network.steps);
        let mut origin = self.start(query)?;
        let (mut site, mut arrivals) = (Site::new(steps), vec![0.0; steps + 1]);
        let (mut weights, mut queue) = (arrivals.clone(), Vec::new());
        let chosen = self.shortlist(ranking, &origin.scorer)?;
        for &vertex in &chosen {
            let trail = &self.buffers.trail;
            self.network.read_site(vertex, &mut site)?;
            trail.masses(vertex, &mut arrivals);
            origin.scorer.arrival_weights(&site, &mut weights);
            let variance: f64 = (arrivals.iter().zip(&weights).zip(&trail.noise))
                .map(|((mass, weight), noise)| weight * weight * (mass + noise) * noise)
                .sum();
            let most = origin.scorer.shared(&arrivals, &site)
                + self.effort.noise_margin() * variance.sqrt();
            let most = most * origin.scorer.unit(vertices, || site.own_score());
            queue.push(((most * guess_margin(&site, self.scoring)).to_bits(), vertex, None));
        }
        // A pulled candidate has the place of its arrivals in `pulled`.
        let (mut queue, mut pulled) = (BinaryHeap::from(queue), Vec::new());
        while let Some((most, vertex, place)) = queue.pop() {
            if f64::from_bits(most) < leaders.cut() {
                break;
            }
            if let Some(place) = place {
                let site = self.match_site(vertex)?;
                let arrivals = &pulled[place..place + steps + 1];
                leaders.offer(vertex, origin.scorer.score(vertices, arrivals, &site));
                continue;
            }
            self.arrivals(&mut origin, &chosen, vertex, &mut arrivals)?;
            self.network.read_site(vertex, &mut site)?;
            let most =
                origin.scorer.score(vertices, &arrivals, &site) * guess_margin(&site, self.scoring);
            queue.push((most.to_bits(), vertex, Some(pulled.len())));
            pulled.extend_from_slice(&arrivals);
        }
        Ok(())
    }

    /// One push from all members makes the shortlist, and then each member's own push scores it.
    fn rank_together(&mut self, ranking: &Ranking, leaders: &mut Leaders) -> Result<()> {
        let (vertices, steps) = (self.network.vertices(), self.network.steps);
        self.push(ranking.members, steps)?;
        let mut typical =
            Site { strength: 0.0, presence: vec![0.0; steps + 1], ..Site::new(steps) };
        typical.returns[1..].fill(0.0);
        for &(member, weight) in ranking.members {
            let site = self.network.site(member)?;
            typical.strength += weight * site.strength;
            typical.presence.iter_mut().zip(site.presence).for_each(|(sum, m)| *sum += weight * m);
        }
        let chosen = self.shortlist(ranking, &Scorer::new(typical, None))?;
        let (mut scores, mut arrivals) = (vec![0.0; chosen.len()], vec![0.0; steps + 1]);
        for &(member, weight) in ranking.members {
            let mut origin = self.start(member)?;
            for (&vertex, score) in chosen.iter().zip(&mut scores) {
                self.arrivals(&mut origin, &chosen, vertex, &mut arrivals)?;
                if arrivals.iter().any(|&mass| mass > 0.0) {
                    let site = self.match_site(vertex)?;
                    *score += weight * origin.scorer.score(vertices, &arrivals, &site);
                }
            }
        }
        chosen.into_iter().zip(scores).for_each(|(vertex, score)| leaders.offer(vertex, score));
        Ok(())
    }

    /// The scores of some vertices with `query`, each by a meeting of two pushes. Beside each
    /// stands about the most that pushes which never met could have missed.
    pub fn pairs(&mut self, query: u32, others: &[u32]) -> Result<Vec<(f64, f64)>> {
        let (vertices, steps) = (self.network.vertices(), self.network.steps);
        let mut site = self.network.site(query)?;
        self.look(query, steps, &mut site)?;
        let mut scorer = Scorer::new(site, self.scoring.normalize);
        self.push(&[(query, 1.0)], steps.div_ceil(2))?;
        let mut arrivals = vec![0.0; steps + 1];
        let mut score = |&other: &u32| {
            if other == query {
                return Ok((scorer.own_score(vertices), 0.0));
            }
            let site = self.match_site(other)?;
            let random = &mut self.random(Purpose::Backward, other);
            let RefineBuffers { pusher, trail, around, .. } = self.buffers;
            let budgets = self.effort.budgets(steps / 2, steps);
            pusher.push(self.network, &[(other, 1.0)], budgets, random, around)?;
            pull::meet(self.network, trail, around, other, &mut arrivals)?;
            let noise = trail.noise[trail.last_step()].max(around.noise[around.last_step()]);
            let chance = noise / self.network.degree(other)?.max(1) as f64;
            let score = scorer.score(vertices, &arrivals, &site);
            arrivals.fill(0.0);
            arrivals[steps] = chance;
            Ok((score, scorer.score(vertices, &arrivals, &site)))
        };
        others.iter().map(&mut score).collect()
    }
}

/// Keeps the stored returns, which are exact, and takes the later ones within their bound.
fn take_later_returns(estimates: &[f64], returns: &mut [f64]) {
    for t in 3..estimates.len() {
        returns[t] = estimates[t].min(returns[2]);
    }
}

/// How much a score may rise when a vertex's guessed returns are replaced. The guess is low for
/// most vertices, and their scores fall. But more returns also lower the own score that normalizes.
fn guess_margin(site: &Site, scoring: Scoring) -> f64 {
    let stored = |step: usize| site.returns.get(step).copied().unwrap_or(0.0);
    1.0 + (stored(4) + scoring.normalize.unwrap_or(0.0) * stored(2)) / 2.0
}
