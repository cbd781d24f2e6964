//! One attempt at a vertex's list, with a given effort.
//!
//! It pushes from the query, shortlists, and then lets the candidates race. Each stands in one
//! queue with the most that it could plausibly score, and the one in front is made more precise:
//!
//! ```text
//! pushed      the trail's own masses, plus a margin for their noise         no reads
//! pulled      masses pulled from its neighbours, or aimed at it             its arcs
//! final       and its later returns, from a small push around it            a few hundred arcs
//! ```
//!
//! The race ends when the front can no longer reach the top k, so the work goes to the candidates
//! near the cut, and a hub's arcs are read only if its noise could matter.

use std::collections::BinaryHeap;

use panther_formats::Result;

use super::ask::Ranking;
use super::closed_form::Site;
use super::doubt::{self, Attempt, Cut};
use super::refine::{Refiner, Source};
use super::shortlist::Shortlist;

/// How many standard deviations short of the cut a pushed candidate may be, and still be pulled.
const NOISE_MARGIN: f64 = 2.75;
/// A list that ends so many steps away competes with vertices that a sampled push rarely finds. It
/// is taken to lack so many.
const FAR: usize = 4;
const MISSED_IF_FAR: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Pushed,
    Pulled,
}

/// For a ranking with one member.
pub(super) fn attempt(refiner: &mut Refiner, ranking: &Ranking) -> Result<Attempt> {
    let origin = &mut refiner.start(ranking.members[0])?;
    let (vertices, len) = (refiner.network.vertices(), refiner.network.steps + 1);
    let (Shortlist { chosen, floor }, rough) = refiner.shortlist(ranking, origin)?;
    let (mut site, mut arrivals) = (Site::new(len - 1), vec![0.0; chosen.len() * len]);
    let (mut estimates, mut queue) =
        (Vec::with_capacity(chosen.len()), Vec::with_capacity(chosen.len()));
    let normalize = refiner.normalize;
    for (place, (&vertex, arrivals)) in chosen.iter().zip(arrivals.chunks_mut(len)).enumerate() {
        origin.read_site(refiner.network, vertex, &mut site)?;
        refiner.buffers.trail.masses(vertex, arrivals);
        let estimate = refiner.estimate(origin, (vertex, &site), arrivals, Source::Pushed);
        let most = (estimate.score + NOISE_MARGIN * estimate.variance.sqrt())
            * guess_margin(&site, normalize);
        queue.push((most.to_bits(), place, Stage::Pushed));
        estimates.push(estimate);
    }
    let cut = Cut::of(&estimates, ranking.k, ranking.min_score);
    let likely = queue.iter().filter(|entry| f64::from_bits(entry.0) >= cut.last.score);
    refiner.expect_pulls(likely.map(|entry| chosen[entry.1]))?;
    let (mut queue, mut leaders) = (BinaryHeap::from(queue), ranking.leaders());
    while let Some((_, place, stage)) =
        queue.pop().filter(|front| f64::from_bits(front.0) >= leaders.cut())
    {
        let (vertex, estimate, arrivals) =
            (chosen[place], &mut estimates[place], &mut arrivals[place * len..][..len]);
        origin.read_site(refiner.network, vertex, &mut site)?;
        if stage == Stage::Pushed
            && refiner.effort.repays_pull(refiner.network.degree(vertex)?, estimate, &cut)
        {
            let source = refiner.arrivals(origin, &chosen, vertex, arrivals)?;
            *estimate = refiner.estimate(origin, (vertex, &site), arrivals, source);
            queue.push((
                (estimate.score * guess_margin(&site, normalize)).to_bits(),
                place,
                Stage::Pulled,
            ));
            continue;
        }
        if refiner.look_at_match(vertex, &mut site)? {
            estimate.score = origin.scorer.score(vertices, arrivals, &site);
        }
        leaders.offer(vertex, estimate.score);
    }

    let (list, mut missed) = (leaders.into_sorted(), 0.0);
    let cut = ranking.cut(&list);
    for (floor, &(vertex, score)) in floor.into_iter().cycle().zip(&list) {
        let place = chosen.partition_point(|&other| other < vertex.0);
        refiner.network.read_site(vertex.0, &mut site)?;
        let twin = rough.of_twin(
            &refiner.buffers.trail,
            &origin.scorer,
            &site,
            &arrivals[place * len..][..len],
        );
        missed += doubt::missed(twin, floor, score, cut);
    }
    let trail = &refiner.buffers.trail;
    let distance =
        |vertex: u32| trail.history_from(trail.latest(vertex)).last().map(|first| first.0);
    if floor.is_some()
        && !trail.is_exact()
        && list.last().and_then(|last| distance(last.0.0)) >= Some(FAR)
    {
        missed += MISSED_IF_FAR;
    }
    Ok(Attempt::new(list, ranking, (&estimates, missed), trail.is_exact()))
}

/// How much a score may rise when a vertex's guessed returns are replaced. The guess is low for
/// most vertices, and their scores fall. But more returns also lower the own score that normalizes.
fn guess_margin(site: &Site, normalize: Option<f64>) -> f64 {
    let stored = |step: usize| site.returns.get(step).copied().unwrap_or(0.0);
    1.0 + (stored(3) + stored(4) + normalize.unwrap_or(0.0) * stored(2)) / 2.0
}
