//! Better arrivals at one vertex than a push alone has left there.
//!
//! A push sends to few of a vertex's arcs, so whether any mass reached v is largely luck. But the
//! mass that *would* reach it is known from the step before:
//!
//! ```text
//! p(t + 1, v) = sum over the neighbours u of v  of  p(t, u) w(u, v) / s(u)
//! ```
//!
//! A *pull* takes that sum, for all steps in one pass over v's arcs. If v has 20 neighbours with
//! 20 arcs each, it rests on 20 times as many parts of mass as v's own. It is as unbiased as the
//! push, and exact for one step more.
//!
//! A *meeting* goes further, for a single pair: both vertices push half of the way, and the chance
//! of going from q to v is summed over the vertices at which the two trails meet.

use panther_formats::Result;

use super::network::{Network, PIECE_ARCS};
use super::trail::Trail;

/// The neighbours with mass whose strengths are requested together.
const BATCH: usize = 4 * PIECE_ARCS;

/// The buffers of a pull.
#[derive(Debug, Default)]
pub(super) struct Puller {
    /// A neighbour that may have mass, the weight of its edge, and its latest visit.
    hits: Vec<(u32, f64, u32)>,
    /// Those of one piece, by their place in it.
    places: Vec<u32>,
}

impl Puller {
    /// Fills `arrivals` from step 1 on, as far as one step beyond the trail.
    ///
    /// `origin` is the vertex where the trail starts, with its returns. Those are more precise than
    /// its masses in the trail, and are used instead.
    pub fn pull(
        &mut self,
        network: &mut Network,
        trail: &Trail,
        origin: Option<(u32, &[f64])>,
        vertex: u32,
        arrivals: &mut [f64],
    ) -> Result<()> {
        arrivals.fill(0.0);
        let mut arcs = network.graph.arcs(vertex)?;
        network.graph.request_arcs(&arcs);
        self.hits.resize(BATCH + PIECE_ARCS + 1, Default::default());
        self.places.resize(PIECE_ARCS + 1, 0);
        while !arcs.is_empty() {
            let mut found = 0;
            while found < BATCH && !arcs.is_empty() {
                let piece = arcs.start..arcs.end.min(arcs.start + PIECE_ARCS as u64);
                arcs.start = piece.end;
                network.for_each_piece(piece, |targets, weights| {
                    // Few neighbours have mass, so only their places are noted at first.
                    let len = trail.may_have_among(targets, &mut self.places);
                    let places = self.places[..len].iter().map(|&place| place as usize);
                    for (hit, place) in self.hits[found..].iter_mut().zip(places) {
                        *hit = (targets[place], weights[place], 0);
                    }
                    found += len;
                })?;
            }
            let hits = &mut self.hits[..found];
            hits.iter().for_each(|&(neighbor, ..)| network.request_vertex(neighbor));
            hits.iter_mut().for_each(|(neighbor, _, latest)| *latest = trail.latest(*neighbor));
            for &(neighbor, weight, latest) in hits.iter().filter(|hit| hit.2 != 0) {
                let share = weight / network.graph.strength(neighbor)?;
                let mut add = |(step, mass): (usize, f64)| {
                    if let Some(arrival) = arrivals.get_mut(step + 1) {
                        *arrival += mass * share;
                    }
                };
                match origin {
                    Some((origin, masses)) if origin == neighbor => {
                        masses.iter().copied().enumerate().for_each(add)
                    }
                    _ => trail.history_from(latest).for_each(&mut add),
                }
            }
        }
        Ok(())
    }
}

/// Fills `arrivals` with the chances of a walk from the start of `forward` to be at `vertex`, the
/// start of `backward`. Those have gone the greater and the lesser half of the steps, with
/// independent random numbers.
pub(super) fn meet(
    network: &mut Network,
    forward: &Trail,
    backward: &Trail,
    vertex: u32,
    arrivals: &mut [f64],
) -> Result<()> {
    arrivals.fill(0.0);
    let strength = network.graph.strength(vertex)?;
    for back in 0..=backward.last_step() {
        let met = || backward.visits(back).iter().filter(|visit| forward.may_have(visit.vertex));
        met().for_each(|visit| network.graph.request_vertex(visit.vertex));
        for visit in met() {
            let onward = visit.mass * strength / network.graph.strength(visit.vertex)?;
            for (step, mass) in forward.history_from(forward.latest(visit.vertex)) {
                if (step == back || step == back + 1) && step + back < arrivals.len() {
                    arrivals[step + back] += mass * onward;
                }
            }
        }
    }
    Ok(())
}
