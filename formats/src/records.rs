//! A section of one record per vertex, beside a section of the records' offsets.

use std::ops::Range;
use std::sync::Arc;

use zerocopy::little_endian::U64;

use crate::error::require;
use crate::{Container, Result, Section, VertexId};

/// The longest label, in bytes.
pub const MAX_LABEL_BYTES: usize = 65_535;

/// The size of one stored offset.
pub(crate) const OFFSET_BYTES: u64 = size_of::<U64>() as u64;

/// A section of `vertices + 1` ascending offsets, the last of them at most `limit`.
#[derive(Clone, Debug)]
pub(crate) struct Offsets {
    pub section: Section,
    limit: u64,
}

impl Offsets {
    pub fn open(file: &Arc<Container>, name: &str, vertices: u32, limit: u64) -> Result<Self> {
        let section = file.sized_section(name, (u64::from(vertices) + 1) * OFFSET_BYTES)?;
        Ok(Self { section, limit })
    }

    #[inline]
    pub fn of(&self, vertex: VertexId) -> Result<Range<u64>> {
        let first = u64::from(vertex.0);
        let pair = self.section.items::<U64>(first..first + 2)?;
        self.checked(pair[0].get()..pair[1].get())
    }

    #[inline]
    pub fn checked(&self, range: Range<u64>) -> Result<Range<u64>> {
        let ascending = range.start <= range.end && range.end <= self.limit;
        require(ascending, self.section.name(), "ascending offsets within bounds")?;
        Ok(range)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Records {
    pub data: Section,
    pub offsets: Offsets,
}

impl Records {
    pub fn open(file: &Arc<Container>, data: &str, offsets: &str, vertices: u32) -> Result<Self> {
        let data = file.section(data)?;
        let offsets = Offsets::open(file, offsets, vertices, data.size())?;
        Ok(Self { data, offsets })
    }

    /// The bytes of both sections.
    pub fn size(&self) -> u64 {
        self.data.size() + self.offsets.section.size()
    }

    /// One whole record, which no valid file makes longer than `longest`.
    #[inline]
    pub fn get(&self, vertex: VertexId, longest: u64) -> Result<&[u8]> {
        let range = self.offsets.of(vertex)?;
        require(range.end - range.start <= longest, self.data.name(), "records of bounded length")?;
        self.data.read(range)
    }

    /// The records of some vertices, end to end, and the offsets that bound each. None is longer than
    /// `longest` in a valid file.
    #[inline]
    pub fn get_all(&self, vertices: Range<u32>, longest: u64) -> Result<(&[u8], &[U64])> {
        let offsets = self
            .offsets
            .section
            .items::<U64>(vertices.start.into()..u64::from(vertices.end) + 1)?;
        let range = self.offsets.checked(offsets[0].get()..offsets[vertices.len()].get())?;
        let bounded = range.end - range.start <= longest * vertices.len() as u64;
        require(bounded, self.data.name(), "records of bounded length")?;
        Ok((self.data.read(range)?, offsets))
    }

    /// Announces that the records of `vertices` will soon be read.
    pub fn will_need(&self, vertices: Range<u32>) -> Result<()> {
        let (first, end) = (u64::from(vertices.start), u64::from(vertices.end));
        let offsets = &self.offsets.section;
        offsets.will_need(first * OFFSET_BYTES..(end + 1) * OFFSET_BYTES);
        self.data.will_need(offsets.item::<U64>(first)?.get()..offsets.item::<U64>(end)?.get());
        Ok(())
    }
}
