//! A part of the graph in memory, and one step of many walkers on it.

use std::ops::Range;

use panther_formats::graph::Slots;
use rayon::prelude::*;

use super::LANES;
use super::generator::Draw;
use crate::error::FormatContext;
use crate::runtime::system::prefetch;
use crate::runtime::{Buffer, Job};
use crate::{Graph, Result, spans};

const READ_BYTES: usize = 4 << 20;

/// Some consecutive vertices with their arcs, or one hub with some of its arcs.
///
/// It is a copy and not a view of the map, because huge pages make random steps much cheaper.
pub(super) struct Part {
    first_vertex: u32,
    offsets: Buffer<u64>,
    arcs: Range<u64>,
    layout: Slots,
    slots: Buffer<u8>,
}

impl Part {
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

    /// Moves up to [`LANES`] walkers, which stand in this part, by one step each.
    ///
    /// A walker on an isolated vertex stays, and so does one that draws an arc of another part.
    /// Each loop starts all of its cache misses before the next loop waits for any.
    #[inline]
    pub fn step(
        &self,
        graph: &Graph,
        walkers: &mut [u32],
        draw: impl Fn(usize) -> Draw,
    ) -> Result<()> {
        const STAY: usize = usize::MAX;
        let (offsets, slots) = (&self.offsets[..], &self.slots[..]);
        let first_slot = self.arcs.start / 8 * 8;
        for &vertex in walkers.iter() {
            prefetch(offsets, (vertex - self.first_vertex) as usize);
        }
        let mut choices = [(STAY, 0); LANES];
        for (lane, (&vertex, choice)) in walkers.iter().zip(&mut choices).enumerate() {
            let local = (vertex - self.first_vertex) as usize;
            let (start, end) = (offsets[local], offsets[local + 1]);
            let (position, coin) = draw(lane).pick(end - start);
            if start < end && self.arcs.contains(&(start + position)) {
                *choice = ((start + position - first_slot) as usize, coin);
                prefetch(slots, self.layout.position(choice.0));
            }
        }
        let mut highest = 0;
        for (vertex, &(slot, coin)) in walkers.iter_mut().zip(&choices) {
            if slot != STAY {
                *vertex = self.layout.step(slots, slot, coin);
                highest = highest.max(*vertex);
            }
        }
        graph.adjacency.vertex(highest).map(drop).in_file(graph.path())
    }
}
