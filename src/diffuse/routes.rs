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

use super::closed_form::{Scorer, Site};
use super::fault::Outcome;
use super::network::{Network, PIECE_ARCS};
use super::trail::Trail;
use super::walker::{Chances, Rule, for_each_arc};
use crate::runtime::spans;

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
) -> Outcome<Vec<(Vec<u32>, f64)>> {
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
        let mass =
            |vertex, step| Ok(if trail.may_have(vertex) { trail.mass(vertex, step) } else { 0.0 });
        let (ends, paths) =
            ((trail.visits(0)[0].vertex, vertex), (0..=steps - len).map(starts).sum::<f64>());
        let routes = heaviest((network, &mut Chances), mass, ends, len)?;
        found.extend(routes.map(|(route, chance)| (route, chance * paths)));
    }
    Ok(found)
}

/// The heaviest routes of `len` steps from `query` to `vertex`, each with the product of its steps
/// by the `rule`. It needs the `mass` that the query's walks have at a vertex after some steps.
pub(super) fn heaviest<R: Rule, M: FnMut(u32, usize) -> Outcome<f64>>(
    (network, rule): (&mut Network, &mut R),
    mut mass: M,
    (query, vertex): (u32, u32),
    len: usize,
) -> Outcome<impl Iterator<Item = (Vec<u32>, f64)> + use<R, M>> {
    let (mut tails, mut before) = (vec![Tail { vertices: vec![vertex], chance: 1.0 }], Vec::new());
    for step in (0..len).rev() {
        let mut longer: Vec<(f64, Tail)> = Vec::new();
        for tail in &tails {
            for arcs in
                spans::pieces(network.graph.arcs(tail.vertices[len - 1 - step])?, PIECE_ARCS)
            {
                for_each_arc(network, rule, arcs, |neighbor, weight| {
                    before.push((neighbor, weight))
                })?;
                for (neighbor, weight) in before.drain(..) {
                    let mass = mass(neighbor, step)?;
                    if mass == 0.0
                        || tail.vertices.contains(&neighbor)
                        || (neighbor == query && step > 0)
                    {
                        continue;
                    }
                    let chance = tail.chance * weight / rule.divisor(network, neighbor)?;
                    let place = longer.partition_point(|(heavier, _)| *heavier >= mass * chance);
                    if place < BEAM {
                        let vertices = [&tail.vertices[..], &[neighbor]].concat();
                        longer.insert(place, (mass * chance, Tail { vertices, chance }));
                        longer.truncate(BEAM);
                    }
                }
            }
        }
        tails = longer.into_iter().map(|(_, tail)| tail).collect();
    }
    Ok(tails.into_iter().map(|tail| (tail.vertices.into_iter().rev().collect(), tail.chance)))
}
