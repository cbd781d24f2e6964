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
use zerocopy::{FromBytes, IntoBytes};

use super::generator::{Draw, RandomStream};
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::kernels;
use crate::runtime::{Buffer, Job, Plain, spans};

/// The walkers that go through each loop together. One call should move at least so many.
pub(super) const LANES: usize = 1024;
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

    /// Moves the walkers, who stand at vertices of this subgraph, by one step each.
    ///
    /// A walker on an isolated vertex stays, and so does one that draws an arc of another subgraph.
    pub fn step(&self, lanes: &mut Lanes, step: u32) -> Result<()> {
        let Lanes { at, streams, buffers } = lanes;
        let Buffers { read, chosen } = &mut **buffers;
        let mut highest = 0;
        for (at, streams) in at.chunks_mut(LANES).zip(streams.chunks(LANES)) {
            match self.offsets {
                Offsets::Narrow(all) => {
                    self.choose(self.bounds::<_, 8>(all, at, read), streams, step, chosen)
                }
                Offsets::Wide(all) => {
                    self.choose(self.bounds::<_, 16>(all, at, read), streams, step, chosen)
                }
            }
            highest = highest.max(match self.layout.read_len() {
                4 => self.follow::<4>(chosen, read, at),
                8 => self.follow::<8>(chosen, read, at),
                _ => self.follow::<12>(chosen, read, at),
            });
        }
        self.graph.adjacency.vertex(highest).map(drop).in_file(self.graph.path())
    }

    /// Reads where the arcs of each walker's vertex start and end, which takes `N` bytes.
    fn bounds<'b, Offset: Plain, const N: usize>(
        &self,
        offsets: &[Offset],
        at: &[u32],
        read: &'b mut Read,
    ) -> &'b [[Offset; 2]] {
        const { assert!(N == 2 * size_of::<Offset>()) };
        let (first, read) = (self.extent.vertices.start, &mut read.as_mut_bytes()[..N * at.len()]);
        let start = move |vertex: u32| vertex.wrapping_sub(first) as usize * size_of::<Offset>();
        kernels::gather::<_, N>(offsets.as_bytes(), at, start, read.as_chunks_mut().0);
        <[[Offset; 2]]>::ref_from_bytes(read).expect("words are aligned for offsets")
    }

    /// Finds the slot that each walker draws.
    fn choose<Offset: Copy + Into<u64>>(
        &self,
        bounds: &[[Offset; 2]],
        streams: &[RandomStream],
        step: u32,
        out: &mut Chosen,
    ) {
        let (held, layout) = (self.extent.arcs.clone(), self.layout);
        let is_whole = held == (0..self.graph.shape().arcs);
        kernels::widest(
            #[inline(always)]
            move || {
                // In one loop, the chain of products would be too long to overlap with the next lanes'.
                out.draws
                    .iter_mut()
                    .zip(streams)
                    .for_each(|(draw, stream)| *draw = stream.draw(step));
                for (lane, bounds) in (0..LANES).zip(bounds) {
                    let [start, end]: [u64; 2] = bounds.map(Into::into);
                    // A vertex has at most one arc to each other.
                    let degree = end.wrapping_sub(start) as u32;
                    let (choice, coin) = out.draws[lane].pick_narrow(degree);
                    let arc = start + u64::from(choice);
                    // The whole graph, with narrow offsets, needs no test and half of the arithmetic.
                    let (moves, slot) = if size_of::<Offset>() == size_of::<u32>() && is_whole {
                        (degree > 0, u64::from((start as u32).wrapping_add(choice)))
                    } else {
                        let is_held = arc.wrapping_sub(held.start) < held.end - held.start;
                        let moves = (degree > 0) & is_held;
                        (moves, if moves { arc - held.start / 8 * 8 } else { 0 })
                    };
                    out.moves[lane] = u32::from(moves).wrapping_neg();
                    (out.starts[lane], out.located[lane]) = layout.locate(slot, coin);
                }
            },
        );
    }

    /// Moves the walkers to where their slots of `N` bytes lead, and gives the highest of those vertices.
    fn follow<const N: usize>(&self, chosen: &Chosen, read: &mut Read, at: &mut [u32]) -> u32 {
        let (layout, read) = (self.layout, read.as_mut_bytes().as_chunks_mut::<N>().0);
        kernels::gather(self.slots, &chosen.starts[..at.len()], |start| start as usize, read);
        kernels::widest(
            #[inline(always)]
            move || {
                let mut highest = 0;
                let drawn = chosen.located.iter().zip(&chosen.moves);
                for ((at, read), (&located, moves)) in at.iter_mut().zip(&*read).zip(drawn) {
                    *at = layout.step(read, located) & moves | *at & !moves;
                    highest = highest.max(*at);
                }
                highest
            },
        )
    }
}

/// Walkers that step together: where each stands, and its random numbers.
#[derive(Default)]
pub(super) struct Lanes {
    pub at: Vec<u32>,
    pub streams: Vec<RandomStream>,
    buffers: Box<Buffers>,
}

/// Room for the bytes that each walker reads, which are at most two wide offsets.
type Read = [[u64; 2]; LANES];

/// What one loop of a step leaves for the next.
struct Buffers {
    read: Read,
    chosen: Chosen,
}

impl Default for Buffers {
    fn default() -> Self {
        let chosen = Chosen {
            draws: [Draw::default(); LANES],
            moves: [0; LANES],
            starts: [0; LANES],
            located: [0; LANES],
        };
        Self { read: [[0; 2]; LANES], chosen }
    }
}

/// What the walkers have drawn.
struct Chosen {
    draws: [Draw; LANES],
    /// All bits for each one that moves.
    moves: [u32; LANES],
    /// Where each one's slot starts, and what else [`Slots::locate`] gives.
    starts: [u64; LANES],
    located: [u32; LANES],
}
