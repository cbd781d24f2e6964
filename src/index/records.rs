//! Paths as counting needs them: each vertex once, and the path's id, in a fixed number of bytes.

use std::ops::Range;

use panther_formats::bits;
use panther_formats::graph::vertex_width;
use panther_formats::sample::Sample;

use crate::count::with_path_len;
use crate::runtime::Job;
use crate::runtime::system::prefetch;

/// A batch of this many vertices stays in the second-level cache.
const CACHED_VERTICES: usize = 96 << 10;
/// The records that are unpacked at once where they need not leave the first-level cache.
const BLOCK: usize = 256;

/// Some paths, unpacked. A vertex that stands earlier in its path is blank.
pub(super) struct Visits<'a> {
    pub vertices: &'a [u32],
    pub ids: &'a [u64],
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

    /// Unpacks the record at `position` into `path`, and gives its id.
    #[inline(always)]
    pub fn unpack(&self, records: &[u8], position: usize, path: &mut [u32]) -> u64 {
        let mut bit = position * self.stride * 8;
        for vertex in path {
            *vertex = bits::read(records, bit, self.width) as u32;
            bit += self.width as usize;
        }
        bits::read(records, bit, self.id_width)
    }

    /// Starts to load the record at `position`.
    #[inline(always)]
    pub fn prefetch(&self, records: &[u8], position: usize) {
        prefetch(records, position * self.stride);
        prefetch(records, (position + 1) * self.stride - 1);
    }

    /// Hands `each` the position and the vertex of every visit to `range` by the records at
    /// `positions`, in order.
    #[inline(always)]
    pub fn for_each_visit(
        &self,
        records: &[u8],
        positions: Range<usize>,
        range: &Range<u32>,
        mut each: impl FnMut(u32, u32),
    ) {
        let mut hits = vec![(0, 0); BLOCK * self.len + 1];
        let span = range.end - range.start;
        for first in positions.clone().step_by(BLOCK) {
            let mut found = 0;
            with_path_len(
                self.len,
                #[inline(always)]
                |len| {
                    for position in first..positions.end.min(first + BLOCK) {
                        for index in 0..len {
                            let bit = position * self.stride * 8 + index * self.width as usize;
                            let vertex = bits::read(records, bit, self.width) as u32;
                            // Whether a vertex is in range cannot be predicted, so nothing branches on it.
                            hits[found] = (position as u32, vertex);
                            found += usize::from(vertex.wrapping_sub(range.start) < span);
                        }
                    }
                },
            );
            hits[..found].iter().for_each(|&(position, vertex)| each(position, vertex));
        }
    }

    /// The position and the vertex of every visit to `range`, in order.
    pub fn hits(&self, visits: &Visits, range: &Range<u32>) -> Vec<(u32, u32)> {
        let mut hits = vec![(0, 0); visits.vertices.len() + 1];
        let (span, mut found) = (range.end - range.start, 0);
        with_path_len(
            self.len,
            #[inline(always)]
            |len| {
                for (position, path) in (0..).zip(visits.vertices.chunks_exact(len)) {
                    for &vertex in path {
                        hits[found] = (position, vertex);
                        found += usize::from(vertex.wrapping_sub(range.start) < span);
                    }
                }
            },
        );
        hits.truncate(found);
        hits
    }
}
