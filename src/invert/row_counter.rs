//! Makes one vertex's row from the visits of its paths, with the sieve if they fit and else the tally.
//!
//! With two sides, every path alternates between them, and a row lists only its own side's vertices.

use panther_formats::graph::Shape;
use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;

use super::shares;
use crate::count::{Best, Counted, Partners, Sieve, Sink, Tally};
use crate::error::Result;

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
}

#[derive(Default)]
pub(crate) struct RowCounter<W> {
    sieve: Sieve<W>,
    tally: Tally<W>,
    best: Best<W>,
}

impl<W: Counted> RowCounter<W> {
    /// Appends to `rows` the row of a vertex on `own` paths, whose visits `feed` passes on.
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
        let [sources, targets] = spec.shape.side_ranges();
        let side = if sources.contains(&vertex) { sources } else { targets };
        let partners = Partners { of: vertex, side, most: own * spec.steps };
        if own == 0 {
            // The vertex is on no path, and its row is empty.
        } else if Sieve::<W>::fits(&partners, spec.memory) {
            self.sieve.count(partners, &mut self.best, |add| feed(add, &mut rows.postings))?;
        } else {
            self.tally.count(
                spec.memory,
                partners,
                |tally| feed(&mut |visits| tally.add(visits), &mut rows.postings),
                |words| {
                    self.best.offer(words);
                    Ok(())
                },
            )?;
        }
        let best = self.best.sorted();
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
