//! The rows and postings of a few consecutive vertices: the innermost loop of a build.
//!
//! A *tile* is a range of vertices whose visits fit in the second-level cache. The visits come in
//! path order, and a counting sort by vertex keeps that order within each vertex:
//!
//! ```text
//! visits, as record:vertex    0:b  0:a  1:b  2:a  4:b
//! sorted                      a: 0 2    b: 0 1 4
//! ```
//!
//! A vertex's records are its postings. They are also fetched, and their vertices
//! go to the counter that makes the row. That fetch is the one read at random in the whole inversion,
//! and the sorted list tells its addresses far enough ahead to prefetch them.
//!
//! The sort can also take a *copy* of each record along. The fetches then ascend through memory, which
//! on some machines halves their cost, since each finds its page from the entries that the last one
//! read. On others the copies cost more than that saves.

use std::ops::Range;

use panther_formats::postings::{GROUP, PostingsWriter};

use super::histogram::VertexRange;
use super::records::{AHEAD, RecordLayout};
use super::row_counter::{PartnerVisits, RowCounter, RowSpec, Rows};
use crate::error::Result;
use crate::kernels::{self, scatter};

/// The records that are fetched at once. They are still in cache when their ids are read.
const FETCHED: usize = 8 * GROUP;
/// A record is copied as its two ends, of this many bytes each, which may overlap.
const END: usize = 16;

/// How a visit to a tile is one `u32`: its record's position within its stripe, and below that the
/// low bits of its vertex, which tell it from all others of the tile.
#[derive(Clone, Copy)]
pub(crate) struct VisitCode {
    vertex_bits: u32,
}

impl VisitCode {
    /// For stripes of up to so many records.
    pub fn new(records: usize) -> Self {
        Self { vertex_bits: (records as u32 | 1).leading_zeros() }
    }

    /// The most vertices in a tile.
    pub fn most_vertices(self) -> usize {
        1 << self.vertex_bits
    }

    #[inline(always)]
    pub fn visit(self, record: u32, vertex: u32) -> u32 {
        record << self.vertex_bits | self.low_bits(vertex)
    }

    #[inline(always)]
    fn record(self, visit: u32) -> u32 {
        visit >> self.vertex_bits
    }

    #[inline(always)]
    fn low_bits(self, number: u32) -> u32 {
        number & !(u32::MAX << self.vertex_bits)
    }
}

pub(crate) struct Tile<'a> {
    pub vertices: Range<u32>,
    pub code: VisitCode,
    /// The first record of each stripe, and its visits. One after another, they are in path order.
    pub visits: Vec<(u32, &'a [u32])>,
}

impl Tile<'_> {
    /// The most memory that counting a tile and holding its output can take.
    pub fn cost(spec: &RowSpec, layout: &RecordLayout, range: &VertexRange) -> u64 {
        // A visit has a place in the order and a posting, and can add a path's worth of partners to
        // a row. A vertex has its ends in the order, the rows and the postings.
        const BYTES_PER_VISIT: u64 = 12;
        const BYTES_PER_PARTNER: u64 = 13;
        const BYTES_PER_VERTEX: u64 = 32;
        let (vertices, partners) = (range.vertices.len() as u64, range.visits * layout.len as u64);
        let rows = (vertices * spec.layout.longest() as u64).min(partners * BYTES_PER_PARTNER);
        BYTES_PER_VISIT * range.visits + rows + BYTES_PER_VERTEX * vertices
    }

    /// Gives a visit's vertex, counted from the tile's first.
    #[inline(always)]
    fn vertex_of(&self) -> impl Fn(u32) -> usize + Copy + use<> {
        let (code, lowest) = (self.code, self.vertices.start);
        move |visit| code.low_bits(visit.wrapping_sub(lowest)) as usize
    }
}

#[derive(Default)]
pub(crate) struct TileCounter {
    counter: RowCounter<u64>,
    /// The tile's records, by vertex and then in path order, and [`AHEAD`] more.
    order: Vec<u32>,
    ends: Vec<u32>,
    /// The records in that order, if they are copied.
    copies: Vec<u8>,
}

impl TileCounter {
    pub fn can_copy(layout: &RecordLayout) -> bool {
        (END..=2 * END).contains(&layout.stride)
    }

    /// Either way gives the same rows. Records are `copied` only where they [can](Self::can_copy) be.
    pub fn count(
        &mut self,
        spec: &RowSpec,
        (layout, records): (&RecordLayout, &[u8]),
        tile: &Tile,
        copied: bool,
    ) -> Result<Rows> {
        let visits = kernels::widest(
            #[inline(always)]
            || {
                let visits = self.find_starts(tile);
                match (copied, layout.stride) {
                    (false, _) => self.place(tile, visits),
                    (true, END) => self.place_copies(tile, visits, records, END),
                    (true, stride) => self.place_copies(tile, visits, records, stride),
                }
                visits
            },
        );
        let mut rows = Rows::default();
        rows.postings.reserve(if spec.has_postings { 3 * visits } else { 0 });
        rows.ends.reserve(tile.vertices.len());
        let mut start = 0;
        for (vertex, &end) in tile.vertices.clone().zip(&self.ends) {
            let (order, own) = (&self.order[start..], end as usize - start);
            debug_assert!(order[..own].is_sorted_by(|a, b| a < b), "postings must ascend");
            let (wanted, writer) =
                ((spec.side(vertex), vertex), spec.has_postings.then(PostingsWriter::default));
            let copies = copied.then(|| &self.copies[start * layout.stride..]);
            let visits = OwnRecords { layout, records, order, copies, own, wanted, writer };
            self.counter.append_row(spec, vertex, own as u64, &mut rows, visits)?;
            start += own;
        }
        Ok(rows)
    }

    /// Sets the `ends` to where the vertices start, and gives the number of visits.
    #[inline(always)]
    fn find_starts(&mut self, tile: &Tile) -> usize {
        self.ends.clear();
        self.ends.resize(tile.vertices.len(), 0);
        for (_, visits) in &tile.visits {
            scatter::count(visits, tile.vertex_of(), &mut self.ends);
        }
        let len = scatter::counts_to_starts(&mut self.ends);
        self.order.resize(self.order.len().max(len + AHEAD), 0);
        len
    }

    #[inline(always)]
    fn place(&mut self, tile: &Tile, len: usize) {
        for &(first, visits) in &tile.visits {
            let code = tile.code;
            let record = move |_, visit: u32| first + code.record(visit);
            scatter::place(
                visits,
                tile.vertex_of(),
                record,
                &mut self.ends,
                &mut self.order[..len],
            );
        }
    }

    #[inline(always)]
    fn place_copies(&mut self, tile: &Tile, len: usize, records: &[u8], stride: usize) {
        let room = len * stride + kernels::CACHE_LINE;
        self.copies.reserve_exact(room.saturating_sub(self.copies.len()));
        self.copies.resize(self.copies.len().max(room), 0);
        let (ends, order, copies) = (&mut self.ends[..], &mut self.order[..], &mut self.copies[..]);
        let (code, vertex) = (tile.code, tile.vertex_of());
        for &(first, visits) in &tile.visits {
            let start = move |visit: u32| (first + code.record(visit)) as usize * stride;
            kernels::with_lag(
                visits,
                records.len(),
                #[inline(always)]
                |&visit| match stride {
                    END => kernels::prefetch(records, start(visit)),
                    _ => kernels::prefetch_span(records, start(visit), stride),
                },
                #[inline(always)]
                |_, &visit| {
                    let end = &mut ends[vertex(visit)];
                    let place = std::mem::replace(end, *end + 1) as usize;
                    order[place] = first + code.record(visit);
                    kernels::prefetch(copies, place * stride + kernels::CACHE_LINE);
                    let (from, to) = (start(visit), place * stride);
                    let (from, to) = (&records[from..from + stride], &mut copies[to..to + stride]);
                    to[..END].copy_from_slice(&from[..END]);
                    to[stride - END..].copy_from_slice(&from[stride - END..]);
                },
            );
        }
    }
}

/// The records of one vertex, which are the first `own` of the `order`.
struct OwnRecords<'a> {
    layout: &'a RecordLayout,
    records: &'a [u8],
    order: &'a [u32],
    copies: Option<&'a [u8]>,
    own: usize,
    wanted: (Range<u32>, u32),
    /// A heavy vertex may be read more than once, and its postings are written once.
    writer: Option<PostingsWriter>,
}

impl OwnRecords<'_> {
    /// Writes the partners on the records from `first` on to `out`, and gives their number.
    #[inline]
    fn fetch(&mut self, first: usize, out: &mut [u32], postings: &mut Vec<u8>) -> usize {
        let (layout, wanted) = (self.layout, self.wanted.clone());
        let some = first..self.own.min(first + FETCHED);
        let positions = &self.order[some.clone()];
        let partners = match self.copies {
            Some(copies) => layout.gather_in_turn(copies, some, wanted, out),
            None => layout.gather(self.records, &self.order[first..some.end + AHEAD], wanted, out),
        };
        let Some(writer) = &mut self.writer else { return partners };
        if layout.holds_all {
            kernels::append_postings(writer, positions, postings);
            return partners;
        }
        for (start, group) in (first..).step_by(GROUP).zip(positions.chunks(GROUP)) {
            match self.copies {
                Some(copies) => {
                    let group = (start..start + group.len()).map(|place| place as u32);
                    layout.post_ids(copies, group, writer, postings);
                }
                None => layout.post_ids(self.records, group.iter().copied(), writer, postings),
            }
        }
        partners
    }
}

impl PartnerVisits for OwnRecords<'_> {
    fn feed(&mut self, mut each: impl FnMut(&[u32]), postings: &mut Vec<u8>) -> Result<()> {
        let mut block = vec![0; FETCHED.min(self.own) * self.layout.len + kernels::SLACK];
        for first in (0..self.own).step_by(FETCHED) {
            let len = self.fetch(first, &mut block, postings);
            each(&block[..len]);
        }
        self.writer = None;
        Ok(())
    }

    fn fill(&mut self, out: &mut [u32], postings: &mut Vec<u8>) -> Result<usize> {
        let firsts = (0..self.own).step_by(FETCHED);
        Ok(firsts.fold(0, |len, first| len + self.fetch(first, &mut out[len..], postings)))
    }
}

#[cfg(test)]
mod tests {
    use panther_formats::graph::Shape;
    use panther_formats::labels::LabelKind;
    use panther_formats::sample::Sample;

    use super::super::records::{CACHED_RECORDS, UnpackedPaths};
    use super::*;
    use crate::count::blank_all_repeats;

    #[test]
    fn every_way_to_fetch_the_records_gives_the_same_rows_and_postings() {
        const PATHS: usize = 3000;
        let mut strides = Vec::new();
        let sizes = [(1 << 18, 5), (1 << 19, 5), (1 << 27, 5), (1 << 25, 7), (1 << 22, 9)];
        for ((vertices, steps), holds_all) in
            sizes.into_iter().flat_map(|s| [(s, false), (s, true)])
        {
            let sample =
                Sample { paths: 3001, seed: 0, steps, dim: 9, epsilon: 0.1, delta: 0.1, c: 0.5 };
            let layout = match holds_all {
                true => RecordLayout::for_all(vertices, &sample),
                false => RecordLayout::new(vertices, &sample, true),
            };
            strides.push(layout.stride);
            // Low vertices are common, so that some have more records than are fetched at once.
            let vertex = |n: u32| n.wrapping_mul(0x9e37_79b1).rotate_left(9) % (3 << (n % 11));
            let mut paths: Vec<u32> = (0..(PATHS * layout.len) as u32).map(vertex).collect();
            blank_all_repeats(&mut paths, layout.len, layout.blank);
            let (ids, mut records): (Vec<u64>, _) = ((1..=PATHS as u64).collect(), Vec::new());
            let paths = UnpackedPaths { vertices: &paths, ids: &ids };
            layout.append(&paths, 0..PATHS, &mut records);

            let (code, range) = (VisitCode::new(PATHS), 1..300);
            let stripes = [0..1000, 1000..1001, 1001..3000].map(|stripe| {
                let all = layout.visits(&paths, &range).into_iter();
                let own = all.filter(|visit| stripe.contains(&visit.position));
                let coded =
                    own.map(|visit| code.visit(visit.position - stripe.start, visit.vertex));
                (stripe.start, coded.collect::<Vec<u32>>())
            });
            let visits = stripes.iter().map(|(first, visits)| (*first, &visits[..])).collect();
            let tile = Tile { vertices: range, code, visits };
            let (labels, uniform_weight) = (LabelKind::Consecutive { first: 0 }, Some(1.0));
            let shape = Shape { vertices, edges: 1, arcs: 2, uniform_weight, labels, sides: None };
            let (spec, mut counter) =
                (RowSpec::new(shape, &sample, true, 1 << 22), TileCounter::default());
            let mut many = vec![0; CACHED_RECORDS + 1];
            many[..records.len()].copy_from_slice(&records);
            let ways = [(&records, false), (&many, false), (&records, true)];
            let [cached, uncached, copied] = ways.map(|(records, copied)| {
                let rows = counter.count(&spec, (&layout, records), &tile, copied).unwrap();
                (rows.table, rows.postings, rows.ends)
            });
            assert!(counter.ends[0] as usize > FETCHED, "{layout:?}");
            assert!(cached == copied && uncached == copied, "{layout:?}");
        }
        assert!(strides.contains(&END) && strides.contains(&(2 * END)), "{strides:?}");
    }
}
