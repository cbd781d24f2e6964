//! Makes one vertex's row from the visits of its paths, with the sieve if they fit and else the tally.
//!
//! With two sides, every path alternates between them, and a row lists only its own side's vertices.

use std::ops::Range;

use panther_formats::graph::Shape;
use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;

use super::shares;
use crate::count::{Best, Counted, Partners, Sieve, Sink, Tally};
use crate::error::Result;
use crate::kernels::Upcoming;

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
    /// The memory of the sieve, and of the tally.
    memory: usize,
}

impl RowSpec {
    pub fn new(shape: Shape, sample: &Sample, has_postings: bool, memory: usize) -> Self {
        let (dim, steps) = (sample.dim as usize, sample.steps.into());
        Self {
            layout: RowLayout::new(shape.vertices, sample),
            has_postings,
            shape,
            dim,
            steps,
            memory: shares::for_sieve_or_tally(memory),
        }
    }

    /// The vertices that a vertex's row may list, and itself.
    pub fn side(&self, vertex: u32) -> Range<u32> {
        let [sources, targets] = self.shape.side_ranges();
        if sources.contains(&vertex) { sources } else { targets }
    }
}

#[derive(Default)]
pub(crate) struct RowCounter<W> {
    sieve: Sieve,
    tally: Tally<W>,
    best: Best<W>,
}

impl<W: Counted> RowCounter<W> {
    /// Appends to `rows` the row of a vertex on `own` paths, whose partners' visits `feed` passes on.
    /// Any postings of the vertex must be in `rows` once `feed` has run.
    pub fn append_row(
        &mut self,
        spec: &RowSpec,
        vertex: u32,
        own: u64,
        rows: &mut Rows,
        mut feed: impl FnMut(Sink, &mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        self.best.reset(spec.dim);
        let partners = Partners { of: vertex, side: spec.side(vertex), most: own * spec.steps };
        let best = if own == 0 {
            &[]
        } else if Sieve::fits(&partners, spec.memory) {
            let (tally, feed) = (&mut self.tally, |add: Sink| feed(add, &mut rows.postings));
            self.sieve.count(partners, (tally, spec.memory), &mut self.best, feed)?
        } else {
            let feed = |tally: &mut Tally<W>| {
                let mut add = |visits: &[u32], upcoming: Upcoming| {
                    upcoming.prefetch_rest();
                    tally.add(visits);
                };
                feed(&mut add, &mut rows.postings)
            };
            self.tally.count(spec.memory, partners, feed, |words| {
                self.best.offer(words);
                Ok(())
            })?;
            self.best.sort()
        };
        debug_assert!(best.iter().all(|word| word.vertex() != vertex && word.count() <= own));
        spec.layout.append(
            own,
            best.iter().map(|word| (word.vertex(), word.count())),
            &mut rows.table,
        );
        rows.ends.push((rows.table.len() as u64, rows.postings.len() as u64));
        Ok(())
    }
}
