//! Makes one vertex's row from the visits of its paths, with the quickest counter that fits.
//!
//! With two sides, every path alternates between them, and a row lists only its own side's vertices.

use std::ops::Range;

use panther_formats::graph::Shape;
use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;

use super::shares::CounterShares;
use crate::count::{Best, Counted, DenseCounter, Partners, Sieve, Tally};
use crate::error::Result;
use crate::kernels::RankList;

/// The rows and postings of consecutive vertices.
#[derive(Default)]
pub(crate) struct Rows {
    pub table: Vec<u8>,
    pub postings: Vec<u8>,
    /// Where each vertex ends in the two.
    pub ends: Vec<(u64, u64)>,
}

/// What counting a row needs to know.
#[derive(Clone, Copy)]
pub(crate) struct RowSpec {
    pub layout: RowLayout,
    pub has_postings: bool,
    shape: Shape,
    dim: usize,
    steps: u64,
    memory: CounterShares,
}

impl RowSpec {
    pub fn new(shape: Shape, sample: &Sample, has_postings: bool, memory: usize) -> Self {
        let (dim, steps) = (sample.dim as usize, sample.steps.into());
        let [sources, targets] = shape.side_ranges();
        let widest_side = sources.len().max(targets.len());
        Self {
            layout: RowLayout::new(shape.vertices, sample),
            has_postings,
            shape,
            dim,
            steps,
            memory: CounterShares::of(memory, DenseCounter::bytes(widest_side)),
        }
    }

    /// The vertices that a vertex's row may list, and itself.
    pub fn side(&self, vertex: u32) -> Range<u32> {
        let [sources, targets] = self.shape.side_ranges();
        if sources.contains(&vertex) { sources } else { targets }
    }
}

/// The visits of one vertex's paths to the other vertices of its side. The first reading may also
/// append the vertex's `postings`.
pub(crate) trait PartnerVisits {
    /// Hands them all to `each`, some at a time.
    fn feed(&mut self, each: impl FnMut(&[u32]), postings: &mut Vec<u8>) -> Result<()>;

    /// Writes them all to `out`, and gives their number.
    fn fill(&mut self, out: &mut [u32], postings: &mut Vec<u8>) -> Result<usize> {
        let mut len = 0;
        let copy = |some: &[u32]| {
            out[len..][..some.len()].copy_from_slice(some);
            len += some.len();
        };
        self.feed(copy, postings).map(|()| len)
    }
}

/// Visits that a function hands on, with no postings.
pub(crate) struct Streamed<Feed>(pub Feed);

impl<Feed: FnMut(&mut dyn FnMut(&[u32])) -> Result<()>> PartnerVisits for Streamed<Feed> {
    fn feed(&mut self, mut each: impl FnMut(&[u32]), _: &mut Vec<u8>) -> Result<()> {
        self.0(&mut each)
    }
}

#[derive(Default)]
pub(crate) struct RowCounter<W> {
    sieve: Sieve,
    dense: DenseCounter,
    tally: Tally<W>,
    best: Best<W>,
}

impl<W: Counted> RowCounter<W> {
    /// Appends to `rows` the row of a vertex on `own` paths. Any postings of the vertex must be in
    /// `rows` once its `visits` have been read.
    pub fn append_row(
        &mut self,
        spec: &RowSpec,
        vertex: u32,
        own: u64,
        rows: &mut Rows,
        mut visits: impl PartnerVisits,
    ) -> Result<()> {
        self.best.reset(spec.dim);
        let partners = Partners { of: vertex, side: spec.side(vertex), most: own * spec.steps };
        let mut lesser = RankList::default();
        if own == 0 {
            // The row is empty.
        } else if spec.memory.has_dense && DenseCounter::suits(&partners) {
            self.dense.reset(&partners.side);
            visits.feed(|some| self.dense.add(some), &mut rows.postings)?;
            self.dense.best(&mut self.best);
        } else if Sieve::fits(&partners, spec.memory.sieve) {
            let fill = |room: &mut [u32]| visits.fill(room, &mut rows.postings);
            lesser = self.sieve.count(partners, &mut self.best, fill)?;
        } else {
            let feed =
                |tally: &mut Tally<W>| visits.feed(|some| tally.add(some), &mut rows.postings);
            self.tally.count(spec.memory.tally, partners, feed, |words| {
                self.best.offer(words);
                Ok(())
            })?;
            self.best.sort();
        }
        let is_possible = |(other, count)| other != vertex && count <= own;
        if self.best.is_empty() {
            debug_assert!(lesser.pairs().all(is_possible));
            lesser.append_row(&spec.layout, own, &mut rows.table);
        } else {
            let best =
                self.best.append(lesser.pairs().map(|(vertex, count)| W::new(vertex, count)));
            let pairs = best.iter().map(|word| (word.vertex(), word.count()));
            debug_assert!(pairs.clone().all(is_possible));
            spec.layout.append(own, pairs, &mut rows.table);
        }
        rows.ends.push((rows.table.len() as u64, rows.postings.len() as u64));
        Ok(())
    }
}
