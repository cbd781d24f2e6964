//! Some vertices of the graph in memory with their arcs, and one step of many walkers from them.
//!
//! A step reads two places: the vertex's offsets, and then the *slot* of the arc that it draws. A slot
//! is the arc's target, or where weights vary, its place in the vertex's alias table. Each read has a
//! loop of its own over all walkers, which prefetches for the next:
//!
//! ```text
//! choose:   offsets[vertex] -> a slot, which is prefetched
//! follow:   slots[slot]     -> the next vertex, whose offsets are prefetched
//! ```

use std::ops::Range;

use panther_formats::graph::Slots;
use rayon::prelude::*;

use super::generator::Draw;
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::kernels::prefetch_span;
use crate::runtime::{Buffer, Job, spans};

/// The walks that advance together, so that their cache misses overlap.
pub(super) const LANES: usize = 128;
/// The slot of a walker that does not move.
const STAY: usize = usize::MAX;
const READ_BYTES: usize = 4 << 20;

/// Some consecutive vertices with their arcs, or one hub with some of its arcs.
///
/// It is a copy and not a view of the map, because huge pages make random steps much cheaper.
pub(super) struct Subgraph {
    first_vertex: u32,
    offsets: Buffer<u64>,
    arcs: Range<u64>,
    layout: Slots,
    slots: Buffer<u8>,
}

impl Subgraph {
    pub fn bytes(graph: &Graph, vertices: u32, arcs: u64) -> u64 {
        (u64::from(vertices) + 1) * 8 + graph.adjacency.slots().bytes(&(0..arcs + 8)).end
    }

    pub fn load(job: &Job, graph: &Graph, vertices: Range<u32>, arcs: Range<u64>) -> Result<Self> {
        let (adjacency, layout) = (&graph.adjacency, graph.adjacency.slots());
        let bytes = layout.bytes(&arcs);
        let mut offsets = Buffer::new(vertices.len() + 1)?;
        let mut slots = Buffer::new(spans::len(&bytes))?;
        let read_slots =
            |(piece, out)| adjacency.copy_slots(bytes.start + (piece * READ_BYTES) as u64, out);
        job.install(|| {
            adjacency.copy_offsets(vertices.start, &mut offsets)?;
            // The bridge hands out pieces in order, so the file is read from front to back.
            slots.chunks_mut(READ_BYTES).enumerate().par_bridge().try_for_each(read_slots)
        })
        .in_file(graph.path())?;
        job.traffic.count_read((offsets.len() * 8 + slots.len()) as u64);
        Ok(Self { first_vertex: vertices.start, offsets, arcs, layout, slots })
    }

    /// Starts to load what a first step from each of `vertices` will read.
    #[inline(always)]
    pub fn expect(&self, vertices: &[u32]) {
        let offsets = &self.offsets[..];
        vertices.iter().for_each(|vertex| {
            prefetch_span(offsets, vertex.wrapping_sub(self.first_vertex) as usize, 2)
        });
    }

    /// Moves up to [`LANES`] walkers, which stand in this subgraph, by one step each.
    ///
    /// A walker on an isolated vertex stays, and so does one that draws an arc of another subgraph.
    /// Each of the two loops starts the cache misses that the next would otherwise wait for; the second
    /// does so only if the walkers will step `again` at once.
    pub fn step(
        &self,
        graph: &Graph,
        walkers: &mut [u32],
        draws: &[Draw],
        again: bool,
    ) -> Result<()> {
        debug_assert!(walkers.len() <= LANES.min(draws.len()));
        let mut choices = [(STAY, 0); LANES];
        self.choose(walkers, draws, &mut choices);
        let highest = self.follow(walkers, &choices, again);
        graph.adjacency.vertex(highest).map(drop).in_file(graph.path())
    }

    /// Finds each walker's slot and coin.
    #[inline(never)]
    fn choose(&self, walkers: &[u32], draws: &[Draw], choices: &mut [(usize, u32)]) {
        let (offsets, slots, layout) = (&self.offsets[..], &self.slots[..], self.layout);
        let (first_vertex, first_slot, arcs) =
            (self.first_vertex, self.arcs.start / 8 * 8, self.arcs.clone());
        for ((&vertex, draw), choice) in walkers.iter().zip(draws).zip(choices) {
            let local = (vertex - first_vertex) as usize;
            let (end, start) = (offsets[local + 1], offsets[local]);
            let (position, coin) = draw.pick(end - start);
            let slot = (start + position).wrapping_sub(first_slot) as usize;
            prefetch_span(slots, layout.position(slot), layout.read_len());
            let moves = (start < end) & arcs.contains(&(start + position));
            *choice = (if moves { slot } else { STAY }, coin);
        }
    }

    /// Moves the walkers, and gives the highest vertex among them.
    #[inline(never)]
    fn follow(&self, walkers: &mut [u32], choices: &[(usize, u32)], again: bool) -> u32 {
        let (offsets, slots, layout) = (&self.offsets[..], &self.slots[..], self.layout);
        let (first_vertex, mut highest) = (self.first_vertex, 0);
        for (vertex, &(slot, coin)) in walkers.iter_mut().zip(choices) {
            if slot != STAY {
                *vertex = layout.step(slots, slot, coin);
                highest = highest.max(*vertex);
                if again {
                    prefetch_span(offsets, vertex.wrapping_sub(first_vertex) as usize, 2);
                }
            }
        }
        highest
    }
}
