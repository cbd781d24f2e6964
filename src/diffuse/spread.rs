//! The exact chance of a walk to be at each vertex, one step at a time.
//!
//! While a walk can be in few places, those are listed as they are reached, and a step costs only
//! their arcs. Once it covers much of the graph, a step is a sweep. Either way the vertices send in
//! ascending order, so the sums have the same bits.

use panther_formats::Result;

use super::network::Network;

/// A step with arcs for one in so many vertices is quicker as a sweep.
const SWEEP_RATIO: u64 = 16;

/// The invariant is that `mass` is zero outside `support`.
#[derive(Debug, Default)]
pub(super) struct Spread {
    pub mass: Vec<f64>,
    /// The vertices with mass, ascending.
    pub support: Vec<u32>,
}

impl Spread {
    pub const VERTEX_BYTES: usize = size_of::<f64>() + size_of::<u32>();

    fn clear(&mut self, vertices: u32) {
        if self.mass.is_empty() {
            // Zeroed memory is resident only where it is touched.
            self.mass = vec![0.0; vertices as usize];
            self.support.reserve_exact(vertices as usize);
        }
        self.support.drain(..).for_each(|vertex| self.mass[vertex as usize] = 0.0);
    }

    pub fn start(&mut self, vertices: u32, vertex: u32) {
        self.clear(vertices);
        self.mass[vertex as usize] = 1.0;
        self.support.push(vertex);
    }

    pub fn is_dense(&self) -> bool {
        self.support.len() as u64 * SWEEP_RATIO >= self.mass.len() as u64
    }

    /// Becomes what `before` is one step later.
    pub fn step(&mut self, network: &mut Network, before: &Self) -> Result<()> {
        self.clear(network.vertices());
        let outcome = self.receive(network, before);
        if outcome.is_err() {
            *self = Self::default();
        }
        outcome
    }

    fn receive(&mut self, network: &mut Network, before: &Self) -> Result<()> {
        network.set_sweeping(before.is_dense());
        before.support.iter().for_each(|&vertex| network.graph.request_vertex(vertex));
        let mut all_arcs = 0;
        for &vertex in &before.support {
            let arcs = network.graph.arcs(vertex)?;
            network.graph.request_arcs(&arcs);
            all_arcs += arcs.end - arcs.start;
        }
        let sweeps = all_arcs * SWEEP_RATIO >= self.mass.len() as u64;
        let Self { mass, support } = self;
        for &vertex in &before.support {
            let mut arcs = network.graph.arcs(vertex)?;
            let (sent, strength) = (before.mass[vertex as usize], network.graph.strength(vertex)?);
            if arcs.is_empty() {
                // A walk stays on a vertex with no arc.
                mass[vertex as usize] = sent;
                support.push(vertex);
                arcs = 0..0;
            }
            let flow = sent / strength;
            network.for_each_piece(arcs, |targets, weights| {
                if !sweeps {
                    support.extend(targets.iter().filter(|&&target| mass[target as usize] == 0.0));
                }
                for (&target, weight) in targets.iter().zip(weights) {
                    mass[target as usize] += flow * weight;
                }
            })?;
        }
        if sweeps {
            support.clear();
            support.extend((0..mass.len() as u32).filter(|&vertex| mass[vertex as usize] != 0.0));
        } else {
            support.sort_unstable();
            support.dedup();
        }
        Ok(())
    }

    /// The chance that a walk is back at its start, whose strength is given, after the steps of
    /// both spreads from there: it goes out by one, and comes back by the other in reverse.
    pub fn round_trip(&self, network: &mut Network, other: &Self, strength: f64) -> Result<f64> {
        network.set_sweeping(self.is_dense());
        self.support.iter().try_fold(0.0, |sum, &vertex| {
            let back = other.mass[vertex as usize] * (strength / network.graph.strength(vertex)?);
            Ok(sum + self.mass[vertex as usize] * back)
        })
    }
}
