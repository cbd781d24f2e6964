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

use super::batch::PathBatch;
use super::generator::{Generator, RandomStream};
use super::subgraph::{LANES, Lanes, Subgraph};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::{self, prefetch, prefetch_all, scatter};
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

    /// Fills a `batch` with the paths of some `lanes`, whose later vertices start the `columns`.
    pub fn gather(&self, lanes: &[u32], columns: &[&[u32]], batch: &mut PathBatch) {
        batch
            .reset(lanes.iter().map(|&lane| self.paths.start + u64::from(lane)), columns.len() + 1);
        let (starts, later) = batch.columns.split_at_mut(lanes.len());
        self.starts(lanes.iter().copied(), starts);
        for (out, column) in later.chunks_mut(lanes.len().max(1)).zip(columns) {
            out.copy_from_slice(&column[..lanes.len()]);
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
    moving: &mut Lanes,
) -> Result<()> {
    let mut parts =
        pieces.iter_mut().flat_map(|(first, all)| all.chunks_mut(LANES).map(|part| (*first, part)));
    // The parts of the next block are fetched while this one moves.
    let mut take_block = |block: &mut Vec<_>| {
        let mut len = 0;
        while let Some((first, walkers)) = (len < LANES).then(|| parts.next()).flatten() {
            prefetch_all(walkers);
            len += walkers.len();
            block.push((first, walkers));
        }
        len
    };
    let (mut block, mut next, mut ids) = (Vec::new(), Vec::new(), Vec::new());
    let mut len = take_block(&mut block);
    while len > 0 {
        let Lanes { at, streams, .. } = moving;
        at.clear();
        ids.clear();
        streams.resize(len, RandomStream::default());
        kernels::widest(
            #[inline(always)]
            || {
                for (first, walkers) in &block {
                    at.extend(walkers.iter().map(|walker| walker.vertex));
                    ids.extend(walkers.iter().map(|walker| first + u64::from(walker.lane)));
                }
                streams.iter_mut().zip(&ids).for_each(|(out, &id)| *out = generator.stream(id));
            },
        );
        if let Some(hub) = hub {
            at.fill(hub);
        }
        len = take_block(&mut next);
        subgraph.step(moving, step)?;
        let mut targets = &moving.at[..];
        for (_, walkers) in block.drain(..) {
            let own = targets.split_off(..walkers.len()).unwrap_or_default();
            let both = walkers.iter_mut().zip(own);
            let put = |(walker, &to): (&mut Walker, &u32)| walker.vertex = to;
            match hub {
                Some(hub) => both.filter(|&(_, &to)| to != hub).for_each(put),
                None => both.for_each(put),
            }
        }
        std::mem::swap(&mut block, &mut next);
    }
    Ok(())
}

/// Replaces each of some places among the `walkers` with that one's vertex, and gives its lane.
#[inline(never)]
pub(super) fn find(walkers: &[Walker], places: &mut [u32], lanes: &mut [u32]) {
    /// A cache line holds eight walkers, and the next of its range is wanted soon.
    const AHEAD: usize = 16;
    for (place, lane) in places.iter_mut().zip(lanes) {
        prefetch(walkers, *place as usize + AHEAD);
        Walker { lane: *lane, vertex: *place } = walkers[*place as usize];
    }
}

/// Puts a walker with each lane and vertex at the cursor of its range, and replaces that range with
/// the walker's place.
#[inline(never)]
pub(super) fn place(
    (lanes, vertices): (&[u32], &[u32]),
    ranges: &mut [u32],
    cursors: &mut [u32],
    walkers: &mut [Walker],
) {
    for ((range, &lane), &vertex) in ranges.iter_mut().zip(lanes).zip(vertices) {
        let cursor = &mut cursors[*range as usize];
        *range = *cursor;
        *cursor += 1;
        walkers[*range as usize] = Walker { lane, vertex };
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
