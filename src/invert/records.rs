//! Paths as counting needs them: each vertex once, and the path's id, in a fixed number of bytes.
//!
//! A *record* is a packed path. Records have one length, so the nth is found by multiplying, and a
//! visit can name its path by the record's 32-bit position.
//!
//! ```text
//! | vertex 0 | vertex 1 | ... | vertex T | path id | zeros to the stride |      for T steps
//!   w bits each, with repeats blanked      only for postings, unless all paths are in memory
//! ```

use std::ops::Range;

use panther_formats::bits;
use panther_formats::graph::vertex_width;
use panther_formats::postings::{GROUP, PostingsWriter};
use panther_formats::sample::Sample;

use super::shares::ScanShares;
use crate::kernels::{self, CACHE_LINE, Packer, Pick, SLACK, Unpacker, prefetch, prefetch_span};
use crate::runtime::Job;
use crate::sample::PathBatch;

/// A batch of this many vertices stays in the second-level cache.
const CACHED_VERTICES: usize = 96 << 10;
/// The records that are unpacked at once where they need not leave the first-level cache.
const BLOCK: usize = 256;
/// So many bytes of records stay in the last cache.
pub(super) const CACHED_RECORDS: usize = 32 << 20;
/// How many records ahead to prefetch.
pub(super) const AHEAD: usize = 96;
/// A processor may drop a prefetch while it is busy with others, and the read then waits alone. So a
/// record in main memory is asked for three times, so many records before it is read.
const LEADS: [usize; 3] = [AHEAD, AHEAD / 2, AHEAD / 6];
/// The bits of a position within a block.
pub(super) const PLACE_BITS: u32 = BLOCK.ilog2();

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
    packer: Packer,
    unpacker: Unpacker,
}

impl RecordLayout {
    pub fn new(vertices: u32, sample: &Sample, with_ids: bool) -> Self {
        let (len, width) = (sample.path_len(), Unpacker::quick_width(vertex_width(vertices)));
        let id_width = if with_ids { bits::width_of(sample.paths) } else { 0 };
        let stride = (len * width as usize + id_width as usize).div_ceil(8);
        let (packer, unpacker) =
            (Packer::new(len, width, id_width, stride), Unpacker::new(len, width));
        Self { len, blank: vertices, width, id_width, holds_all: false, stride, packer, unpacker }
    }

    /// The layout for all paths at once in memory, which needs no ids. A record that nearly fills
    /// a share of a cache line gets all of it, so that none lies in two lines.
    pub fn for_all(vertices: u32, sample: &Sample) -> Self {
        let packed = Self::new(vertices, sample, false);
        let aligned = packed.stride.next_power_of_two();
        let worthwhile = aligned <= CACHE_LINE && aligned <= packed.stride * 5 / 4;
        let stride = if worthwhile { aligned } else { packed.stride };
        let packer = Packer::new(packed.len, packed.width, 0, stride);
        Self { stride, packer, holds_all: true, ..packed }
    }

    /// The paths in one batch, such that all batches in flight keep to their share of `memory` even
    /// if each path is copied for each of its vertices.
    pub fn batch_len(&self, job: &Job, memory: usize) -> usize {
        let bytes_per_path = self.len * (16 + self.stride) + 8 + self.stride;
        let batch_bytes = ScanShares::of(memory).batches / job.budget.in_flight();
        (batch_bytes / bytes_per_path).clamp(1, CACHED_VERTICES / self.len)
    }

    /// Appends the records of the paths at the `chosen` positions.
    pub fn append(
        &self,
        paths: &UnpackedPaths,
        chosen: impl ExactSizeIterator<Item = usize>,
        out: &mut Vec<u8>,
    ) {
        self.packer.append((paths.vertices, paths.ids), chosen, out);
    }

    /// Fills `out` with the records of paths as they were drawn, in a layout without ids. It blanks their repeats.
    pub fn pack(&self, PathBatch { ids, columns, .. }: &mut PathBatch, out: &mut [u8]) {
        debug_assert_eq!(self.id_width, 0);
        kernels::blank_columns(columns, ids.len(), self.blank);
        kernels::pack_columns(columns, self.width, self.stride, out);
    }

    /// Writes the `wanted` vertices of the records at `positions` to `out`, and gives their number.
    /// The last [`AHEAD`] positions are those of later records, which it only starts to load.
    #[inline]
    pub fn gather(
        &self,
        records: &[u8],
        positions: &[u32],
        wanted: (Range<u32>, u32),
        out: &mut [u32],
    ) -> usize {
        let (stride, read) = (self.stride, self.stride.max(Unpacker::LEAST_READ));
        let (next, unpacker) = (positions.windows(AHEAD + 1), &self.unpacker);
        let start = move |next: &[u32], lead: usize| next[lead] as usize * stride;
        let first = move |next: &[u32]| start(next, 0);
        if records.len() <= CACHED_RECORDS {
            let ask = move |next: &&[u32]| prefetch_span(records, start(next, LEADS[1]), read);
            unpacker.unpack_wanted(records, next.inspect(ask).map(first), wanted, out)
        } else if stride == read && stride.is_power_of_two() {
            let ask = move |next: &&[u32]| {
                LEADS.iter().for_each(|&lead| prefetch(records, start(next, lead)));
            };
            unpacker.unpack_wanted(records, next.inspect(ask).map(first), wanted, out)
        } else {
            let ask = move |next: &&[u32]| {
                LEADS.iter().for_each(|&lead| prefetch_span(records, start(next, lead), read));
            };
            unpacker.unpack_wanted(records, next.inspect(ask).map(first), wanted, out)
        }
    }

    /// As [`gather`](Self::gather), for consecutive records that are in the cache.
    #[inline]
    pub fn gather_in_turn(
        &self,
        records: &[u8],
        positions: Range<usize>,
        wanted: (Range<u32>, u32),
        out: &mut [u32],
    ) -> usize {
        let stride = self.stride;
        let starts = positions.map(move |position| position * stride);
        self.unpacker.unpack_wanted(records, starts, wanted, out)
    }

    /// Fills `out` with the vertices of the first records.
    pub fn unpack(&self, records: &[u8], out: &mut [u32]) {
        let stride = self.stride;
        self.unpacker.unpack(records, out.len() / self.len, move |record| record * stride, out);
    }

    /// Gives the id of the path whose record is at a position, where postings are wanted.
    #[inline(always)]
    pub fn ids<'a>(&self, records: &'a [u8]) -> impl Fn(usize) -> u64 + use<'a> {
        // The word ends with the record, since the cache line after that has not been fetched.
        let (stride, skipped) = (self.stride, self.stride.saturating_sub(size_of::<u64>()));
        let bit = (self.len * self.width as usize).saturating_sub(8 * skipped).min(63);
        let (holds_all, mask) = (self.holds_all, bits::mask(self.id_width));
        move |position| match holds_all {
            true => position as u64,
            false => bits::word_at(records, position * stride + skipped) >> bit & mask,
        }
    }

    /// Appends as postings the ids that up to [`GROUP`] records hold.
    pub fn post_ids(
        &self,
        records: &[u8],
        positions: impl ExactSizeIterator<Item = u32>,
        writer: &mut PostingsWriter,
        out: &mut Vec<u8>,
    ) {
        let (len, id) = (positions.len(), self.ids(records));
        let ids = positions.map(move |position| id(position as usize));
        if self.id_width > u32::BITS {
            return writer.append(&ids.collect::<Vec<_>>(), out);
        }
        let mut narrow = [0; GROUP];
        kernels::widest(
            #[inline(always)]
            || narrow.iter_mut().zip(ids).for_each(|(narrow, id)| *narrow = id as u32),
        );
        kernels::append_postings(writer, &narrow[..len], out);
    }

    /// Hands `each` the visits to `range` by the records at `positions`, a block at a time and after its
    /// first position. A visit is its vertex less the range's start, above `place_bits` for its record's
    /// position in the block. Those are [`PLACE_BITS`], or none.
    pub fn for_visits(
        &self,
        (records, positions): (&[u8], Range<usize>),
        wanted: (&Range<u32>, u32),
        mut each: impl FnMut(usize, &[u32]),
    ) {
        let mut visits = vec![0; BLOCK * self.len + SLACK];
        for first in positions.clone().step_by(BLOCK) {
            let count = BLOCK.min(positions.end - first);
            // A blank lies beyond every range.
            let block = (&records[first * self.stride..], self.stride, count);
            let found = self.unpacker.scan(block, wanted, &mut visits);
            each(first, &visits[..found]);
        }
    }

    /// The visits to `range`, in order.
    pub fn visits(&self, paths: &UnpackedPaths, range: &Range<u32>) -> Vec<Visit> {
        let (mut indexes, mut visits) = (vec![0; BLOCK * self.len + SLACK], Vec::new());
        // Exact for indexes below 2^24, and much quicker than dividing.
        let reciprocal = (1u64 << 32).div_ceil(self.len as u64);
        for (first, block) in (0..).step_by(BLOCK).zip(paths.vertices.chunks(BLOCK * self.len)) {
            let found =
                kernels::select(block, range.clone(), range.end, Pick::Position, &mut indexes);
            visits.extend(indexes[..found].iter().map(|&index| Visit {
                position: first + ((u64::from(index) * reciprocal) >> 32) as u32,
                vertex: block[index as usize],
            }));
        }
        visits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No build in a test has enough paths for ids beyond 32 bits.
    #[test]
    fn the_ids_in_records_become_the_same_postings_at_every_width() {
        for (vertices, paths) in
            [(9, 200), (9, 1 << 20), (1 << 23, (1 << 32) - 1), (1 << 23, 1 << 40)]
        {
            let sample =
                Sample { paths, seed: 0, steps: 2, dim: 9, epsilon: 0.1, delta: 0.1, c: 0.5 };
            let layout = RecordLayout::new(vertices, &sample, true);
            let ids: Vec<u64> = (1..=100).map(|number| paths / 100 * number - 1).collect();
            let (numbers, mut records) = (vec![vertices - 1; ids.len() * layout.len], Vec::new());
            layout.append(&UnpackedPaths { vertices: &numbers, ids: &ids }, 0..100, &mut records);
            let (mut writer, mut found, mut expected) = (PostingsWriter::default(), vec![], vec![]);
            for group in [0..GROUP as u32, GROUP as u32..100] {
                layout.post_ids(&records, group, &mut writer, &mut found);
            }
            PostingsWriter::default().append(&ids, &mut expected);
            assert_eq!(found, expected, "{paths} paths");
        }
    }
}
