//! Paths as counting needs them: each vertex once, and the path's id, in a fixed number of bytes.
//!
//! A *record* is a packed path. Records have one length, so the nth is found by multiplying, and a
//! visit can name its path by the record's 32-bit position.
//!
//! ```text
//! | vertex 0 | vertex 1 | ... | vertex T | path id | zeros to the stride |
//!   w bits each, with repeats blanked      only for postings, and only in buckets
//! ```

use std::ops::Range;

use panther_formats::bits;
use panther_formats::graph::vertex_width;
use panther_formats::postings::{GROUP, PostingsWriter};
use panther_formats::sample::Sample;

use super::shares::ScanShares;
use crate::count::with_path_len;
use crate::kernels::{self, CACHE_LINE, Pick, Unpacker, prefetch, prefetch_span};
use crate::runtime::Job;

/// A batch of this many vertices stays in the second-level cache.
const CACHED_VERTICES: usize = 96 << 10;
/// The records that are unpacked at once where they need not leave the first-level cache.
const BLOCK: usize = 256;

/// Some paths, unpacked. A vertex that stands earlier in its path is blank.
pub(crate) struct UnpackedPaths<'a> {
    pub vertices: &'a [u32],
    pub ids: &'a [u64],
}

/// A visit to a vertex by the path or record at a position.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visit {
    pub position: u32,
    pub vertex: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RecordLayout {
    /// The vertices in a path.
    pub len: usize,
    /// The number of vertices, which stands for a repeat.
    pub blank: u32,
    width: u32,
    /// Zero where no postings are wanted, or where a record's position is its path's id.
    id_width: u32,
    /// Whether every path has a record, in order.
    pub holds_all: bool,
    /// The bytes from one record to the next.
    pub stride: usize,
    unpacker: Unpacker,
}

impl RecordLayout {
    pub fn new(vertices: u32, sample: &Sample, with_ids: bool) -> Self {
        let (len, width) = (sample.path_len(), vertex_width(vertices));
        let id_width = if with_ids { bits::width_of(sample.paths) } else { 0 };
        let stride = (len * width as usize + id_width as usize).div_ceil(8);
        let unpacker = Unpacker::new(len, width);
        Self { len, blank: vertices, width, id_width, holds_all: false, stride, unpacker }
    }

    /// The layout for all paths at once in memory, which needs no ids. A record that nearly fills
    /// a share of a cache line gets all of it, so that none lies in two lines.
    pub fn for_all(vertices: u32, sample: &Sample) -> Self {
        let packed = Self::new(vertices, sample, false);
        let aligned = packed.stride.next_power_of_two();
        let worthwhile = aligned <= CACHE_LINE && aligned <= packed.stride * 5 / 4;
        Self { stride: if worthwhile { aligned } else { packed.stride }, holds_all: true, ..packed }
    }

    /// The paths in one batch, such that all batches in flight keep to their share of `memory` even
    /// if each path is copied for each of its vertices.
    pub fn batch_len(&self, job: &Job, memory: usize) -> usize {
        let bytes_per_path = self.len * (12 + self.stride) + 8 + self.stride;
        let batch_bytes = ScanShares::of(memory).batches / job.budget.in_flight();
        (batch_bytes / bytes_per_path).clamp(1, CACHED_VERTICES / self.len)
    }

    /// Appends the records of the paths at the `chosen` positions.
    pub fn append(
        &self,
        paths: &UnpackedPaths,
        chosen: impl ExactSizeIterator<Item = usize> + Clone,
        out: &mut Vec<u8>,
    ) {
        let Self { width, id_width, stride, .. } = *self;
        let id_mask = bits::mask(id_width);
        let padding = stride - (self.len * width as usize + id_width as usize).div_ceil(8);
        kernels::widest(
            #[inline(always)]
            || {
                bits::append_with(
                    out,
                    chosen.len() * stride,
                    #[inline(always)]
                    |writer| {
                        with_path_len(
                            self.len,
                            #[inline(always)]
                            |len| {
                                for position in chosen.clone() {
                                    writer.put_all(&paths.vertices[position * len..][..len], width);
                                    writer.put(paths.ids[position] & id_mask, id_width);
                                    writer.align();
                                    writer.skip(padding);
                                }
                            },
                        );
                    },
                );
            },
        );
    }

    /// Starts to load the records at `positions`.
    #[inline]
    pub fn expect(&self, records: &[u8], positions: &[u32]) {
        let starts = positions.iter().map(|&position| position as usize * self.stride);
        if CACHE_LINE.is_multiple_of(self.stride) {
            starts.for_each(|start| prefetch(records, start));
        } else {
            starts.for_each(|start| prefetch_span(records, start, self.stride));
        }
    }

    /// Unpacks the vertices of the records at `positions`.
    #[inline]
    pub fn gather(&self, records: &[u8], positions: &[u32], out: &mut [u32]) {
        let stride = self.stride;
        let start = move |record: usize| positions[record] as usize * stride;
        self.unpacker.unpack(records, positions.len(), start, out);
    }

    /// Fills `out` with the vertices of the first records.
    pub fn unpack(&self, records: &[u8], out: &mut [u32]) {
        let stride = self.stride;
        self.unpacker.unpack(records, out.len() / self.len, move |record| record * stride, out);
    }

    /// The id of the path whose record is at `position`, where postings are wanted.
    #[inline(always)]
    pub fn id(&self, records: &[u8], position: usize) -> u64 {
        let bit = position * self.stride * 8 + self.len * self.width as usize;
        if self.holds_all { position as u64 } else { bits::read(records, bit, self.id_width) }
    }

    /// Appends the postings of the records at up to [`GROUP`] `positions`.
    pub fn post(
        &self,
        records: &[u8],
        positions: &[u32],
        writer: &mut PostingsWriter,
        out: &mut Vec<u8>,
    ) {
        kernels::widest(
            #[inline(always)]
            || {
                if self.holds_all {
                    return writer.append(positions, out);
                }
                let mut ids = [0; GROUP];
                for (id, &position) in ids.iter_mut().zip(positions) {
                    *id = self.id(records, position as usize);
                }
                writer.append(&ids[..positions.len()], out);
            },
        );
    }

    /// Hands `each` the vertices of the records at `positions`, some at a time, with the position
    /// of the first of them.
    pub fn for_each_block(
        &self,
        records: &[u8],
        positions: Range<usize>,
        mut each: impl FnMut(u32, &[u32]),
    ) {
        let (mut vertices, stride) = (vec![0; BLOCK * self.len + kernels::SLACK], self.stride);
        for first in positions.clone().step_by(BLOCK) {
            let count = BLOCK.min(positions.end - first);
            self.unpacker.unpack(records, count, move |n| (first + n) * stride, &mut vertices);
            each(first as u32, &vertices[..count * self.len]);
        }
    }

    /// The visits to `range`, in order.
    pub fn visits(&self, paths: &UnpackedPaths, range: &Range<u32>) -> Vec<Visit> {
        let (mut finder, mut visits) = (VisitFinder::default(), Vec::new());
        for (first, block) in (0..).step_by(BLOCK).zip(paths.vertices.chunks(BLOCK * self.len)) {
            visits.extend_from_slice(finder.visits(self, first, block, range));
        }
        visits
    }
}

/// Picks the visits to a range out of blocks of unpacked paths.
#[derive(Default)]
pub(crate) struct VisitFinder {
    indexes: Vec<u32>,
    vertices: Vec<u32>,
    visits: Vec<Visit>,
}

impl VisitFinder {
    /// The vertices in `block` that lie in `range`.
    pub fn vertices(&mut self, block: &[u32], range: &Range<u32>) -> &[u32] {
        let len = select(block, range, Pick::From(block), &mut self.vertices);
        &self.vertices[..len]
    }

    /// The visits to `range` by the paths in `block`, the first of which is at position `first`.
    pub fn visits(
        &mut self,
        layout: &RecordLayout,
        first: u32,
        block: &[u32],
        range: &Range<u32>,
    ) -> &[Visit] {
        let len = self.vertices(block, range).len();
        select(block, range, Pick::Position, &mut self.indexes);
        self.visits.resize(self.visits.len().max(len), Visit::default());
        // Exact for indexes below 2^24, and much quicker than dividing.
        debug_assert!(block.len() < 1 << 24);
        let reciprocal = u64::from((1u64 << 32).div_ceil(layout.len as u64) as u32);
        let (visits, found) = (&mut self.visits[..len], self.indexes.iter().zip(&self.vertices));
        kernels::widest(
            #[inline(always)]
            || {
                for (visit, (&index, &vertex)) in visits.iter_mut().zip(found) {
                    let position = first + ((u64::from(index) * reciprocal) >> 32) as u32;
                    *visit = Visit { position, vertex };
                }
            },
        );
        visits
    }
}

fn select(block: &[u32], range: &Range<u32>, pick: Pick, out: &mut Vec<u32>) -> usize {
    out.resize(out.len().max(block.len() + kernels::SLACK), 0);
    // A blank lies beyond every range, so nothing need be excepted.
    kernels::select(block, range.clone(), range.end, pick, out)
}
