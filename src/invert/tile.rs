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
//! A vertex's records are its postings. They are also fetched, a group at a time, and their vertices
//! go to the counter that makes the row. That fetch is the one read at random in the whole inversion,
//! and the sorted list tells its addresses far enough ahead to prefetch them.

use std::ops::Range;

use panther_formats::postings::{GROUP, PostingsWriter};
use zerocopy::native_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::histogram::VertexRange;
use super::records::RecordLayout;
use super::row_counter::{RowCounter, RowSpec, Rows};
use crate::error::Result;
use crate::kernels::{self, scatter};

/// How many records ahead to prefetch.
const AHEAD: usize = 2 * GROUP;

/// One visit of a record to a vertex of a tile.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct TileVisit {
    record: U32,
    vertex: U16,
}

impl TileVisit {
    pub const MOST_VERTICES: usize = 1 << 16;

    /// The low bits of a vertex tell it from all others of its tile.
    #[inline(always)]
    pub fn new(record: u32, vertex: u32) -> Self {
        Self { record: record.into(), vertex: (vertex as u16).into() }
    }
}

pub(crate) struct Tile<'a> {
    pub vertices: Range<u32>,
    /// The visits of each stripe. One after another, they are in path order.
    pub visits: Vec<&'a [TileVisit]>,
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
}

#[derive(Default)]
pub(crate) struct TileCounter {
    counter: RowCounter<u64>,
    /// The tile's records, by vertex and then in path order.
    order: Vec<u32>,
    ends: Vec<u32>,
    /// The partners on one group of records.
    block: Vec<u32>,
}

impl TileCounter {
    pub fn count(
        &mut self,
        spec: &RowSpec,
        layout: &RecordLayout,
        records: &[u8],
        tile: &Tile,
    ) -> Result<Rows> {
        self.sort(tile);
        self.block.resize(GROUP * layout.len + kernels::SLACK, 0);
        let (order, block) = (&self.order[..], &mut self.block[..]);
        let mut rows = Rows::default();
        rows.postings.reserve(if spec.has_postings { 3 * order.len() } else { 0 });
        let mut start = 0;
        for (vertex, &end) in tile.vertices.clone().zip(&self.ends) {
            let own = start..end as usize;
            debug_assert!(order[own.clone()].is_sorted_by(|a, b| a < b), "postings must ascend");
            let mut writer = spec.has_postings.then(PostingsWriter::default);
            self.counter.append_row(
                spec,
                vertex,
                own.len() as u64,
                &mut rows,
                |add, postings| {
                    // A heavy vertex may be fed more than once, and its postings are written once.
                    let mut writer = writer.take();
                    for first in own.clone().step_by(GROUP) {
                        let len = GROUP.min(own.end - first);
                        let positions = &order[first..first + len];
                        let later = order.get(first + AHEAD..).unwrap_or_default();
                        let mut later = layout.upcoming(records, &later[..len.min(later.len())]);
                        later.prefetch_some();
                        let partners =
                            layout.gather(records, positions, (spec.side(vertex), vertex), block);
                        add(&block[..partners], later);
                        if let Some(writer) = &mut writer {
                            layout.post(records, positions, writer, postings);
                        }
                    }
                    Ok(())
                },
            )?;
            start = own.end;
        }
        Ok(rows)
    }

    #[inline(never)]
    fn sort(&mut self, tile: &Tile) {
        self.ends.clear();
        self.ends.resize(tile.vertices.len(), 0);
        let vertex = |visit: TileVisit| {
            usize::from(visit.vertex.get().wrapping_sub(tile.vertices.start as u16))
        };
        tile.visits.iter().for_each(|found| scatter::count(found, vertex, &mut self.ends));
        self.order.resize(scatter::counts_to_starts(&mut self.ends), 0);
        for found in &tile.visits {
            scatter::place(
                found,
                vertex,
                |_, visit| visit.record.get(),
                &mut self.ends,
                &mut self.order,
            );
        }
    }
}
