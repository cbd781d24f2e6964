//! One attempt at the list of a *basket*: several vertices whose scores are averaged.
//!
//! A match of a basket need not be a good match of any member, so the members' own lists do not
//! tell. Two rounds do, each with one push from every member:
//!
//! ```text
//! first     add up the rough scores of all that the pushes reach, and keep the best: the finalists
//! second    pull each member's arrivals at the finalists, and add up their scores
//! ```
//!
//! The finalists do not grow with the basket, so the work is linear in its size. Nor does the tally
//! of the first round, which drops its worse half whenever it is full.

use super::ask::Ranking;
use super::doubt::{self, Attempt, Estimate};
use super::fault::Outcome;
use super::refine::Refiner;
use super::shortlist::{Rough, keep_best};
use super::trail::Trail;

pub(super) fn attempt(refiner: &mut Refiner, ranking: &Ranking) -> Outcome<Attempt> {
    let len = refiner.effort.finalists(ranking.k);
    let (finalists, has_reached_all) = match ranking.candidates.most() <= len {
        true => (ranking.candidates.iter().map(|vertex| (1.0, vertex.0)).collect(), true),
        false => tally(refiner, ranking, len)?,
    };
    let mut chosen = Vec::new();
    for (_, vertex) in finalists {
        if chosen.len() < len && ranking.admits(refiner.network, vertex)? {
            chosen.push(vertex);
        }
    }
    // If one of the last finalists comes near the list, so may some that just failed to be one.
    let last = chosen.get(len - (len - ranking.k) / 4..).unwrap_or_default().to_vec();
    chosen.sort_unstable();

    let estimates = score(refiner, ranking, &chosen)?;
    let mut leaders = ranking.leaders();
    estimates.iter().for_each(|estimate| leaders.offer(estimate.vertex, estimate.score));
    let list = leaders.into_sorted();
    let last = last.iter().map(|&vertex| estimates[chosen.partition_point(|&v| v < vertex)].score);
    let missed = doubt::misjudged(last, ranking.cut(&list));
    Ok(Attempt::new(list, ranking, (&estimates, missed), has_reached_all))
}

/// The vertices with the best sums of rough scores, best first, and whether they are all that a
/// path can reach.
fn tally(refiner: &mut Refiner, ranking: &Ranking, len: usize) -> Outcome<(Vec<(f32, u32)>, bool)> {
    let (kept, vertices) = (refiner.effort.tallied(len), refiner.network.vertices());
    let (mut best, mut has_reached_all) = (Vec::new(), true);
    let take = |tally: &mut Trail, best: &mut Vec<(f32, u32)>| {
        tally.end_step(0.0, 0.0);
        best.extend(tally.visits(0).iter().map(|visit| (visit.mass as f32, visit.vertex)));
        keep_best(best, kept);
    };
    refiner.buffers.around.clear(vertices, kept);
    for member in ranking.members.chunks(1) {
        ranking.stop.check()?;
        let (origin, own) =
            (refiner.start(member[0])?, Ranking { members: member, ..ranking.clone() });
        let Refiner { network, buffers, normalize, .. } = refiner;
        let rough = Rough::new(network, &buffers.trail, &own, *normalize, len);
        buffers.shortlister.find_best(
            network,
            &buffers.trail,
            &own,
            (&origin.scorer, &rough),
            kept,
        )?;
        let scores = &buffers.shortlister.best;
        let (tally, unit) = (&mut buffers.around, origin.share / origin.scorer.own);
        tally.deposit_pairs(scores, unit);
        has_reached_all &= buffers.trail.is_exact() && scores.len() < kept;
        if tally.len() > 2 * kept {
            take(tally, &mut best);
            tally.clear(vertices, kept);
            tally.deposit_pairs(&best, 1.0);
            best.clear();
            has_reached_all = false;
        }
    }
    take(&mut refiner.buffers.around, &mut best);
    best.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let has_reached_all = has_reached_all && best.len() < kept;
    Ok((best, has_reached_all))
}

fn score(refiner: &mut Refiner, ranking: &Ranking, chosen: &[u32]) -> Outcome<Vec<Estimate>> {
    let sites =
        chosen.iter().map(|&vertex| refiner.match_site(vertex)).collect::<Result<Vec<_>, _>>()?;
    let mut sums: Vec<_> =
        chosen.iter().map(|&vertex| Estimate { vertex, ..Estimate::default() }).collect();
    let mut arrivals = vec![0.0; refiner.network.steps + 1];
    for &(member, weight) in ranking.members {
        ranking.stop.check()?;
        let mut origin = refiner.start((member, weight))?;
        for (sum, site) in sums.iter_mut().zip(&sites) {
            let source = refiner.arrivals(&mut origin, chosen, sum.vertex, &mut arrivals)?;
            let own = refiner.estimate(&mut origin, (sum.vertex, site), &mut arrivals, source);
            sum.score += weight * own.score;
            sum.variance += weight * weight * own.variance;
        }
    }
    Ok(sums)
}
