//! The arcs of a graph, for work that reads very many of them within a bound on memory.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::FromBytes;

use super::{Adjacency, AliasSlot};
use crate::container::View;
use crate::error::require;
use crate::records::OFFSET_BYTES;
use crate::{FormatError, Result, bits, names};

const WEIGHT_BYTES: u64 = size_of::<f64>() as u64;
const SLOT_BYTES: u64 = size_of::<AliasSlot>() as u64;

#[derive(Debug)]
struct WeightViews<'a> {
    strengths: View<'a>,
    arcs: View<'a>,
    aliases: View<'a>,
}

/// Checks a stored strength, and gives 1 for that of a vertex with no arc.
#[inline(always)]
fn usable_strength(stored: f64) -> Result<f64> {
    require((0.0..f64::INFINITY).contains(&stored), names::STRENGTHS, "finite weights")?;
    Ok(if stored > 0.0 { stored } else { 1.0 })
}

/// A reader of arcs, for one thread.
///
/// Each `request_*` asks the disk for what the read of the same name will need, and each
/// `*_address` gives it for a hint to the processor's cache. Weights are in a unit common to the
/// graph: where they do not vary, each is 1.
#[derive(Debug)]
pub struct ArcView<'a> {
    vertices: u32,
    arcs: u64,
    width: u32,
    offsets: View<'a>,
    neighbors: View<'a>,
    weights: Option<WeightViews<'a>>,
}

impl<'a> ArcView<'a> {
    /// The sections that are read most often have the first claim on the `resident` bytes.
    pub fn new(adjacency: &'a Adjacency, resident: &mut u64) -> Self {
        let offsets = View::new(&adjacency.offsets.section, resident);
        let strengths = adjacency.weights.as_ref().map(|all| View::new(&all.strengths, resident));
        let neighbors = View::new(&adjacency.neighbors, resident);
        let weights = adjacency.weights.as_ref().zip(strengths).map(|(all, strengths)| {
            let arcs = View::new(&all.arcs, resident);
            WeightViews { strengths, arcs, aliases: View::new(&all.aliases, resident) }
        });
        let shape = adjacency.shape;
        let (vertices, arcs, width) = (shape.vertices, shape.arcs, shape.width());
        Self { vertices, arcs, width, offsets, neighbors, weights }
    }

    /// See [`View::read_ahead`].
    pub fn read_ahead(&mut self, bytes: u64) {
        let weights = self.weights.iter_mut().flat_map(|all| [&mut all.strengths, &mut all.arcs]);
        for view in [&mut self.offsets, &mut self.neighbors].into_iter().chain(weights) {
            view.read_ahead(bytes);
        }
    }

    /// The number of vertices.
    pub fn vertices(&self) -> u32 {
        self.vertices
    }

    /// Whether the weights vary.
    #[inline(always)]
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// For [`arcs`](Self::arcs) and [`strength`](Self::strength).
    #[inline(always)]
    pub fn request_vertex(&self, vertex: u32) {
        let vertex = u64::from(vertex);
        self.offsets.request(vertex * OFFSET_BYTES..(vertex + 2) * OFFSET_BYTES);
        if let Some(weights) = &self.weights {
            weights.strengths.request(vertex * WEIGHT_BYTES..(vertex + 1) * WEIGHT_BYTES);
        }
    }

    /// For [`arcs`](Self::arcs).
    #[inline(always)]
    pub fn vertex_address(&self, vertex: u32) -> &'a [u8] {
        self.offsets.address(u64::from(vertex) * OFFSET_BYTES)
    }

    /// The arcs that leave a vertex.
    #[inline(always)]
    pub fn arcs(&mut self, vertex: u32) -> Result<Range<u64>> {
        let start = u64::from(vertex) * OFFSET_BYTES;
        let bytes = self.offsets.read(start..start + 2 * OFFSET_BYTES)?;
        let arcs = LittleEndian::read_u64(bytes)..LittleEndian::read_u64(&bytes[8..]);
        let ascending = arcs.start <= arcs.end && arcs.end <= self.arcs;
        require(ascending, names::NEIGHBOR_OFFSETS, "ascending offsets within bounds")?;
        Ok(arcs)
    }

    /// The sum of a vertex's weights. A vertex with no arc has 1, as if it had a self-loop.
    #[inline(always)]
    pub fn strength(&mut self, vertex: u32) -> Result<f64> {
        let Some(weights) = &mut self.weights else {
            let arcs = self.arcs(vertex)?;
            return Ok((arcs.end - arcs.start).max(1) as i64 as f64);
        };
        let start = u64::from(vertex) * WEIGHT_BYTES;
        usable_strength(LittleEndian::read_f64(
            weights.strengths.read(start..start + WEIGHT_BYTES)?,
        ))
    }

    /// Fills `out` with the first arc of each vertex from `first` on.
    pub fn offsets(&mut self, first: u32, out: &mut [u64]) -> Result<()> {
        let start = u64::from(first) * OFFSET_BYTES;
        let bytes = self.offsets.read(start..start + size_of_val(out) as u64)?;
        LittleEndian::read_u64_into(&bytes[..size_of_val(out)], out);
        let ascending = out.is_sorted() && out.last().is_none_or(|&last| last <= self.arcs);
        require(ascending, names::NEIGHBOR_OFFSETS, "ascending offsets within bounds")
    }

    /// Fills `out` with the [`strength`](Self::strength) of each vertex from `first` on, given
    /// their [`offsets`](Self::offsets) and that of the next.
    pub fn strengths(&mut self, first: u32, offsets: &[u64], out: &mut [f64]) -> Result<()> {
        let Some(weights) = &mut self.weights else {
            let degrees = offsets.windows(2).map(|arcs| (arcs[1] - arcs[0]).max(1));
            out.iter_mut().zip(degrees).for_each(|(out, degree)| *out = degree as i64 as f64);
            return Ok(());
        };
        let start = u64::from(first) * WEIGHT_BYTES;
        let bytes = weights.strengths.read(start..start + size_of_val(out) as u64)?;
        LittleEndian::read_f64_into(&bytes[..size_of_val(out)], out);
        out.iter_mut().try_for_each(|sum| usable_strength(*sum).map(|usable| *sum = usable))
    }

    #[inline(always)]
    fn target_bytes(&self, arcs: &Range<u64>) -> Range<u64> {
        arcs.start * u64::from(self.width) / 8..(arcs.end * u64::from(self.width)).div_ceil(8)
    }

    /// For [`targets`](Self::targets) and [`weights`](Self::weights).
    #[inline(always)]
    pub fn request_arcs(&self, arcs: &Range<u64>) {
        self.neighbors.request(self.target_bytes(arcs));
        if let Some(weights) = &self.weights {
            weights.arcs.request(arcs.start * WEIGHT_BYTES..arcs.end * WEIGHT_BYTES);
        }
    }

    /// For [`targets`](Self::targets).
    #[inline(always)]
    pub fn arc_address(&self, arc: u64) -> &'a [u8] {
        self.neighbors.address(arc * u64::from(self.width) / 8)
    }

    /// Fills `out` with the targets of the arcs from `first` on.
    #[inline(always)]
    pub fn targets(&mut self, first: u64, out: &mut [u32]) -> Result<()> {
        let width = self.width;
        let (bytes, bit) = self.packed_targets(&(first..first + out.len() as u64))?;
        bits::unpack_from(bytes, bit, width, out);
        self.check_target(out.iter().fold(0, |highest, &target| target.max(highest)))
    }

    /// Bytes that start with the packed targets of some arcs, and the bit of the first byte at which
    /// they do. The targets are for [`check_target`](Self::check_target).
    #[inline(always)]
    pub fn packed_targets(&mut self, arcs: &Range<u64>) -> Result<(&[u8], usize)> {
        let (bit, range) = (arcs.start * u64::from(self.width) % 8, self.target_bytes(arcs));
        Ok((self.neighbors.read(range)?, bit as usize))
    }

    /// Refuses a stored target that is no vertex.
    #[inline(always)]
    pub fn check_target(&self, target: u32) -> Result<()> {
        require(target < self.vertices, names::NEIGHBORS, "vertices of the graph")
    }

    /// Fills `out` with the weights of the arcs from `first` on.
    #[inline]
    pub fn weights(&mut self, first: u64, out: &mut [f64]) -> Result<()> {
        let Some(weights) = &mut self.weights else {
            out.fill(1.0);
            return Ok(());
        };
        let start = first * WEIGHT_BYTES;
        let bytes = weights.arcs.read(start..start + size_of_val(out) as u64)?;
        LittleEndian::read_f64_into(&bytes[..size_of_val(out)], out);
        let positive = out.iter().all(|weight| weight.is_finite() && *weight > 0.0);
        require(positive, names::WEIGHTS, "finite, positive weights")
    }

    /// For [`step`](Self::step).
    #[inline(always)]
    pub fn request_step(&self, arc: u64) {
        match &self.weights {
            Some(weights) => weights.aliases.request(arc * SLOT_BYTES..(arc + 1) * SLOT_BYTES),
            None => self.neighbors.request(self.target_bytes(&(arc..arc + 1))),
        }
    }

    /// For [`step`](Self::step).
    #[inline(always)]
    pub fn step_address(&self, arc: u64) -> &'a [u8] {
        match &self.weights {
            Some(weights) => weights.aliases.address(arc * SLOT_BYTES),
            None => self.arc_address(arc),
        }
    }

    /// Where a step leads that has drawn the slot `arc` and a uniform `coin`.
    #[inline(always)]
    pub fn step(&mut self, arc: u64, coin: u32) -> Result<u32> {
        let Some(weights) = &mut self.weights else {
            let (width, range) = (self.width, self.target_bytes(&(arc..arc + 1)));
            let bit = (arc * u64::from(width) % 8) as usize;
            let target = bits::read(self.neighbors.read(range)?, bit, width) as u32;
            require(target < self.vertices, names::NEIGHBORS, "vertices of the graph")?;
            return Ok(target);
        };
        let bytes = weights.aliases.read(arc * SLOT_BYTES..(arc + 1) * SLOT_BYTES)?;
        let target = AliasSlot::ref_from_prefix(bytes).ok().map(|(slot, _)| slot.pick(coin));
        target
            .filter(|&target| target < self.vertices)
            .ok_or_else(|| FormatError::impossible(names::ALIASES, "vertices of the graph"))
    }
}
