//! Some vertices of the graph with their arcs, and one step of many walkers from them.
//!
//! A step reads two places: the vertex's offsets, and then the *slot* of the arc that it draws. A slot
//! is the arc's target, or where weights vary, its place in the vertex's alias table. Both reads miss
//! the cache. So walkers go in groups, and each turn of the loop serves three of them. The arithmetic
//! for a group takes vector instructions, and is done while the reads of the others are under way:
//!
//! ```text
//! group i + LAG    its offsets are prefetched
//! group i          draws its slots, which are prefetched
//! group i - LAG    follows its slots
//! ```

use std::ops::Range;

use panther_formats::graph::{Adjacency, Slots};
use rayon::prelude::*;
use zerocopy::little_endian::U64;

use super::generator::{Draw, RandomStream};
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::kernels::{self, prefetch_span};
use crate::runtime::{Buffer, Job, spans};

/// Fewer prefetches in a row overlap less, and of more, the processor drops some.
const GROUP: usize = 16;
/// The groups between a prefetch and its read.
const LAG: usize = 2;
/// The walkers that one call should move, at least, so that the loop is mostly under way.
pub(super) const LANES: usize = 64 * GROUP;
const READ_BYTES: usize = 4 << 20;

/// Some consecutive vertices with their arcs, or one hub with some of its arcs.
#[derive(Clone)]
pub(super) struct Extent {
    pub vertices: Range<u32>,
    pub arcs: Range<u64>,
}

/// A copy of an extent. It lies on huge pages, which make many random steps much cheaper.
pub(super) struct LoadedSubgraph {
    extent: Extent,
    /// One of the two is empty. Narrow offsets stay in the cache for longer.
    offsets: (Buffer<u32>, Buffer<U64>),
    slots: Buffer<u8>,
}

impl LoadedSubgraph {
    pub fn new(job: &Job, graph: &Graph, extent: Extent) -> Result<Self> {
        let (adjacency, len) = (&graph.adjacency, extent.vertices.len() + 1);
        let bytes = adjacency.slots().bytes(&extent.arcs);
        let is_narrow = u32::try_from(graph.shape().arcs).is_ok();
        let mut narrow = Buffer::new(if is_narrow { len } else { 0 })?;
        let mut wide = Buffer::new(if is_narrow { 0 } else { len })?;
        let mut slots = Buffer::new(spans::len(&bytes))?;
        let read_offsets = || match is_narrow {
            true => copy_narrow_offsets(adjacency, extent.vertices.start, &mut narrow),
            false => adjacency.copy_offsets(extent.vertices.start, &mut wide),
        };
        let read_slots =
            |(piece, out)| adjacency.copy_slots(bytes.start + (piece * READ_BYTES) as u64, out);
        // The bridge hands out pieces in order, so the file is read from front to back.
        let pieces = slots.chunks_mut(READ_BYTES).enumerate().par_bridge();
        let read = job.install(|| rayon::join(read_offsets, || pieces.try_for_each(read_slots)));
        read.0.and(read.1).in_file(graph.path())?;
        job.traffic.count_read((len * 8 + slots.len()) as u64);
        Ok(Self { extent, offsets: (narrow, wide), slots })
    }

    pub fn view<'a>(&'a self, graph: &'a Graph) -> Subgraph<'a> {
        let (extent, layout) = (self.extent.clone(), graph.adjacency.slots());
        let offsets = match &self.offsets {
            (narrow, wide) if wide.is_empty() => Offsets::Narrow(narrow),
            (_, wide) => Offsets::Wide(wide),
        };
        Subgraph { graph, extent, offsets, slots: &self.slots, layout }
    }
}

fn copy_narrow_offsets(
    adjacency: &Adjacency,
    first: u32,
    out: &mut [u32],
) -> panther_formats::Result<()> {
    const PIECE: usize = 1 << 14;
    let mut wide = vec![U64::ZERO; out.len().min(PIECE + 1)];
    // The pieces overlap, so that all of the order is checked.
    for start in (0..out.len()).step_by(PIECE) {
        let wide = &mut wide[..(out.len() - start).min(PIECE + 1)];
        adjacency.copy_offsets(first + start as u32, wide)?;
        out[start..].iter_mut().zip(wide).for_each(|(narrow, wide)| *narrow = wide.get() as u32);
    }
    Ok(())
}

#[derive(Clone, Copy)]
enum Offsets<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [U64]),
}

pub(super) struct Subgraph<'a> {
    graph: &'a Graph,
    extent: Extent,
    offsets: Offsets<'a>,
    slots: &'a [u8],
    layout: Slots,
}

impl<'a> Subgraph<'a> {
    pub fn bytes(graph: &Graph, vertices: u32, arcs: u64) -> u64 {
        (u64::from(vertices) + 1) * 8 + graph.adjacency.slots().bytes(&(0..arcs + 8)).end
    }

    /// An extent as it lies in the map, for steps that are too few to repay a copy.
    pub fn mapped(job: &Job, graph: &'a Graph, extent: Extent) -> Result<Self> {
        let (adjacency, path) = (&graph.adjacency, graph.path());
        let offsets = adjacency.borrow_offsets(extent.vertices.clone()).in_file(path)?;
        let slots = adjacency.borrow_slots(adjacency.slots().bytes(&extent.arcs)).in_file(path)?;
        job.traffic.count_read((size_of_val(offsets) + slots.len()) as u64);
        Ok(Self {
            graph,
            extent,
            offsets: Offsets::Wide(offsets),
            slots,
            layout: adjacency.slots(),
        })
    }

    /// Moves walkers who stand `at` vertices of this subgraph by one step each, with the draws of
    /// their `streams`. Their number must be a multiple of the group's, which [`pad`] sees to.
    ///
    /// A walker on an isolated vertex stays, and so does one that draws an arc of another subgraph.
    pub fn step(&self, at: &mut [u32], streams: &[RandomStream], step: u32) -> Result<()> {
        debug_assert!(at.len().is_multiple_of(GROUP) && at.len() == streams.len());
        let (groups, streams) = (at.as_chunks_mut::<GROUP>().0, streams.as_chunks::<GROUP>().0);
        match self.offsets {
            Offsets::Narrow(offsets) => self.step_groups(offsets, groups, streams, step),
            Offsets::Wide(offsets) => self.step_groups(offsets, groups, streams, step),
        }
        let highest = kernels::widest(
            #[inline(always)]
            || at.iter().fold(0, |highest, &vertex| vertex.max(highest)),
        );
        self.graph.adjacency.vertex(highest).map(drop).in_file(self.graph.path())
    }

    fn step_groups<Offset: Copy + Into<u64>>(
        &self,
        offsets: &[Offset],
        groups: &mut [[u32; GROUP]],
        streams: &[[RandomStream; GROUP]],
        step: u32,
    ) {
        let first = self.extent.vertices.start as usize;
        let expect = |group: &[u32; GROUP]| {
            group
                .iter()
                .for_each(|&at| prefetch_span(offsets, (at as usize).wrapping_sub(first), 2));
        };
        kernels::widest(
            #[inline(always)]
            || {
                let (mut chosen, mut draws) = ([Chosen::default(); LAG], [Draw::default(); GROUP]);
                groups.iter().take(LAG).for_each(expect);
                // Some arithmetic stands between each burst of prefetches and the next.
                for turn in 0..groups.len() + LAG {
                    let chosen = &mut chosen[turn % LAG];
                    if let Some(streams) = streams.get(turn) {
                        draws
                            .iter_mut()
                            .zip(streams)
                            .for_each(|(draw, own)| *draw = own.draw(step));
                    }
                    if let Some(earlier) = turn.checked_sub(LAG) {
                        self.follow(chosen, &mut groups[earlier]);
                    }
                    groups.get(turn + LAG).into_iter().for_each(expect);
                    if let Some(group) = groups.get(turn) {
                        self.choose(offsets, group, &draws, chosen);
                    }
                }
            },
        );
    }

    /// Finds the slot that each walker has drawn, and starts to load it.
    #[inline(always)]
    fn choose<Offset: Copy + Into<u64>>(
        &self,
        offsets: &[Offset],
        group: &[u32; GROUP],
        draws: &[Draw; GROUP],
        out: &mut Chosen,
    ) {
        let (first, held) = (self.extent.vertices.start, self.extent.arcs.clone());
        let mut bounds = [[offsets[0]; 2]; GROUP];
        for (bounds, &vertex) in bounds.iter_mut().zip(group) {
            let local = (vertex - first) as usize;
            bounds.copy_from_slice(&offsets[local..local + 2]);
        }
        for lane in 0..GROUP {
            let [start, end]: [u64; 2] = bounds[lane].map(Into::into);
            // A vertex has at most one arc to each other.
            let degree = end.wrapping_sub(start) as u32;
            let (choice, coin) = draws[lane].pick_narrow(degree);
            let arc = start + u64::from(choice);
            let moves = (degree > 0) & (arc.wrapping_sub(held.start) < held.end - held.start);
            out.moves[lane] = moves.into();
            out.bits[lane] = self.layout.bit(if moves { arc - held.start / 8 * 8 } else { 0 });
            out.coins[lane] = coin;
        }
        // One read in nine lies in two cache lines, so most groups would wait for one.
        let len = self.layout.read_len();
        out.bits.iter().for_each(|&bit| prefetch_span(self.slots, (bit / 8) as usize, len));
    }

    #[inline(always)]
    fn follow(&self, chosen: &Chosen, group: &mut [u32; GROUP]) {
        let targets = self.layout.steps(self.slots, &chosen.bits, &chosen.coins);
        for lane in 0..GROUP {
            group[lane] = if chosen.moves[lane] != 0 { targets[lane] } else { group[lane] };
        }
    }
}

/// What the walkers of one group have drawn.
#[derive(Clone, Copy, Default)]
struct Chosen {
    moves: [u32; GROUP],
    /// Where each one's slot starts.
    bits: [u64; GROUP],
    coins: [u32; GROUP],
}

/// Fills the last group with copies of the first walker.
pub(super) fn pad(at: &mut Vec<u32>, streams: &mut Vec<RandomStream>) {
    let len = at.len().next_multiple_of(GROUP);
    at.resize(len, at.first().copied().unwrap_or(0));
    streams.resize(len, RandomStream::default());
}
