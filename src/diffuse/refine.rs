//! Refined scores: the closed form, on chances that a push has estimated.
//!
//! These are the moves that a [race](super::race), a [basket](super::basket) and a pair are made of:
//! a push from the query, a pull or an aimed step for a candidate's arrivals, and a look around it
//! for its returns.
//!
//! Every push draws from a stream that the seed, its purpose and its vertex determine. So a result
//! depends on neither the thread, the budget nor the queries before it.

use panther_formats::Result;
use rand::SeedableRng;

use super::aim::Aimed;
use super::ask::{Ranking, last_return};
use super::closed_form::{Scorer, Site};
use super::doubt::Estimate;
use super::effort::Effort;
use super::flows::Flows;
use super::memo::Memo;
use super::network::Network;
use super::pull::{self, Puller};
use super::push::{Pusher, Random};
use super::shortlist::{Rough, Shortlist, Shortlister};
use super::shrink::Prior;
use super::trail::Trail;

/// At least this share of the noise from merged senders reaches a pulled vertex through one neighbour.
const LEAST_AGAIN: f64 = 0.09;

/// The buffers that one thread's refined queries share.
#[derive(Debug, Default)]
pub(super) struct RefineBuffers {
    pub trail: Trail,
    /// The trail of a look around a match or of the second vertex of a pair, or a basket's tally.
    pub around: Trail,
    pusher: Pusher,
    puller: Puller,
    flows: Flows,
    pub shortlister: Shortlister,
    variances: Vec<f64>,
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
    pub normalize: Option<f64>,
    pub effort: Effort,
    pub seed: u64,
    /// 0 for an answer. Any other number gives an independent estimate in which nothing is guessed.
    pub replicate: u32,
}

/// The query whose push is in the trail.
pub(super) struct Origin {
    vertex: u32,
    pub scorer: Scorer,
    /// Its weight in a basket.
    pub share: f64,
    /// The arcs that its pulls may still read.
    pulled_arcs: u64,
    aimed: Option<Aimed>,
}

/// Where a vertex's arrivals come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Pushed,
    Pulled,
    Aimed,
}

impl Origin {
    /// Reads a candidate's site, and guesses that it has triangles as the query has.
    #[inline]
    pub fn read_site(&self, network: &mut Network, vertex: u32, site: &mut Site) -> Result<()> {
        network.read_site(vertex, site)?;
        if let ([_, _, own_two, own_three, ..], [_, _, two, three, later @ ..]) =
            (&self.scorer.query.returns[..], &mut site.returns[..])
        {
            let lasting = if *own_three > 0.0 { own_three / own_two } else { 0.0 };
            *three = *two * lasting;
            later.iter_mut().fold(*three, |before, chance| {
                *chance = (*chance + before * lasting).min(*two);
                *chance
            });
        }
        Ok(())
    }
}

impl Refiner<'_, '_> {
    fn random(&self, purpose: Purpose, vertex: u32) -> Random {
        let stream = (u64::from(self.replicate) << 2 | purpose as u64) << 32 | u64::from(vertex);
        Random::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(
            &stream.to_le_bytes(),
            self.seed,
        ))
    }

    fn push(&mut self, start: u32, steps: usize) -> Result<()> {
        let random = &mut self.random(Purpose::Forward, start);
        let RefineBuffers { pusher, trail, flows, .. } = self.buffers;
        flows.forget();
        let budgets = self.effort.budgets(steps, self.network.steps);
        pusher.push(self.network, start, budgets, random, trail)
    }

    /// Pushes from a vertex with some `share` of the query, and takes its later returns from that push.
    pub fn start(&mut self, (vertex, share): (u32, f64)) -> Result<Origin> {
        self.push(vertex, self.network.steps)?;
        let (mut site, mut returns) =
            (self.network.site(vertex)?, vec![0.0; self.network.steps + 1]);
        let RefineBuffers { puller, trail, .. } = self.buffers;
        puller.pull(self.network, trail, None, vertex, &mut returns)?;
        if self.network.degree(vertex)? > 0 {
            take_later_returns(&returns, &mut site.returns);
        }
        let scorer = Scorer::new(site, self.normalize);
        Ok(Origin { vertex, scorer, share, pulled_arcs: self.effort.pulled_arcs(), aimed: None })
    }

    /// The origin's arrivals at one of its `candidates`, which ascend. They are pulled for as long
    /// as the arcs for that last, and hubs leave a quarter of those to the others.
    pub fn arrivals(
        &mut self,
        origin: &mut Origin,
        candidates: &[u32],
        vertex: u32,
        out: &mut [f64],
    ) -> Result<Source> {
        let (is_exact, degree) = (self.buffers.trail.is_exact(), self.network.degree(vertex)?);
        let is_short = origin.pulled_arcs < degree + self.effort.pulled_arcs() / 4;
        let aims = !is_exact && self.effort.is_hub(degree) && (is_short || origin.aimed.is_some());
        if aims && origin.aimed.is_none() {
            origin.aimed = Some(self.aim(origin.vertex, candidates)?);
        }
        let RefineBuffers { puller, trail, flows, .. } = self.buffers;
        let (returns, aimed) =
            (&origin.scorer.query.returns[..], origin.aimed.as_ref().filter(|_| aims));
        if is_exact || aimed.is_some() || degree > origin.pulled_arcs {
            trail.masses(vertex, out);
            aimed.inspect(|aimed| aimed.improve(vertex, returns, out));
            return Ok(aimed.map_or(Source::Pushed, |_| Source::Aimed));
        }
        origin.pulled_arcs -= degree;
        match Flows::serve(self.network, trail) {
            true => flows.pull(self.network, trail, returns, vertex, out),
            false => puller.pull(self.network, trail, Some((origin.vertex, returns)), vertex, out),
        }?;
        Ok(Source::Pulled)
    }

    fn aim(&mut self, query: u32, candidates: &[u32]) -> Result<Aimed> {
        let (effort, steps, mut hubs) = (self.effort, self.network.steps, Vec::new());
        for &vertex in candidates {
            if effort.is_hub(self.network.degree(vertex)?) {
                hubs.push(vertex);
            }
        }
        let random = &mut self.random(Purpose::Aim, query);
        let budget = |step| effort.aimed(step, steps);
        Aimed::new(self.network, &self.buffers.trail, hubs, budget, random)
    }

    /// Asks for the arcs of vertices that are about to be pulled.
    pub fn expect_pulls(&mut self, vertices: impl Iterator<Item = u32>) -> Result<()> {
        for vertex in vertices {
            let arcs = self.network.graph.arcs(vertex)?;
            if !self.effort.is_hub(arcs.end - arcs.start) {
                self.network.graph.request_arcs(&arcs);
                self.network.expect_arcs([&arcs].into_iter());
            }
        }
        Ok(())
    }

    /// Shrinks a vertex's `arrivals`, and gives the score that rests on them.
    ///
    /// Noise at a vertex's neighbours reaches it only along one of their arcs. It falls by the
    /// chance of such a step, whose mean is the vertex's return after two steps.
    pub fn estimate(
        &mut self,
        origin: &mut Origin,
        (vertex, site): (u32, &Site),
        arrivals: &mut [f64],
        source: Source,
    ) -> Estimate {
        let RefineBuffers { trail, variances, .. } = self.buffers;
        let after_two = site.returns.get(2).copied().unwrap_or(1.0);
        let again = site.returns.get(4).map_or(0.0, |four| four / after_two).max(LEAST_AGAIN);
        let pulled = |step: usize| {
            after_two * (trail.noise[step - 1] + again * trail.merging_noise[step - 1])
        };
        let part = |step: usize| match (source, &origin.aimed) {
            (Source::Aimed, Some(aimed)) => pulled(step) + aimed.noise(trail, step, after_two),
            (Source::Pulled, _) => pulled(step),
            _ => trail.part(step, after_two),
        };
        let (start, vertices) = (origin.vertex, self.network.vertices());
        let parity =
            self.network.first_target.map(|first| usize::from((vertex < first) != (start < first)));
        variances.resize(arrivals.len(), 0.0);
        let variance =
            Prior { scorer: &origin.scorer, site, vertices, share: origin.share, parity }
                .shrink(arrivals, part, variances);
        let score = origin.scorer.score(vertices, arrivals, site);
        Estimate { vertex, score, variance: variance * score * score }
    }

    /// Replaces the guess at a vertex's returns, up to step `last`, by a push around it. Tells
    /// whether they were worth that.
    fn look(&mut self, vertex: u32, last: usize, site: &mut Site) -> Result<bool> {
        let last = self.network.last_return(last);
        let Some(&after_two) = site.returns.get(2).filter(|_| last > 2) else { return Ok(false) };
        let nothing_guessed = || self.effort.look(1.0, last).filter(|_| self.replicate > 0);
        let Some(budget) = self.effort.look(after_two, last).or_else(nothing_guessed) else {
            return Ok(false);
        };
        let degree = self.network.degree(vertex)?;
        let mut random = self.random(Purpose::Look, vertex);
        let RefineBuffers { pusher, puller, around, .. } = self.buffers;
        let network = &mut *self.network;
        let mut compute = |returns: &mut [f64]| {
            let pulls = degree as f64 <= 8.0 * budget.arcs;
            let budgets = std::iter::repeat_n(budget, last - usize::from(pulls));
            pusher.push(network, vertex, budgets, &mut random, around)?;
            let mut found = vec![0.0; last + 1];
            match pulls {
                true => puller.pull(network, around, None, vertex, &mut found)?,
                false => around.masses(vertex, &mut found),
            }
            take_later_returns(&found, returns);
            Ok(())
        };
        let key =
            u128::from(budget.arcs.to_bits()) << 64 | (last as u128) << 32 | u128::from(vertex);
        match (degree, self.replicate) {
            (0, _) => Ok(()),
            (_, 0) => self.memo.fill(key, &mut site.returns, compute),
            _ => compute(&mut site.returns),
        }
        .map(|()| true)
    }

    /// Does so for all the returns that a match's score depends on.
    pub fn look_at_match(&mut self, vertex: u32, site: &mut Site) -> Result<bool> {
        self.look(vertex, last_return(self.normalize, self.network.steps), site)
    }

    /// A match's site, with all the returns that its score depends on.
    pub fn match_site(&mut self, vertex: u32) -> Result<Site> {
        let mut site = self.network.site(vertex)?;
        self.look_at_match(vertex, &mut site).map(|_| site)
    }

    pub fn shortlist(&mut self, ranking: &Ranking, origin: &Origin) -> Result<(Shortlist, Rough)> {
        let RefineBuffers { shortlister, trail, .. } = self.buffers;
        let first_step = trail.visits(1);
        let listed = first_step.first().is_some_and(|visit| {
            !ranking.exclude_neighbors && ranking.candidates.range.contains(&visit.vertex)
        });
        let neighbors = if listed { first_step.len() } else { 0 };
        let len = self.effort.shortlist(ranking.k, neighbors);
        let rough = Rough::new(self.network, trail, ranking, self.normalize, len);
        let shortlist =
            shortlister.choose(self.network, trail, ranking, (&origin.scorer, &rough), len)?;
        shortlist.chosen.iter().for_each(|&vertex| self.network.request_site(vertex));
        Ok((shortlist, rough))
    }

    /// The scores of some vertices with `query`, each by a meeting of two pushes. Beside each
    /// stands about the most that pushes which never met could have missed.
    pub fn pairs(&mut self, query: u32, others: &[u32]) -> Result<Vec<(f64, f64)>> {
        let (vertices, steps) = (self.network.vertices(), self.network.steps);
        let mut site = self.network.site(query)?;
        self.look(query, steps, &mut site)?;
        let mut scorer = Scorer::new(site, self.normalize);
        self.push(query, steps.div_ceil(2))?;
        let mut arrivals = vec![0.0; steps + 1];
        let mut score = |&other: &u32| {
            if other == query {
                return Ok((scorer.own_score(vertices), 0.0));
            }
            let site = self.match_site(other)?;
            let random = &mut self.random(Purpose::Backward, other);
            let RefineBuffers { pusher, trail, around, .. } = self.buffers;
            let budgets = self.effort.budgets(steps / 2, steps);
            pusher.push(self.network, other, budgets, random, around)?;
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
