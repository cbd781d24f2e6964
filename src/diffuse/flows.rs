//! A quicker pull for small graphs, where reading every visited vertex's degree costs little.
//!
//! A vertex's *flow* at a step is its mass over its degree: what it sends along each arc. The flows
//! of steps 1 to 4 are worked out once for each vertex of the trail, as one row. A pull is then the
//! sum of its neighbours' rows, with no branch for a neighbour without mass, whose row is zero.
//!
//! The rows leave out the origin, whose own returns are known better than the trail has them.

use panther_formats::Result;

use super::network::Network;
use super::trail::Trail;

/// The steps in a row. They serve paths of one step more.
const STEPS: usize = 4;
type Row = [f32; STEPS];

/// The flows of one trail.
#[derive(Debug, Default)]
pub(super) struct Flows {
    /// For each visit, the flows of its vertex up to that step.
    rows: Vec<Row>,
    /// For even and for odd steps, whether their rows are there. With two sides, a pull reads
    /// only one kind.
    filled: [bool; 2],
}

impl Flows {
    /// Whether they can serve a trail. Weights could be too unequal for 32 bits.
    pub fn serve(network: &Network, trail: &Trail) -> bool {
        let fits = network.steps <= STEPS + 1 && !network.graph.is_weighted();
        fits && trail.is_direct() && trail.noise[1] == 0.0
    }

    /// Readies them for a new trail.
    pub fn forget(&mut self) {
        self.filled = [false; 2];
    }

    fn fill(&mut self, network: &mut Network, trail: &Trail, parity: Option<usize>) -> Result<()> {
        let (origin, len) = (trail.visits(0)[0].vertex, trail.numbers(trail.last_step()).end);
        self.rows.resize(self.rows.len().max(len), Row::default());
        for step in (1..=trail.last_step()).filter(|step| parity.is_none_or(|p| step % 2 == p)) {
            let lane: Row = std::array::from_fn(|lane| f32::from(lane + 1 == step));
            for (number, visit) in trail.numbers(step).zip(trail.visits(step)) {
                let mass = if visit.vertex == origin { 0.0 } else { visit.mass as f32 };
                let flow = mass / network.graph.strength(visit.vertex)? as f32;
                let earlier = self.rows[visit.earlier as usize];
                self.rows[number] = std::array::from_fn(|at| earlier[at] + flow * lane[at]);
            }
            self.filled[step % 2] = true;
        }
        Ok(())
    }

    /// As [`Puller::pull`](super::pull::Puller::pull), given the `returns` of the trail's origin.
    pub fn pull(
        &mut self,
        network: &mut Network,
        trail: &Trail,
        returns: &[f64],
        vertex: u32,
        arrivals: &mut [f64],
    ) -> Result<()> {
        let origin = trail.visits(0)[0].vertex;
        let crosses = network.first_target.map(|first| (vertex < first) != (origin < first));
        let parity = crosses.map(|crosses| usize::from(!crosses));
        if !self.filled[parity.unwrap_or(1)] {
            self.fill(network, trail, parity)?;
        }
        let (rows, latest, mut sums) = (&self.rows[..], trail.latest_visits(), [Row::default(); 2]);
        let arcs = network.graph.arcs(vertex)?;
        network.graph.request_arcs(&arcs);
        network.for_each_piece(arcs, |targets, _| {
            // Two sums take turns, so that an addition need not wait for the one before.
            sums = targets.iter().fold(sums, |[sum, other], &target| {
                let row = rows[latest[target as usize] as usize];
                [other, std::array::from_fn(|at| sum[at] + row[at])]
            });
        })?;
        let first = trail.mass(vertex, 1);
        arrivals[0] = 0.0;
        for (step, arrival) in arrivals[1..].iter_mut().enumerate() {
            let others = step.checked_sub(1).map_or(0.0, |at| sums[0][at] + sums[1][at]);
            *arrival = returns[step] * first + f64::from(others);
        }
        Ok(())
    }
}
