//! The table: for each vertex, its own count and the top D others of its side.
//!
//! A row keeps the counts apart from the vertices, so that its start is also the vertex's vector.
//!
//! ```text
//! on 9 paths, with vertex 5 on 7 of them and vertex 2 on 4:   | profile of 9, 7, 4 | 5 2, packed |
//! ```

use std::ops::Range;
use std::sync::Arc;

use crate::error::require;
use crate::graph::vertex_width;
use crate::profile::{self, Profile};
use crate::records::Records;
use crate::sample::Sample;
use crate::{Container, FormatError, Result, VertexId, bits, names};

const WHOLE_ROWS: &str = "rows that end where the next begins";

/// Where in `table.offsets` the start of a vertex's row is told.
pub fn offset_position(vertex: u64) -> u64 {
    vertex * size_of::<u64>() as u64
}

/// How rows are coded in one index.
#[derive(Clone, Copy, Debug)]
pub struct RowLayout {
    vertices: u32,
    width: u32,
    dim: usize,
    paths: u64,
}

impl RowLayout {
    /// The layout for a graph of so many vertices.
    pub fn new(vertices: u32, sample: &Sample) -> Self {
        Self {
            vertices,
            width: vertex_width(vertices),
            dim: sample.dim as usize,
            paths: sample.paths,
        }
    }

    /// The bits of a vertex.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The most bytes in a row.
    pub fn longest(&self) -> usize {
        profile::longest(self.dim) + 4 * self.dim
    }

    /// Appends the row of a vertex on `own` paths, given its best `(vertex, count)` in order.
    #[inline]
    pub fn append<I>(&self, own: u64, best: I, out: &mut Vec<u8>)
    where
        I: ExactSizeIterator<Item = (u32, u64)> + Clone,
    {
        profile::append(own, best.clone().map(|(_, count)| count), out);
        // A multiple of 8 vertices ends on a byte.
        let (mut vertices, mut some) = (best.map(|(vertex, _)| vertex), [0; 64]);
        while vertices.len() > 0 {
            let some = &mut some[..vertices.len().min(64)];
            some.iter_mut().zip(&mut vertices).for_each(|(place, vertex)| *place = vertex);
            bits::append(some, self.width, out);
        }
    }

    /// Takes one row off the front of `bytes`.
    #[inline]
    pub fn take<'a>(&self, bytes: &mut &'a [u8]) -> Result<Row<'a>> {
        let mut take = || {
            let profile = Profile::take(bytes, self.dim, self.paths)?;
            let ids = *bytes;
            *bytes = ids.get(bits::packed_len(profile.others() as u64, self.width) as usize..)?;
            Some(Row { profile, ids, layout: *self })
        };
        take().ok_or_else(|| {
            FormatError::impossible(names::TABLE, "rows of up to D descending counts")
        })
    }
}

/// One vertex's row.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The counts.
    pub profile: Profile<'a>,
    /// Later rows may follow them.
    ids: &'a [u8],
    layout: RowLayout,
}

impl Row<'_> {
    /// Whether the row lists every vertex of its `side` that shares a path with its own. It never
    /// tells of the other side. In a graph with one side, `side` is all vertices.
    pub fn is_complete(&self, side: &Range<u32>) -> bool {
        self.profile.others() < self.layout.dim || self.profile.others() + 1 == side.len()
    }

    /// Bytes that start with the packed others, and their width. The highest is for [`check`](Self::check).
    #[inline]
    pub fn packed_vertices(&self) -> (&[u8], u32) {
        (self.ids, self.layout.width)
    }

    /// Refuses a number that is no vertex of the graph.
    #[inline]
    pub fn check(&self, vertex: u32) -> Result<VertexId> {
        require(vertex < self.layout.vertices, names::TABLE, "vertices of the graph")?;
        Ok(VertexId(vertex))
    }

    /// The others, best first.
    #[inline]
    pub fn vertices(&self) -> impl Iterator<Item = Result<VertexId>> {
        let (ids, width) = self.packed_vertices();
        // The last word serves all numbers in it, which spares them the slow path of a short read.
        let last = ids.len().saturating_sub(size_of::<u64>());
        let last_word = bits::word_at(ids, last);
        (0..self.profile.others()).map(move |position| {
            let bit = position * width as usize;
            let start = (bit / 8).min(last);
            let word =
                ids[start..].first_chunk().map_or(last_word, |&word| u64::from_le_bytes(word));
            self.check((word >> (bit - 8 * start) & bits::mask(width)) as u32)
        })
    }

    /// Hands `each` the first `limit` others, best first, with their counts.
    #[inline]
    pub fn for_each(&self, limit: usize, mut each: impl FnMut(VertexId, u64)) -> Result<()> {
        let mut others = self.vertices().zip(self.profile.counts()).take(limit);
        others.try_for_each(|(vertex, count)| vertex.map(|vertex| each(vertex, count)))
    }
}

/// The reader of the table.
#[derive(Clone, Debug)]
pub struct Table {
    records: Records,
    layout: RowLayout,
}

impl Table {
    /// Finds the sections, and checks their lengths.
    pub fn open(file: &Arc<Container>, vertices: u32, sample: &Sample) -> Result<Self> {
        let records = Records::open(file, names::TABLE, names::TABLE_OFFSETS, vertices)?;
        Ok(Self { records, layout: RowLayout::new(vertices, sample) })
    }

    /// The row of a vertex of the graph.
    #[inline]
    pub fn row(&self, vertex: VertexId) -> Result<Row<'_>> {
        let mut bytes = self.records.get(vertex, self.layout.longest() as u64)?;
        let row = self.layout.take(&mut bytes)?;
        require(bytes.is_empty(), names::TABLE, WHOLE_ROWS)?;
        Ok(row)
    }

    /// Replaces the `rows` with those of some vertices of the graph, in one read.
    #[inline]
    pub fn rows<'a>(&'a self, vertices: Range<u32>, rows: &mut Vec<Row<'a>>) -> Result<()> {
        let (mut bytes, offsets) = self.records.get_all(vertices, self.layout.longest() as u64)?;
        let last = offsets[offsets.len() - 1].get();
        rows.clear();
        for end in &offsets[1..] {
            rows.push(self.layout.take(&mut bytes)?);
            require(end.get() == last - bytes.len() as u64, names::TABLE, WHOLE_ROWS)?;
        }
        Ok(())
    }

    /// Announces that the rows of `vertices` will soon be read.
    pub fn will_need(&self, vertices: Range<u32>) -> Result<()> {
        self.records.will_need(vertices)
    }
}
