//! Walkers that are sorted by where they stand, so that a step reads the graph in order.
//!
//! A *cohort* is the walkers of some consecutive paths. A walker carries its *lane*, its place in the
//! cohort, which gives its path's random numbers and its way back into path order.
//!
//! ```text
//! vertices by lane   8    1    5
//! sort               1:1  2:5  0:8      lane:vertex
//! advance            1:4  2:9  0:2
//! unsort             2    4    9        the next column of the trail
//! ```

use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::generator::{Draw, Generator};
use super::subgraph::{LANES, Subgraph};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::{self, prefetch, scatter};
use crate::runtime::spans;

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Walker {
    /// Its position in its cohort.
    lane: u32,
    vertex: u32,
}

/// The walkers of some consecutive paths.
pub(super) struct Cohort<'a> {
    pub graph: &'a Graph,
    pub generator: Generator,
    pub paths: Range<u64>,
}

impl Cohort<'_> {
    pub fn len(&self) -> usize {
        spans::len(&self.paths)
    }

    /// Fills `out` with the first vertex of each path.
    pub fn start(&self, out: &mut [u32]) {
        self.generator.starts(self.paths.start, self.graph.vertex_count(), out);
    }

    /// Moves some walkers that stand in `subgraph`. Where a `hub` is split over several subgraphs, they
    /// all started from it, and an earlier subgraph has moved some already.
    pub fn advance(
        &self,
        subgraph: &Subgraph,
        step: u32,
        hub: Option<u32>,
        walkers: &mut [Walker],
    ) -> Result<()> {
        let (generator, first) = (self.generator, self.paths.start);
        let (mut at, mut draws) = ([0; LANES], [Draw::default(); LANES]);
        for group in walkers.chunks_mut(LANES) {
            let at = &mut at[..group.len()];
            at.iter_mut().zip(&*group).for_each(|(at, walker)| *at = hub.unwrap_or(walker.vertex));
            subgraph.expect(at);
            kernels::widest(
                #[inline(always)]
                || {
                    for (draw, walker) in draws.iter_mut().zip(&*group) {
                        *draw = generator.stream(first + u64::from(walker.lane)).draw(step);
                    }
                },
            );
            subgraph.step(self.graph, at, &draws, false)?;
            for (walker, &to) in group.iter_mut().zip(&*at) {
                walker.vertex = if hub == Some(to) { walker.vertex } else { to };
            }
        }
        Ok(())
    }

    /// Fills `out` with some of the `paths`, from a `trail` that has a column for each step.
    pub fn gather(&self, trail: &[u32], paths: &Range<u64>, out: &mut Vec<u32>) {
        let (count, len) = (spans::len(paths), trail.len() / self.len() + 1);
        let mut starts = [0; LANES];
        out.resize(count * len, 0);
        for (first, out) in paths.clone().step_by(LANES).zip(out.chunks_mut(LANES * len)) {
            self.generator.starts(first, self.graph.vertex_count(), &mut starts);
            let lane = (first - self.paths.start) as usize;
            let later = trail.chunks_exact(self.len()).map(|column| &column[lane..]);
            for (step, column) in [&starts[..]].into_iter().chain(later).enumerate() {
                out.chunks_exact_mut(len).zip(column).for_each(|(path, &at)| path[step] = at);
            }
        }
    }
}

/// Sorts walkers who stand at `vertices` by their `group`, and counts in `ends` where each ends.
#[inline(always)]
pub(super) fn sort(
    vertices: &[u32],
    group: impl Fn(u32) -> usize + Copy,
    ends: &mut [u32],
    walkers: &mut [Walker],
) {
    debug_assert!(vertices.len() == walkers.len() && ends.iter().all(|&end| end == 0));
    scatter::count(vertices, group, ends);
    scatter::counts_to_starts(ends);
    let walker = |lane: usize, vertex| Walker { lane: lane as u32, vertex };
    scatter::place(vertices, group, walker, ends, walkers);
}

/// Writes where each walker stands at its lane of `vertices`.
#[inline(never)]
pub(super) fn unsort(walkers: &[Walker], vertices: &mut [u32]) {
    const AHEAD: usize = 64;
    scatter::for_each(
        walkers,
        |walker| walker,
        #[inline(always)]
        |position, walker| {
            if let Some(later) = walkers.get(position + AHEAD) {
                prefetch(vertices, later.lane as usize);
            }
            vertices[walker.lane as usize] = walker.vertex;
        },
    );
}
