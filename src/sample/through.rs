//! Fresh walks through one vertex, weighted so that they stand for all paths that hold it.
//!
//! Walks on an undirected graph are reversible. A path that first meets q at position i is a
//! walk of i steps from q that does not return, reversed, and then T - i more steps from q. If
//! the first walk ends at x, that path is s(q) / (s(x) n) times as likely as the two walks are,
//! where s is a vertex's sum of weights.
//!
//! ```text
//! T = 5, i = 2:    x <- a <- q -> b -> c -> d      it counts unless x or a is q
//! ```

use panther_formats::graph::Adjacency;
use panther_formats::{Result, VertexId};

use super::generator::{Generator, RandomStream};
use crate::runtime::spans;

/// The walks that advance together, so that no step waits for the one before.
const LANES: usize = 32;

pub(crate) struct WalksThrough<'a> {
    adjacency: &'a Adjacency,
    vertex: VertexId,
    steps: usize,
    generator: Generator,
}

impl<'a> WalksThrough<'a> {
    pub fn new(adjacency: &'a Adjacency, vertex: VertexId, steps: u32, seed: u64) -> Self {
        Self {
            adjacency,
            vertex,
            steps: steps as usize,
            generator: Generator::through(seed, vertex.0),
        }
    }

    /// Draws `walks` walks, at least one for each position, and hands `each` the paths that count
    /// with the probability that each stands for. The sum over the paths that hold a vertex is an
    /// unbiased estimate of its similarity to ours.
    pub fn for_each(&self, walks: u64, mut each: impl FnMut(&[u32], f64)) -> Result<()> {
        let len = self.steps + 1;
        let start_chance = 1.0 / f64::from(self.adjacency.shape().vertices);
        if self.adjacency.arcs(self.vertex)?.is_empty() {
            each(&vec![self.vertex.0; len], start_chance);
            return Ok(());
        }
        let strength = self.adjacency.relative_strength(self.vertex)?;
        let (walks, mut paths) = (walks.max(len as u64), vec![0; LANES * len]);
        for position in 0..len {
            let samples = (walks - position as u64).div_ceil(len as u64);
            let share = start_chance / samples as f64;
            for lanes in spans::pieces(0..samples, LANES) {
                let walk = |lane| (lanes.start + lane as u64) * len as u64 + position as u64;
                let streams = std::array::from_fn(|lane| self.generator.stream(walk(lane)));
                let paths = &mut paths[..spans::len(&lanes) * len];
                self.draw(&streams, position, paths)?;
                for path in paths.chunks_exact(len) {
                    if !path[..position].contains(&self.vertex.0) {
                        let start = self.adjacency.relative_strength(VertexId(path[0]))?;
                        each(path, strength / start * share);
                    }
                }
            }
        }
        Ok(())
    }

    /// Fills each path outwards from our vertex at `position`.
    fn draw(
        &self,
        streams: &[RandomStream; LANES],
        position: usize,
        paths: &mut [u32],
    ) -> Result<()> {
        let len = self.steps + 1;
        paths.chunks_exact_mut(len).for_each(|path| path[position] = self.vertex.0);
        let backwards = (0..position).rev().map(|place| (place + 1, place));
        let forwards = (position + 1..len).map(|place| (place - 1, place));
        let mut choices = [(0, 0); LANES];
        for (from, to) in backwards.chain(forwards) {
            for ((path, stream), choice) in paths.chunks_exact(len).zip(streams).zip(&mut choices) {
                let arcs = self.adjacency.arcs(VertexId(path[from]))?;
                let (offset, coin) = stream.draw(to as u32).pick(arcs.end - arcs.start);
                *choice = (arcs.start + offset, coin);
            }
            for (path, &(arc, coin)) in paths.chunks_exact_mut(len).zip(&choices) {
                path[to] = self.adjacency.step(arc, coin)?.0;
            }
        }
        Ok(())
    }
}
