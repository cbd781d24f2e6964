//! Fresh walks through one vertex, weighted so that they stand for all paths that hold it.
//!
//! Walks on an undirected graph are reversible. A path that first meets q at position i is a
//! walk of i steps from q that does not return, reversed, and then T - i more steps from q. If
//! the first walk ends at x, that path is s(q) / (s(x) n) times as likely as the two walks are,
//! where s is a vertex's sum of weights.

use panther_formats::Result;
use panther_formats::graph::Adjacency;

use super::Generator;
use super::generator::Stream;
use crate::VertexId;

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
        let mut path = vec![self.vertex.0; len];
        let start_chance = 1.0 / f64::from(self.adjacency.shape().vertices);
        if self.adjacency.arcs(self.vertex)?.is_empty() {
            each(&path, start_chance);
            return Ok(());
        }
        let strength = self.adjacency.relative_strength(self.vertex)?;
        let walks = walks.max(len as u64);
        for position in 0..len {
            let samples = (position as u64..walks).step_by(len);
            let share = start_chance / (walks - position as u64).div_ceil(len as u64) as f64;
            for sample in samples {
                if self.draw(self.generator.stream(sample), position, &mut path)? {
                    let start = self.adjacency.relative_strength(VertexId(path[0]))?;
                    each(&path, strength / start * share);
                }
            }
        }
        Ok(())
    }

    /// Fills `path` outwards from `position`. Gives `false` if it meets our vertex any earlier.
    #[inline]
    fn draw(&self, stream: Stream, position: usize, path: &mut [u32]) -> Result<bool> {
        path[position] = self.vertex.0;
        for index in (0..position).rev() {
            path[index] = self.step(path[index + 1], stream, index)?;
            if path[index] == self.vertex.0 {
                return Ok(false);
            }
        }
        for index in position + 1..path.len() {
            path[index] = self.step(path[index - 1], stream, index)?;
        }
        Ok(true)
    }

    #[inline]
    fn step(&self, from: u32, stream: Stream, index: usize) -> Result<u32> {
        let arcs = self.adjacency.arcs(VertexId(from))?;
        let (position, coin) = stream.draw(index as u32).pick(arcs.end - arcs.start);
        Ok(self.adjacency.step(arcs.start + position, coin)?.0)
    }
}
