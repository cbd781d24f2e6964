//! The inverted index: for each vertex, the ascending ids of the paths that hold it.
//!
//! Ids are stored as the gaps between them, in groups that are each packed as narrowly as their
//! largest gap allows. A list's length is not stored here, since it is the vertex's own count.
//!
//! ```text
//! ids      3  4  9  12
//! gaps     3  0  4  2      how many ids were skipped before each
//! stored   one byte for the width, 3, and then the four gaps in 12 bits
//! ```

use std::ops::Range;
use std::sync::Arc;

use crate::error::require;
use crate::records::Records;
use crate::{Container, PathId, Result, Section, VertexId, bits, names};

/// The ids in every group but a list's last.
pub const GROUP: usize = 64;

/// Writes one vertex's list.
#[derive(Debug, Default)]
pub struct PostingsWriter {
    /// One more than the last id so far, or 0.
    pub next: u64,
}

impl PostingsWriter {
    /// Appends the next ascending path ids. All calls but a list's last must give a multiple of
    /// [`GROUP`].
    #[inline(always)]
    pub fn append<T: Copy + Into<u64>>(&mut self, ids: &[T], out: &mut Vec<u8>) {
        let mut gaps = [0; GROUP];
        for group in ids.chunks(GROUP) {
            let gaps = &mut gaps[..group.len()];
            gaps[0] = group[0].into() - self.next;
            let mut all_gaps = gaps[0];
            for ((gap, &id), &before) in gaps[1..].iter_mut().zip(&group[1..]).zip(group) {
                *gap = id.into() - before.into() - 1;
                all_gaps |= *gap;
            }
            self.next = group[group.len() - 1].into() + 1;
            let width = bits::width_of(all_gaps);
            out.push(width as u8);
            bits::append(gaps, width, out);
        }
    }
}

/// The reader of the postings.
#[derive(Clone, Debug)]
pub struct Postings {
    records: Records,
    paths: u64,
}

impl Postings {
    /// Finds the sections, and checks their lengths.
    pub fn open(file: &Arc<Container>, vertices: u32, paths: u64) -> Result<Self> {
        let records = Records::open(file, names::POSTINGS, names::POSTING_OFFSETS, vertices)?;
        Ok(Self { records, paths })
    }

    /// The list of a vertex whose own count in the table is `count`.
    pub fn list(&self, vertex: VertexId, count: u64) -> Result<PostingList<'_>> {
        Ok(PostingList {
            section: &self.records.data,
            bytes: self.records.offsets.of(vertex)?,
            left: count,
            next: 0,
            paths: self.paths,
            group: Vec::with_capacity(GROUP),
        })
    }
}

/// One vertex's paths, read a group at a time so that a hub's list needs no memory.
#[derive(Debug)]
pub struct PostingList<'a> {
    section: &'a Section,
    bytes: Range<u64>,
    left: u64,
    next: u64,
    paths: u64,
    group: Vec<PathId>,
}

impl PostingList<'_> {
    /// The next paths, or none at the end of the list.
    pub fn next_group(&mut self) -> Result<&[PathId]> {
        const RULE: &str = "one ascending path id for each of the vertex's paths";
        self.group.clear();
        require((self.left == 0) == self.bytes.is_empty(), names::POSTINGS, RULE)?;
        if self.left == 0 {
            return Ok(&[]);
        }
        let count = self.left.min(GROUP as u64);
        let width = u32::from(*self.section.item::<u8>(self.bytes.start)?);
        let packed = self.bytes.start + 1..self.bytes.start + 1 + bits::packed_len(count, width);
        require(width <= bits::MAX_WIDTH && packed.end <= self.bytes.end, names::POSTINGS, RULE)?;
        let gaps = self.section.read(packed.clone())?;
        for position in 0..count as usize {
            self.next += bits::read(gaps, position * width as usize, width);
            self.group.push(PathId(self.next));
            self.next += 1;
        }
        require(self.next <= self.paths, names::POSTINGS, RULE)?;
        self.bytes.start = packed.end;
        self.left -= count;
        Ok(&self.group)
    }
}
