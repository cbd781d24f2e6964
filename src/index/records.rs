//! Paths as counting needs them: each vertex once, and the path's id, in a fixed number of bytes.

use std::ops::Range;

use panther_formats::bits;
use panther_formats::graph::vertex_width;
use panther_formats::sample::Sample;

use crate::count::with_path_len;
use crate::runtime::Job;
use crate::runtime::system::prefetch_span;
use crate::simd::{self, Pick};

/// A batch of this many vertices stays in the second-level cache.
const CACHED_VERTICES: usize = 96 << 10;
/// The records that are unpacked at once where they need not leave the first-level cache.
const BLOCK: usize = 256;
/// How many records ahead to prefetch, which is about what a core can have in flight.
const AHEAD: usize = 64;

/// Some paths, unpacked. A vertex that stands earlier in its path is blank.
pub(super) struct Visits<'a> {
    pub vertices: &'a [u32],
    pub ids: &'a [u64],
}

/// A visit to a vertex by the path or record at a position.
#[derive(Clone, Copy, Default)]
pub(super) struct Hit {
    pub position: u32,
    pub vertex: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RecordLayout {
    /// The vertices in a path.
    pub len: usize,
    /// The number of vertices, which stands for a repeat.
    pub blank: u32,
    width: u32,
    /// Zero where no postings are wanted.
    id_width: u32,
    pub stride: usize,
}

impl RecordLayout {
    pub fn new(vertices: u32, sample: &Sample, with_ids: bool) -> Self {
        let (len, width) = (sample.path_len(), vertex_width(vertices));
        let id_width = if with_ids { bits::width_of(sample.paths) } else { 0 };
        let stride = (len * width as usize + id_width as usize).div_ceil(8);
        Self { len, blank: vertices, width, id_width, stride }
    }

    /// The paths in one batch, such that all batches in flight take an eighth of `memory` even
    /// if each path is copied for each of its vertices.
    pub fn batch_len(&self, job: &Job, memory: usize) -> usize {
        let bytes_per_path = self.len * (12 + self.stride) + 8 + self.stride;
        (memory / 8 / job.budget.in_flight() / bytes_per_path).clamp(1, CACHED_VERTICES / self.len)
    }

    /// Appends the records of the paths at the `chosen` positions.
    pub fn append(
        &self,
        visits: &Visits,
        chosen: impl ExactSizeIterator<Item = usize> + Clone,
        out: &mut Vec<u8>,
    ) {
        let id_mask = bits::mask(self.id_width);
        bits::append_with(out, chosen.len() * self.stride, |writer| {
            with_path_len(
                self.len,
                #[inline(always)]
                |len| {
                    for position in chosen.clone() {
                        visits.vertices[position * len..][..len]
                            .iter()
                            .for_each(|&v| writer.put(v.into(), self.width));
                        writer.put(visits.ids[position] & id_mask, self.id_width);
                        writer.align();
                    }
                },
            );
        });
    }

    /// Copies the records at the first `len` of some `positions` to the start of `out`, and starts
    /// to load those of the later positions.
    #[inline(never)]
    pub fn gather(&self, records: &[u8], positions: &[u32], len: usize, out: &mut Vec<u8>) {
        /// A copy of constant length is much quicker than one of the true length.
        const WIDE: usize = 24;
        let stride = self.stride;
        out.resize(out.len().max(len * stride + 2 * WIDE), 0);
        let out = &mut out[..];
        for (number, &position) in positions[..len].iter().enumerate() {
            if let Some(&later) = positions.get(number + AHEAD) {
                prefetch_span(records, later as usize * stride, stride.max(WIDE));
            }
            let (from, to) = (&records[position as usize * stride..], &mut out[number * stride..]);
            match (from.first_chunk::<WIDE>(), to.first_chunk_mut()) {
                (Some(from), Some(to)) if stride <= WIDE => *to = *from,
                _ => copy_exactly(&from[..stride], to),
            }
        }
    }

    /// Fills `out` with the vertices of the first records.
    pub fn unpack(&self, records: &[u8], out: &mut [u32]) {
        simd::unpack_rows(records, self.stride, self.width, self.len, out);
    }

    /// Fills `out` with the path ids of the first records.
    pub fn unpack_ids(&self, records: &[u8], out: &mut [u64]) {
        let column = bits::Column {
            bit: self.len * self.width as usize,
            stride: self.stride,
            width: self.id_width,
        };
        column.read(records, out, 1, |id| id);
    }

    /// Hands `each` the visits to `range` by the records at `positions`, in order, some at a time.
    pub fn for_each_hits(
        &self,
        records: &[u8],
        positions: Range<usize>,
        range: &Range<u32>,
        mut each: impl FnMut(&[Hit]),
    ) {
        let (mut vertices, mut found, mut hits) =
            (vec![0; BLOCK * self.len], Vec::new(), Vec::new());
        for first in positions.clone().step_by(BLOCK) {
            let vertices = &mut vertices[..BLOCK.min(positions.end - first) * self.len];
            self.unpack(&records[first * self.stride..], vertices);
            self.find_hits(vertices, first as u32, range, &mut found, &mut hits);
            each(&hits);
        }
    }

    /// The visits to `range`, in order.
    pub fn hits(&self, visits: &Visits, range: &Range<u32>) -> Vec<Hit> {
        let mut hits = Vec::new();
        self.find_hits(visits.vertices, 0, range, &mut Vec::new(), &mut hits);
        hits
    }

    fn find_hits(
        &self,
        vertices: &[u32],
        first: u32,
        range: &Range<u32>,
        found: &mut Vec<u32>,
        hits: &mut Vec<Hit>,
    ) {
        found.resize(vertices.len() + simd::SLACK, 0);
        let count = simd::select(vertices, range.clone(), self.blank, Pick::Position, found);
        hits.clear();
        // Exact for indexes below 2^24, and much quicker than dividing.
        let reciprocal = (1u64 << 32).div_ceil(self.len as u64);
        hits.extend(found[..count].iter().map(|&index| Hit {
            position: first + ((u64::from(index) * reciprocal) >> 32) as u32,
            vertex: vertices[index as usize],
        }));
    }
}

/// Kept apart, or the compiler merges it with the copy of constant length.
#[inline(never)]
fn copy_exactly(from: &[u8], to: &mut [u8]) {
    to[..from.len()].copy_from_slice(from);
}
