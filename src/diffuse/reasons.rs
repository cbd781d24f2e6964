//! The interval and the routes of each match of a computed query.

use super::closed_form::settled;
use super::fault::{Outcome, Stop};
use super::refine::Refiner;
use super::related::{LONG, Related, WORTH};
use super::routes;
use super::spread::Readers;
use super::walker::{Rule, WalkBuffers};

/// The independent estimates behind an interval.
const REPLICATES: u32 = 8;
/// Student's t for so many would be 2.4 at 95%. Their errors have heavier tails than it assumes.
const STANDARD_ERRORS: f64 = 4.0;
/// Covers the rounding of an interval's ends to the digits that are printed.
const PRINTED_ROUNDING: f64 = 1e-6;

/// What can be said of one match of a computed query.
#[derive(Debug, Default)]
pub(crate) struct Reasons {
    /// Holds the exact score.
    pub interval: (f64, f64),
    /// Routes from a member to the match, with their shares of the score, in no order.
    pub routes: Vec<(Vec<u32>, f64)>,
}

impl Reasons {
    fn exactly(&(_, score): &(u32, f64)) -> Self {
        Self { interval: (score, score), routes: Vec::new() }
    }
}

/// For some matches, which are given with their path scores.
pub(super) fn of_paths(
    refiner: &mut Refiner,
    (members, stop): (&[(u32, f64)], Stop),
    matches: &[(u32, f64)],
    is_exact: bool,
) -> Outcome<Vec<Reasons>> {
    let mut reasons: Vec<_> = matches.iter().map(Reasons::exactly).collect();
    for &member in members {
        stop.check()?;
        add_routes(refiner, member, matches, &mut reasons)?;
    }
    if !is_exact {
        widen(refiner, (members, stop), matches, &mut reasons)?;
    }
    Ok(reasons)
}

/// For some matches, which are given with their related scores. An interval reaches from that to
/// the exact score, and a route is a walk with its share of the exact score.
pub(super) fn of_related(
    related: &mut Related,
    buffers: &mut WalkBuffers,
    (members, stop): (&[(u32, f64)], Stop),
    matches: &[(u32, f64)],
) -> Outcome<Vec<Reasons>> {
    let others: Vec<u32> = matches.iter().map(|&(vertex, _)| vertex).collect();
    let mut reasons: Vec<_> = matches.iter().map(Reasons::exactly).collect();
    let mut exact = vec![0.0; others.len()];
    for &(member, weight) in members {
        stop.check()?;
        let scores = related.pairs(buffers, member, &others)?;
        exact.iter_mut().zip(scores).for_each(|(sum, score)| *sum += weight * score);
        let (Related { network, damping }, mut masses) =
            (&mut *related, Readers::new(&buffers.steps[..=LONG]));
        let (start, strength) =
            (damping.divisor(network, member)?, damping.strength(network, member)?);
        for (&vertex, Reasons { routes, .. }) in others.iter().zip(&mut reasons) {
            let unit = weight * start / strength.max(damping.strength(network, vertex)?);
            for (len, worth) in WORTH.into_iter().enumerate().skip(1) {
                if masses.mass(vertex, len)? > 0.0 {
                    let mass = |vertex, step| masses.mass(vertex, step);
                    let found = routes::heaviest((network, damping), mass, (member, vertex), len)?;
                    routes.extend(found.map(|(route, value)| (route, value * worth * unit)));
                }
            }
        }
    }
    for (Reasons { interval, routes }, exact) in reasons.iter_mut().zip(exact) {
        let exact = settled(exact);
        *interval = (interval.0.min(exact), interval.1.max(exact));
        routes.iter_mut().for_each(|(_, share)| *share = (*share / exact).min(1.0));
    }
    Ok(reasons)
}

fn add_routes(
    refiner: &mut Refiner,
    (member, weight): (u32, f64),
    matches: &[(u32, f64)],
    reasons: &mut [Reasons],
) -> Outcome<()> {
    let mut origin = refiner.start((member, weight))?;
    let mut arrivals = vec![0.0; refiner.network.steps + 1];
    let mut listed: Vec<u32> = matches.iter().map(|&(vertex, _)| vertex).collect();
    listed.sort_unstable();
    for (&(vertex, score), reasons) in matches.iter().zip(reasons) {
        if vertex == member {
            reasons.routes.push((vec![member], weight));
            continue;
        }
        refiner.arrivals(&mut origin, &listed, vertex, &mut arrivals)?;
        let (site, scorer) = (refiner.match_site(vertex)?, &origin.scorer);
        let unit = weight * scorer.unit(refiner.network.vertices(), || site.own_score());
        let trail = &refiner.buffers.trail;
        let found = routes::routes(refiner.network, trail, scorer, (vertex, &site), &arrivals)?;
        let share = |(route, part): (_, f64)| (route, (part * unit / score).min(1.0));
        reasons.routes.extend(found.into_iter().filter(|_| score > 0.0).map(share));
    }
    Ok(())
}

/// Widens each interval to hold that of fresh, independent estimates. Those had no part in
/// choosing the matches, so the interval holds at the top of a list too.
fn widen(
    refiner: &mut Refiner,
    (members, stop): (&[(u32, f64)], Stop),
    matches: &[(u32, f64)],
    reasons: &mut [Reasons],
) -> Outcome<()> {
    let others: Vec<u32> = matches.iter().map(|&(vertex, _)| vertex).collect();
    let mut estimates = vec![[0.0; REPLICATES as usize]; others.len()];
    let (mut missed, count) = (vec![0.0; others.len()], f64::from(REPLICATES));
    for replicate in 0..REPLICATES {
        refiner.replicate = replicate + 1;
        for &(member, weight) in members {
            stop.check()?;
            for (position, (score, unseen)) in refiner.pairs(member, &others)?.iter().enumerate() {
                estimates[position][replicate as usize] += weight * score;
                missed[position] += weight * unseen / count;
            }
        }
    }
    for ((estimates, missed), Reasons { interval, .. }) in estimates.iter().zip(missed).zip(reasons)
    {
        let mean = estimates.iter().sum::<f64>() / count;
        let variance = estimates.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let margin = STANDARD_ERRORS * (variance / count).sqrt() + PRINTED_ROUNDING * mean;
        let (low, high) = ((mean - margin).max(0.0), (mean + margin + missed).min(1.0));
        *interval = (interval.0.min(low), interval.1.max(high));
    }
    Ok(())
}
