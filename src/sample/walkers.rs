//! Walkers that are sorted by where they stand, so that a step reads the graph in order.
//!
//! A *cohort* is the walkers of some consecutive paths. A walker carries its *lane*, its path's place
//! among those, which gives its path's random numbers and its way back into path order.
//!
//! ```text
//! vertices by lane   8    1    5
//! sort               1:1  2:5  0:8      lane:vertex
//! advance            1:4  2:9  0:2
//! unsort             2    4    9        the next column of the trail
//! ```

use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::generator::{Generator, RandomStream};
use super::subgraph::{LANES, Lanes, Subgraph};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::{self, prefetch, scatter};
use crate::runtime::spans;

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Walker {
    /// Its path's position in its cohort.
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

    /// The first vertex of a lane's path.
    #[inline(always)]
    pub fn start(&self, lane: u32) -> u32 {
        self.generator.stream(self.paths.start + u64::from(lane)).start(self.graph.vertex_count())
    }

    /// Fills `out` with the first vertices of the paths of some `lanes`.
    pub fn starts(&self, lanes: impl Iterator<Item = u32>, out: &mut [u32]) {
        kernels::widest(
            #[inline(always)]
            || out.iter_mut().zip(lanes).for_each(|(start, lane)| *start = self.start(lane)),
        );
    }

    /// Fills `vertices` and `ids` with the paths of some `lanes`, whose later vertices stand in `columns`.
    pub fn gather<'c>(
        &self,
        lanes: impl ExactSizeIterator<Item = u32> + Clone,
        columns: impl ExactSizeIterator<Item = &'c [u32]>,
        (vertices, ids): &mut (Vec<u32>, Vec<u64>),
    ) {
        let len = columns.len() + 1;
        vertices.resize(lanes.len() * len, 0);
        ids.clear();
        ids.extend(lanes.clone().map(|lane| self.paths.start + u64::from(lane)));
        vertices
            .chunks_exact_mut(len)
            .zip(lanes)
            .for_each(|(path, lane)| path[0] = self.start(lane));
        for (step, column) in (1..).zip(columns) {
            vertices.chunks_exact_mut(len).zip(column).for_each(|(path, &at)| path[step] = at);
        }
    }
}

/// Some walkers of the cohort that starts with a path.
pub(super) type Piece<'a> = (u64, &'a mut [Walker]);

/// Moves walkers that stand in `subgraph`. Where a `hub` is split over several subgraphs, they all
/// started from it, and an earlier subgraph has moved some already.
pub(super) fn advance(
    (subgraph, hub): (&Subgraph, Option<u32>),
    (generator, step): (Generator, u32),
    pieces: &mut [Piece],
) -> Result<()> {
    let (mut moving, mut waiting) = (Lanes::default(), Vec::new());
    let parts =
        pieces.iter_mut().flat_map(|(first, all)| all.chunks_mut(LANES).map(|part| (*first, part)));
    let mut parts = parts.peekable();
    while let Some((first, walkers)) = parts.next() {
        let Lanes { at, streams, .. } = &mut moving;
        let before = at.len();
        at.resize(before + walkers.len(), 0);
        streams.resize(at.len(), RandomStream::default());
        let lanes = at[before..].iter_mut().zip(&mut streams[before..]).zip(&*walkers);
        kernels::widest(
            #[inline(always)]
            || {
                for ((at, stream), walker) in lanes {
                    *at = hub.unwrap_or(walker.vertex);
                    *stream = generator.stream(first + u64::from(walker.lane));
                }
            },
        );
        waiting.push((before, walkers));
        if at.len() >= LANES || parts.peek().is_none() {
            subgraph.step(&mut moving, step)?;
            let Lanes { at, streams, .. } = &mut moving;
            for (before, walkers) in waiting.drain(..) {
                let moved =
                    walkers.iter_mut().zip(&at[before..]).filter(|&(_, &to)| hub != Some(to));
                moved.for_each(|(walker, &to)| walker.vertex = to);
            }
            at.clear();
            streams.clear();
        }
    }
    Ok(())
}

/// Sorts walkers who stand at `vertices` by their `group`, and counts in `ends` where each ends.
/// `lane` tells whose each of the vertices is.
#[inline(always)]
pub(super) fn sort(
    vertices: &[u32],
    lane: impl Fn(usize) -> u32,
    group: impl Fn(u32) -> usize + Copy,
    ends: &mut [u32],
    walkers: &mut [Walker],
) {
    debug_assert!(vertices.len() == walkers.len() && ends.iter().all(|&end| end == 0));
    scatter::count(vertices, group, ends);
    scatter::counts_to_starts(ends);
    let walker = |position: usize, vertex| Walker { lane: lane(position), vertex };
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
