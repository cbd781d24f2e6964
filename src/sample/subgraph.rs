//! Some vertices of the graph with their arcs, and one step of many walkers from them.
//!
//! A step reads two places: the vertex's offsets, and then the *slot* of the arc that it draws. A slot
//! is the arc's target, or where weights vary, its place in the vertex's alias table. Both reads miss
//! the cache. A miss overlaps only with the next few dozen instructions, so each read has a short loop
//! of its own over many walkers, and the arithmetic between the two takes vector instructions:
//!
//! ```text
//! vertices  --read-->  offsets  --draw-->  slots  --read-->  vertices
//! ```

use std::ops::Range;

use panther_formats::graph::{Adjacency, Slots};
use rayon::prelude::*;
use zerocopy::little_endian::U64;

use super::generator::RandomStream;
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::kernels::{self, prefetch_span};
use crate::runtime::{Buffer, Job, spans};

/// Walkers are taken so many at a time.
const GROUP: usize = 16;
/// The groups between a prefetch and its read.
const LAG: usize = 2;
/// The walkers that go through each loop together. One call should move at least so many.
pub(super) const LANES: usize = 32 * GROUP;
/// Reads from fewer bytes than this are quick enough without a prefetch.
const CACHED_BYTES: usize = 2 << 20;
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
        let mut chosen = [Chosen::default(); LANES / GROUP];
        for (groups, streams) in groups.chunks_mut(chosen.len()).zip(streams.chunks(chosen.len())) {
            let chosen = &mut chosen[..groups.len()];
            match self.offsets {
                Offsets::Narrow(offsets) => self.choose(offsets, groups, streams, step, chosen),
                Offsets::Wide(offsets) => self.choose(offsets, groups, streams, step, chosen),
            }
            self.follow(chosen, groups);
        }
        let highest = kernels::widest(
            #[inline(always)]
            || at.iter().fold(0, |highest, &vertex| vertex.max(highest)),
        );
        self.graph.adjacency.vertex(highest).map(drop).in_file(self.graph.path())
    }

    /// Finds the slot that each walker draws.
    fn choose<Offset: Copy + Into<u64>>(
        &self,
        offsets: &[Offset],
        groups: &[[u32; GROUP]],
        streams: &[[RandomStream; GROUP]],
        step: u32,
        out: &mut [Chosen],
    ) {
        let (first, held, layout) =
            (self.extent.vertices.start, self.extent.arcs.clone(), self.layout);
        let local = move |vertex: u32| vertex.wrapping_sub(first) as usize;
        let mut bounds = [[[offsets[0]; 2]; GROUP]; LANES / GROUP];
        with_lag(
            groups,
            size_of_val(offsets),
            |group| group.iter().for_each(|&vertex| prefetch_span(offsets, local(vertex), 2)),
            |number, group| {
                for (bounds, &vertex) in bounds[number].iter_mut().zip(group) {
                    bounds.copy_from_slice(&offsets[local(vertex)..local(vertex) + 2]);
                }
            },
        );
        kernels::widest(
            #[inline(always)]
            move || {
                // Copies of each group, which the compiler knows not to overlap.
                for ((place, &bounds), &streams) in out.iter_mut().zip(&bounds).zip(streams) {
                    let mut out = Chosen::default();
                    for lane in 0..GROUP {
                        let [start, end]: [u64; 2] = bounds[lane].map(Into::into);
                        // A vertex has at most one arc to each other.
                        let degree = end.wrapping_sub(start) as u32;
                        let (choice, coin) = streams[lane].draw(step).pick_narrow(degree);
                        let arc = start + u64::from(choice);
                        let moves =
                            (degree > 0) & (arc.wrapping_sub(held.start) < held.end - held.start);
                        out.moves[lane] = u32::from(moves).wrapping_neg();
                        out.bits[lane] =
                            layout.bit(if moves { arc - held.start / 8 * 8 } else { 0 });
                        out.coins[lane] = coin;
                    }
                    *place = out;
                }
            },
        );
    }

    fn follow(&self, chosen: &[Chosen], groups: &mut [[u32; GROUP]]) {
        // One read in nine lies in two cache lines, so most groups would wait for one.
        let (slots, layout, len) = (self.slots, self.layout, self.layout.read_len());
        kernels::widest(
            #[inline(always)]
            || {
                with_lag(
                    chosen,
                    slots.len(),
                    #[inline(always)]
                    |chosen| {
                        chosen
                            .bits
                            .iter()
                            .for_each(|&bit| prefetch_span(slots, (bit / 8) as usize, len))
                    },
                    #[inline(always)]
                    |number, chosen| {
                        let targets = layout.steps(slots, &chosen.bits, &chosen.coins);
                        let (moves, from) = (chosen.moves, groups[number]);
                        groups[number] = std::array::from_fn(|lane| {
                            targets[lane] & moves[lane] | from[lane] & !moves[lane]
                        });
                    },
                );
            },
        );
    }
}

/// Calls `read` with each group and its number. If that reads among many `bytes`, `expect` hears of
/// the group a little earlier.
#[inline(always)]
fn with_lag<Group>(
    groups: &[Group],
    bytes: usize,
    expect: impl Fn(&Group),
    mut read: impl FnMut(usize, &Group),
) {
    let expected = if bytes > CACHED_BYTES { groups } else { &[] };
    expected.iter().take(LAG).for_each(&expect);
    for (number, group) in groups.iter().enumerate() {
        if let Some(later) = expected.get(number + LAG) {
            expect(later);
        }
        read(number, group);
    }
}

/// What the walkers of one group have drawn.
#[derive(Clone, Copy, Default)]
struct Chosen {
    /// All bits for each one that moves.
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
