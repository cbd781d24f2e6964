//! The rows and postings of a few consecutive vertices: the innermost loop of a build.

use std::ops::Range;

use panther_formats::PathId;
use panther_formats::postings::PostingsWriter;
use zerocopy::native_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::loads::Cut;
use super::records::RecordLayout;
use super::rows::{RowCounter, RowSpec, Rows};
use crate::count::with_path_len;
use crate::{Result, spans};

/// The records that are unpacked before they are tallied.
const BLOCK: usize = 16;
/// How many records ahead to prefetch, which is about what a core can have in flight.
const AHEAD: usize = 16;

/// One visit of a record to a vertex of a tile.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Posting {
    record: U32,
    vertex: U16,
}

impl Posting {
    pub const MOST_VERTICES: usize = 1 << 16;

    /// `vertex` counts from the first of the tile.
    #[inline(always)]
    pub fn new(record: u32, vertex: u32) -> Self {
        Self { record: record.into(), vertex: (vertex as u16).into() }
    }
}

pub(super) struct Tile<'a> {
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
pub(super) struct TileCounter {
    counter: RowCounter<u64>,
    /// The tile's records, by vertex and then in path order.
    order: Vec<u32>,
    ends: Vec<u32>,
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
        self.block.resize(BLOCK * layout.len, 0);
        let (order, block) = (&self.order[..], &mut self.block[..]);
        let (mut rows, mut writer) = (Rows::default(), PostingsWriter::default());
        rows.postings.reserve(if spec.has_postings { 3 * order.len() } else { 0 });
        let mut start = 0;
        for (vertex, &end) in tile.vertices.clone().zip(&self.ends) {
            let own = start..end as usize;
            let mut postings_due = spec.has_postings;
            self.counter.append_row(
                spec,
                vertex,
                own.len() as u64,
                &mut rows,
                |tally, postings| {
                    for first in own.clone().step_by(BLOCK) {
                        let positions = first..own.end.min(first + BLOCK);
                        with_path_len(
                            layout.len,
                            #[inline(always)]
                            |len| {
                                for (position, path) in
                                    positions.clone().zip(block.chunks_exact_mut(len))
                                {
                                    if let Some(&later) = order.get(position + AHEAD) {
                                        layout.prefetch(records, later as usize);
                                    }
                                    let id = layout.unpack(records, order[position] as usize, path);
                                    if postings_due {
                                        writer.push(PathId(id), postings);
                                    }
                                }
                            },
                        );
                        tally.add(&block[..positions.len() * layout.len]);
                    }
                    writer.finish(postings);
                    postings_due = false;
                    Ok(())
                },
            )?;
            start = own.end;
        }
        Ok(rows)
    }

    fn sort(&mut self, tile: &Tile) {
        self.ends.clear();
        self.ends.resize(tile.vertices.len(), 0);
        let cursors = &mut self.ends[..];
        for part in &tile.parts {
            part.iter().for_each(|posting| cursors[usize::from(posting.vertex.get())] += 1);
        }
        self.order.resize(spans::counts_to_starts(cursors) as usize, 0);
        for posting in tile.parts.iter().copied().flatten() {
            let cursor = &mut cursors[usize::from(posting.vertex.get())];
            self.order[*cursor as usize] = posting.record.get();
            *cursor += 1;
        }
    }
}
