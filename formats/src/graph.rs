//! The adjacency lists and their weights.
//!
//! An edge is two arcs, one from each end; a self-loop is one. Arcs are ordered by source, then
//! by target.

mod view;

use std::ops::Range;
use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::little_endian::{F64, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::require;
use crate::labels::{LabelKind, LabelList, Labels, ListSections};
use crate::records::{OFFSET_BYTES, Offsets};
use crate::sides::TwoSides;
use crate::{Container, Result, Section, VertexId, bits, names};

pub use view::ArcView;

/// The most vertices in one graph. The all-ones id is kept free as a marker.
pub const MAX_VERTICES: u64 = u32::MAX as u64;

/// The bits of a stored vertex. The all-ones number of this width is never a vertex.
#[inline]
pub fn vertex_width(vertices: u32) -> u32 {
    bits::width_of(vertices.into())
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredShape {
    vertices: U64,
    edges: U64,
    arcs: U64,
    weight: F64,
    labels: [U64; 2],
}

/// The `graph` section, with the `sides` section of a graph that has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The number of vertices.
    pub vertices: u32,
    /// The number of edges, self-loops included.
    pub edges: u64,
    /// The number of arcs.
    pub arcs: u64,
    /// The weight of every edge, or `None` where weights vary.
    pub uniform_weight: Option<f64>,
    /// How labels are stored. With two sides, this is about the sources.
    pub labels: LabelKind,
    /// The two sides, if the graph has them.
    pub sides: Option<TwoSides>,
}

impl Shape {
    /// The bytes of the `graph` section.
    pub fn encode(&self) -> Vec<u8> {
        let stored = StoredShape {
            vertices: u64::from(self.vertices).into(),
            edges: self.edges.into(),
            arcs: self.arcs.into(),
            weight: self.uniform_weight.unwrap_or(0.0).into(),
            labels: self.labels.encode(),
        };
        stored.as_bytes().to_vec()
    }

    /// Reads both sections.
    pub fn read(file: &Arc<Container>) -> Result<Self> {
        let section = file.section(names::GRAPH)?;
        let stored: &StoredShape = section.item(0)?;
        let vertices = u32::try_from(stored.vertices.get()).unwrap_or(0);
        require(vertices > 0, names::GRAPH, "from 1 to 2^32 - 1 vertices")?;
        let (edges, arcs, weight) = (stored.edges.get(), stored.arcs.get(), stored.weight.get());
        let consistent = edges > 0 && edges < 1 << 48 && (edges..=2 * edges).contains(&arcs);
        require(consistent, names::GRAPH, "one or two arcs for each of at least one edge")?;
        require(weight.is_finite() && weight >= 0.0, names::GRAPH, "a finite, positive weight")?;
        let sides = TwoSides::read(file, vertices)?;
        require(sides.is_none() || arcs == 2 * edges, names::SIDES, "two arcs for each edge")?;
        let listed = sides.map_or(vertices, |sides| sides.sources);
        let labels = LabelKind::decode(stored.labels, listed, names::GRAPH)?;
        let uniform_weight = (weight > 0.0).then_some(weight);
        Ok(Self { vertices, edges, arcs, uniform_weight, labels, sides })
    }

    /// The numbers of the sources and of the targets. With one side, every vertex is both.
    #[inline]
    pub fn side_ranges(&self) -> [Range<u32>; 2] {
        match self.sides {
            Some(TwoSides { sources, .. }) => [0..sources, sources..self.vertices],
            None => [0..self.vertices, 0..self.vertices],
        }
    }

    /// Finds the sections of the labels, and checks their lengths.
    pub fn open_labels(&self, file: &Arc<Container>) -> Result<Labels> {
        let [sources, targets] = self.side_ranges().map(|side| side.end - side.start);
        let first = LabelList::open(file, ListSections::FIRST, self.labels, sources)?;
        let second = match self.sides.and_then(|sides| sides.target_labels) {
            Some(kind) => Some(LabelList::open(file, ListSections::TARGETS, kind, targets)?),
            None => None,
        };
        Ok(Labels::new(first, second))
    }

    /// The bits of a stored vertex.
    pub fn width(&self) -> u32 {
        vertex_width(self.vertices)
    }
}

/// One slot of a vertex's alias table, which has as many slots as the vertex has arcs.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct AliasSlot {
    threshold: U32,
    targets: [U32; 2],
}

impl AliasSlot {
    /// A slot that leads to `below` for a coin under `threshold`, and to `above` otherwise.
    pub fn new(threshold: u32, below: u32, above: u32) -> Self {
        Self { threshold: threshold.into(), targets: [below.into(), above.into()] }
    }

    /// The vertex that the slot gives for a uniform `coin`.
    #[inline(always)]
    pub fn pick(&self, coin: u32) -> u32 {
        self.targets[usize::from(coin >= self.threshold.get())].get()
    }
}

#[derive(Clone, Debug)]
struct Weights {
    arcs: Section,
    aliases: Section,
    strengths: Section,
}

/// The reader of a graph's arcs.
#[derive(Clone, Debug)]
pub struct Adjacency {
    shape: Shape,
    offsets: Offsets,
    neighbors: Section,
    weights: Option<Weights>,
}

impl Adjacency {
    /// Finds the sections, and checks their lengths.
    pub fn open(file: &Arc<Container>, shape: Shape) -> Result<Self> {
        let open_weights = || -> Result<Weights> {
            Ok(Weights {
                arcs: file.sized_section(names::WEIGHTS, shape.arcs * 8)?,
                aliases: file
                    .sized_section(names::ALIASES, shape.arcs * size_of::<AliasSlot>() as u64)?,
                strengths: file.sized_section(names::STRENGTHS, u64::from(shape.vertices) * 8)?,
            })
        };
        Ok(Self {
            shape,
            offsets: Offsets::open(file, names::NEIGHBOR_OFFSETS, shape.vertices, shape.arcs)?,
            neighbors: file
                .sized_section(names::NEIGHBORS, bits::packed_len(shape.arcs, shape.width()))?,
            weights: shape.uniform_weight.is_none().then(open_weights).transpose()?,
        })
    }

    /// The graph's counts.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The arcs that leave a vertex.
    #[inline]
    pub fn arcs(&self, vertex: VertexId) -> Result<Range<u64>> {
        self.offsets.of(vertex)
    }

    /// The target of an arc.
    #[inline]
    pub fn target(&self, arc: u64) -> Result<VertexId> {
        let width = self.shape.width();
        let bit = arc * u64::from(width);
        let bytes = self.neighbors.read(bit / 8..(bit + u64::from(width)).div_ceil(8))?;
        self.vertex(bits::read(bytes, bit as usize % 8, width) as u32)
    }

    /// Checks a vertex number that came from the arcs.
    #[inline]
    pub fn vertex(&self, number: u32) -> Result<VertexId> {
        let section = if self.weights.is_some() { names::ALIASES } else { names::NEIGHBORS };
        require(number < self.shape.vertices, section, "vertices of the graph")?;
        Ok(VertexId(number))
    }

    /// Where a step leads that has drawn the slot `arc` and a uniform `coin`.
    #[inline]
    pub fn step(&self, arc: u64, coin: u32) -> Result<VertexId> {
        match &self.weights {
            Some(weights) => self.vertex(weights.aliases.item::<AliasSlot>(arc)?.pick(coin)),
            None => self.target(arc),
        }
    }

    /// The weight of an arc.
    pub fn weight(&self, arc: u64) -> Result<f64> {
        match &self.weights {
            Some(weights) => positive(&weights.arcs, arc),
            None => Ok(self.shape.uniform_weight.unwrap_or(1.0)),
        }
    }

    /// The sum of a vertex's weights, which must have an arc, in a unit common to the graph.
    #[inline]
    pub fn relative_strength(&self, vertex: VertexId) -> Result<f64> {
        match &self.weights {
            Some(weights) => positive(&weights.strengths, vertex.0.into()),
            None => {
                let arcs = self.arcs(vertex)?;
                require(!arcs.is_empty(), names::NEIGHBORS, "arcs in both directions")?;
                Ok((arcs.end - arcs.start) as f64)
            }
        }
    }

    /// Announces that `arcs` will soon be read, with their weights.
    pub fn will_need(&self, arcs: Range<u64>) {
        let width = self.shape.width();
        self.neighbors
            .will_need(arcs.start * u64::from(width) / 8..bits::packed_len(arcs.end, width));
        if let Some(weights) = &self.weights {
            weights.arcs.will_need(arcs.start * 8..arcs.end * 8);
        }
    }

    /// Copies out the first arc of each vertex from `first` on, and checks their order.
    pub fn copy_offsets(&self, first: u32, out: &mut [U64]) -> Result<()> {
        self.offsets.section.copy(u64::from(first) * OFFSET_BYTES, out.as_mut_bytes())?;
        self.check_offsets(out)
    }

    /// Borrows the first arc of each of `vertices` and of the next, and checks their order.
    pub fn borrow_offsets(&self, vertices: Range<u32>) -> Result<&[U64]> {
        let (first, end) = (u64::from(vertices.start), u64::from(vertices.end) + 1);
        self.offsets.section.will_need(first * OFFSET_BYTES..end * OFFSET_BYTES);
        let offsets = self.offsets.section.items(first..end)?;
        self.check_offsets(offsets).map(|()| offsets)
    }

    fn check_offsets(&self, offsets: &[U64]) -> Result<()> {
        // No branch for each pair, since a sweep checks all offsets again.
        let pairs = offsets.iter().zip(offsets.iter().skip(1));
        let ascend = pairs.fold(true, |so_far, (low, high)| so_far & (low.get() <= high.get()));
        require(ascend, self.offsets.section.name(), "ascending offsets within bounds")?;
        self.offsets.checked(0..offsets.last().map_or(0, |last| last.get())).map(drop)
    }

    /// How the bytes that a step reads are laid out.
    pub fn slots(&self) -> Slots {
        match self.weights {
            Some(_) => Slots { bits: 8 * size_of::<AliasSlot>() as u32, weighted: true },
            None => Slots { bits: self.shape.width(), weighted: false },
        }
    }

    /// Copies out slots, from byte `offset` of their section on.
    pub fn copy_slots(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.slot_section().copy(offset, out)
    }

    /// Borrows some bytes of the slots' section, all of which will be read.
    pub fn borrow_slots(&self, bytes: Range<u64>) -> Result<&[u8]> {
        self.slot_section().will_need(bytes.clone());
        self.slot_section().read(bytes)
    }

    fn slot_section(&self) -> &Section {
        self.weights.as_ref().map_or(&self.neighbors, |weights| &weights.aliases)
    }
}

fn positive(section: &Section, index: u64) -> Result<f64> {
    let value = section.item::<F64>(index)?.get();
    require(value.is_finite() && value > 0.0, section.name(), "finite, positive weights")?;
    Ok(value)
}

/// The layout of what a step reads for an arc: an alias slot where weights vary, and the bare
/// target otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Slots {
    bits: u32,
    weighted: bool,
}

impl Slots {
    /// The bytes of the section that hold `arcs`, from the multiple of 8 at or below the first.
    pub fn bytes(&self, arcs: &Range<u64>) -> Range<u64> {
        arcs.start / 8 * u64::from(self.bits)..bits::packed_len(arcs.end, self.bits)
    }

    /// The byte at which a slot starts, and what [`step`](Self::step) needs beside the bytes from there
    /// on: the uniform `coin` for an alias slot, and else the bit at which the target starts.
    #[inline(always)]
    pub fn locate(&self, slot: u64, coin: u32) -> (u64, u32) {
        let bit = slot.wrapping_mul(self.bits.into());
        (bit / 8, if self.weighted { coin } else { bit as u32 % 8 })
    }

    /// The bytes that a step reads: 4, 8 or 12.
    pub fn read_len(&self) -> usize {
        match self.bits {
            _ if self.weighted => size_of::<AliasSlot>(),
            ..=25 => size_of::<u32>(),
            _ => size_of::<u64>(),
        }
    }

    /// Where a step leads that has [located](Self::locate) a slot, and has `read` its
    /// [`read_len`](Self::read_len) bytes. The result is for [`Adjacency::vertex`] to check.
    #[inline(always)]
    pub fn step<const N: usize>(&self, read: &[u8; N], located: u32) -> u32 {
        let mask = || bits::mask(self.bits) as u32;
        match N {
            4 => LittleEndian::read_u32(read) >> located & mask(),
            8 => (LittleEndian::read_u64(read) >> located) as u32 & mask(),
            _ => AliasSlot::ref_from_bytes(read).map_or(u32::MAX, |slot| slot.pick(located)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No graph in a test is large enough for the widest targets, which take the longer read.
    #[test]
    fn a_step_reads_its_target_at_every_width() {
        for width in 1..=32 {
            let spread = |slot: u64| slot.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - width);
            let targets: Vec<u64> = (1..=16).map(spread).chain([bits::mask(width); 8]).collect();
            let (slots, mut bytes) = (Slots { bits: width, weighted: false }, Vec::new());
            bits::append(&targets, width, &mut bytes);
            bytes.extend([0xff; 8]);
            for (slot, &target) in (0..).zip(&targets) {
                let (start, located) = slots.locate(slot, u32::MAX);
                let read = &bytes[start as usize..];
                let found = match slots.read_len() {
                    4 => slots.step::<4>(read.first_chunk().unwrap(), located),
                    _ => slots.step::<8>(read.first_chunk().unwrap(), located),
                };
                assert_eq!(u64::from(found), target, "slot {slot} of {width} bits");
            }
        }
    }
}
