//! The likeliest routes from the query to a match, found backwards through the trail.
//!
//! Every path that holds both vertices has one *first stretch*: from its last visit to the one
//! that it met first, up to its first visit to the other. So the shared paths divide among the
//! routes between the two, and a route of l steps has the share
//!
//! ```text
//! chance of the route  *  paths that are at one end by step T - l without having met the other
//! ```
//!
//! summed over both directions. The trail says how much mass each neighbour of the match had one
//! step earlier, so a search backwards that keeps the few heaviest ends finds the heaviest routes.

use panther_formats::Result;

use super::closed_form::{Scorer, Site};
use super::network::Network;
use super::trail::Trail;

/// The partial routes that are kept at each step back.
const BEAM: usize = 6;
/// Routes more than so many steps longer than the shortest are not sought.
const DETOUR: usize = 2;

/// The end of a route, from the match backwards, and the chance of going along it.
#[derive(Clone)]
struct Tail {
    vertices: Vec<u32>,
    chance: f64,
}

/// Some routes from the start of the `trail` to `vertex`, each with its part of the pair's
/// [`Scorer::shared`].
pub(super) fn routes(
    network: &mut Network,
    trail: &Trail,
    scorer: &Scorer,
    (vertex, site): (u32, &Site),
    arrivals: &[f64],
) -> Result<Vec<(Vec<u32>, f64)>> {
    let (steps, reverse) = (network.steps, scorer.query.strength / site.strength);
    let meetings = site.first_meetings();
    let unmet = |presence: &[f64], others_meetings: &[f64], scale: f64, t: usize| {
        let met: f64 = (0..t).map(|i| others_meetings[i] * arrivals[t - i] * scale).sum();
        (presence[t] - met).max(0.0)
    };
    let starts = |t| {
        unmet(&scorer.query.presence, &meetings, reverse, t)
            + reverse * unmet(&site.presence, &scorer.meetings, 1.0, t)
    };
    let Some(shortest) = arrivals.iter().position(|&chance| chance > 0.0) else {
        return Ok(Vec::new());
    };
    let mut found = Vec::new();
    for len in (shortest..=steps.min(shortest + DETOUR)).filter(|&len| arrivals[len] > 0.0) {
        let mut tails = vec![Tail { vertices: vec![vertex], chance: 1.0 }];
        for step in (0..len).rev() {
            tails = extend(network, trail, &tails, step)?;
        }
        let paths: f64 = (0..=steps - len).map(starts).sum();
        let whole = |tail: Tail| (tail.vertices.into_iter().rev().collect(), tail.chance * paths);
        found.extend(tails.into_iter().map(whole));
    }
    Ok(found)
}

/// The heaviest tails that are one vertex longer, which a walk is at after `step` steps.
fn extend(network: &mut Network, trail: &Trail, tails: &[Tail], step: usize) -> Result<Vec<Tail>> {
    let query = trail.visits(0)[0].vertex;
    let mut longer: Vec<(f64, Tail)> = Vec::new();
    for tail in tails {
        let arcs = network.graph.arcs(tail.vertices[tail.vertices.len() - 1])?;
        let mut before = Vec::new();
        network.for_each_piece(arcs, |targets, weights| {
            let reached =
                targets.iter().zip(weights).filter(|(target, _)| trail.may_have(**target));
            before.extend(reached.map(|(&target, &weight)| (target, weight)));
        })?;
        for (neighbor, weight) in before {
            let mass = trail.mass(neighbor, step);
            if mass == 0.0 || tail.vertices.contains(&neighbor) || (neighbor == query && step > 0) {
                continue;
            }
            let chance = tail.chance * weight / network.graph.strength(neighbor)?;
            let place = longer.partition_point(|(heavier, _)| *heavier >= mass * chance);
            if place < BEAM {
                let vertices = [&tail.vertices[..], &[neighbor]].concat();
                longer.insert(place, (mass * chance, Tail { vertices, chance }));
                longer.truncate(BEAM);
            }
        }
    }
    Ok(longer.into_iter().map(|(_, tail)| tail).collect())
}
