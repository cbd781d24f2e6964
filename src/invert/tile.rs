//! The rows and postings of a few consecutive vertices: the innermost loop of a build.

use std::ops::Range;

use panther_formats::postings::{GROUP, PostingsWriter};
use zerocopy::native_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::loads::Cut;
use super::records::{Hit, RecordLayout};
use super::row_counter::{RowCounter, RowSpec, Rows};
use crate::error::Result;
use crate::kernels;
use crate::kernels::scatter;

/// How many records ahead to prefetch.
const AHEAD: usize = 2 * GROUP;

/// One visit of a record to a vertex of a tile.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Posting {
    record: U32,
    vertex: U16,
}

impl Posting {
    pub const MOST_VERTICES: usize = 1 << 16;

    /// The low bits of a vertex tell it from all others of its tile.
    #[inline(always)]
    pub fn new(hit: Hit) -> Self {
        Self { record: hit.position.into(), vertex: (hit.vertex as u16).into() }
    }
}

pub(crate) struct Tile<'a> {
    pub vertices: Range<u32>,
    /// The visits, in path order.
    pub parts: Vec<&'a [Posting]>,
}

impl Tile<'_> {
    /// The most memory that counting a tile and holding its output can take.
    pub fn cost(spec: &RowSpec, layout: &RecordLayout, cut: &Cut) -> u64 {
        let vertices = cut.vertices.len() as u64;
        let rows =
            (vertices * spec.layout.longest() as u64).min(cut.visits * layout.len as u64 * 13);
        12 * cut.visits + rows + 32 * vertices
    }
}

#[derive(Default)]
pub(crate) struct TileCounter {
    counter: RowCounter<u64>,
    /// The tile's records, by vertex and then in path order.
    order: Vec<u32>,
    ends: Vec<u32>,
    /// One group of records, unpacked.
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
                        let (positions, later) = (
                            &order[first..first + len],
                            order.get(first + AHEAD..).unwrap_or_default(),
                        );
                        layout.expect(records, &later[..len.min(later.len())]);
                        layout.gather(records, positions, block);
                        add(&block[..len * layout.len]);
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
        let vertex = |posting: Posting| {
            usize::from(posting.vertex.get().wrapping_sub(tile.vertices.start as u16))
        };
        tile.parts.iter().for_each(|part| scatter::count(part, vertex, &mut self.ends));
        self.order.resize(scatter::counts_to_starts(&mut self.ends), 0);
        for part in &tile.parts {
            scatter::place(
                part,
                vertex,
                |_, posting| posting.record.get(),
                &mut self.ends,
                &mut self.order,
            );
        }
    }
}
