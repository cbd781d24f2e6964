//! The Panther++ vectors: each distinct vector once, in cells with bounding boxes.
//!
//! Boxes bound the vectors' band sums. Cells are grouped into slabs, which have boxes too. Each level
//! names a range of the next:
//!
//! ```text
//! vectors.slabs     box, and a range of cells
//! vectors.cells     box, and a range of bytes
//! vectors           profile, its lowest vertex, and a range of members
//! vectors.members   the other vertices with that vector
//! ```

use std::ops::Range;
use std::sync::Arc;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::require;
use crate::profile::{self, Profile};
use crate::sample::Sample;
use crate::{Container, FormatError, Result, Section, VertexId, names, varint};

/// The number of bands.
pub const BANDS: usize = 8;
/// The first coordinate of each band. The last band runs to the end of the vector.
pub const BAND_STARTS: [usize; BANDS] = [0, 1, 2, 3, 5, 8, 14, 26];
/// The most vectors in a cell.
pub const CELL_VECTORS: usize = 512;
/// The most cells in a slab.
pub const SLAB_CELLS: usize = 64;

/// The sum of a vector's coordinates in each band.
pub type BandSums = [u64; BANDS];

/// The coordinates of each band in a vector of length `dim`. A short vector has empty bands.
pub fn bands(dim: usize) -> [Range<usize>; BANDS] {
    std::array::from_fn(|band| {
        BAND_STARTS[band].min(dim)..BAND_STARTS.get(band + 1).map_or(dim, |&end| end.min(dim))
    })
}

/// The band sums of a vector.
pub fn band_sums(vector: &Profile) -> BandSums {
    // The counts before the last band are written out, each run as whole lanes that the next
    // overwrites. Most runs so take one turn, wherever they end.
    const LAST: usize = BAND_STARTS[BANDS - 1];
    const LANES: usize = 8;
    let (mut counts, mut position, mut all) = ([0; LAST + LANES], 1, 0);
    for (count, len) in vector.runs() {
        (position..LAST.min(position + len))
            .step_by(LANES)
            .for_each(|at| counts[at..at + LANES].fill(count));
        (position, all) = (position + len, all + count * len as u64);
    }
    counts[position.min(LAST)..][..LANES].fill(0);
    counts[0] = vector.own();
    let mut sums = [0; BANDS];
    for band in 0..BANDS - 1 {
        sums[band] = counts[BAND_STARTS[band]..BAND_STARTS[band + 1]].iter().sum();
    }
    sums[BANDS - 1] = all - sums[1..].iter().sum::<u64>();
    sums
}

/// A cell or a slab: where its contents lie, and the box around them.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Region {
    start: U64,
    end: U64,
    low: [U64; BANDS],
    high: [U64; BANDS],
}

impl Region {
    /// The region around some vectors. `contents` are bytes for a cell, and cells for a slab.
    pub fn around<'a>(contents: Range<u64>, vectors: impl Iterator<Item = &'a BandSums>) -> Self {
        let (mut low, mut high) = ([u64::MAX; BANDS], [0; BANDS]);
        for sums in vectors {
            for band in 0..BANDS {
                low[band] = low[band].min(sums[band]);
                high[band] = high[band].max(sums[band]);
            }
        }
        let (start, end) = (contents.start.into(), contents.end.into());
        Self { start, end, low: low.map(U64::new), high: high.map(U64::new) }
    }

    /// A cell's bytes, or a slab's cells.
    pub fn contents(&self) -> Range<u64> {
        self.start.get()..self.end.get()
    }

    /// The least and the greatest sum in a band.
    #[inline]
    pub fn bounds(&self, band: usize) -> (u64, u64) {
        (self.low[band].get(), self.high[band].get())
    }
}

/// The vertices that have one vector.
#[derive(Clone, Debug)]
pub struct Members {
    /// The lowest of them.
    pub first: VertexId,
    /// Where the others stand in the `vectors.members` section, in ascending order.
    pub rest: Range<u64>,
}

/// Appends one entry of a cell, given the vector's coded profile.
#[inline]
pub fn append_entry(vector: &[u8], members: &Members, out: &mut Vec<u8>) {
    out.extend_from_slice(vector);
    varint::write(members.first.0.into(), out);
    varint::write(members.rest.end - members.rest.start, out);
    if !members.rest.is_empty() {
        varint::write(members.rest.start, out);
    }
}

/// The bytes of one vertex in `vectors.members`.
pub const MEMBER_BYTES: usize = size_of::<U32>();

/// One vertex of `vectors.members`.
pub fn encode_member(vertex: VertexId) -> [u8; MEMBER_BYTES] {
    vertex.0.to_le_bytes()
}

/// The reader of the vectors.
#[derive(Clone, Debug)]
pub struct Vectors {
    entries: Section,
    members: Section,
    cells: Section,
    slabs: Section,
    vertices: u32,
    sample: Sample,
}

impl Vectors {
    /// Finds the sections.
    pub fn open(file: &Arc<Container>, vertices: u32, sample: &Sample) -> Result<Self> {
        Ok(Self {
            entries: file.section(names::VECTORS)?,
            members: file.section(names::VECTOR_MEMBERS)?,
            cells: file.section(names::VECTOR_CELLS)?,
            slabs: file.section(names::VECTOR_SLABS)?,
            vertices,
            sample: *sample,
        })
    }

    /// Every slab.
    pub fn slabs(&self) -> Result<&[Region]> {
        self.slabs.items(0..self.slabs.size() / size_of::<Region>() as u64)
    }

    /// The cells of a slab.
    pub fn cells(&self, slab: &Region) -> Result<&[Region]> {
        let cells = slab.contents();
        let bounded = cells.end.wrapping_sub(cells.start) <= SLAB_CELLS as u64;
        require(bounded, names::VECTOR_SLABS, "at most 64 cells in a slab")?;
        self.cells.items(cells)
    }

    /// The entries of a cell, for [`take_entry`](Self::take_entry).
    pub fn entries(&self, cell: &Region) -> Result<&[u8]> {
        let bytes = cell.contents();
        let longest = CELL_VECTORS * (profile::longest(self.sample.dim as usize) + 15);
        let bounded = bytes.end.wrapping_sub(bytes.start) <= longest as u64;
        require(bounded, names::VECTOR_CELLS, "at most 512 vectors in a cell")?;
        self.entries.read(bytes)
    }

    /// Takes one vector and its vertices off the front of a cell's entries.
    #[inline]
    pub fn take_entry<'a>(&self, bytes: &mut &'a [u8]) -> Result<(Profile<'a>, Members)> {
        let mut take = || {
            let vector = Profile::take(bytes, self.sample.dim as usize - 1, self.sample.paths)?;
            let first = varint::read(bytes).filter(|&first| first < self.vertices.into())?;
            let len = varint::read(bytes)?;
            let start = if len > 0 { varint::read(bytes)? } else { 0 };
            Some((vector, Members { first: VertexId(first as u32), rest: start..start + len }))
        };
        take().ok_or_else(|| {
            FormatError::impossible(names::VECTORS, "vectors of D descending counts")
        })
    }

    /// The vertex at a position of [`Members::rest`].
    #[inline]
    pub fn member(&self, position: u64) -> Result<VertexId> {
        let vertex = self.members.item::<U32>(position)?.get();
        require(vertex < self.vertices, names::VECTOR_MEMBERS, "vertices of the graph")?;
        Ok(VertexId(vertex))
    }
}
