//! Makes the rows of the table.

use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;

use crate::count::{Best, Entry, Partners, Sieve, Sink, Tally};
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
    vertices: u32,
    dim: usize,
    steps: u64,
    /// The memory for counting one row.
    memory: usize,
}

impl RowSpec {
    pub fn new(vertices: u32, sample: &Sample, has_postings: bool, memory: usize) -> Self {
        let (dim, steps) = (sample.dim as usize, sample.steps.into());
        Self {
            layout: RowLayout::new(vertices, sample),
            has_postings,
            vertices,
            dim,
            steps,
            memory,
        }
    }
}

#[derive(Default)]
pub(crate) struct RowCounter<E> {
    sieve: Sieve<E>,
    tally: Tally<E>,
    best: Best<E>,
}

impl<E: Entry> RowCounter<E> {
    /// Ends the entry in `rows` of a vertex on `own` paths, whose visits `feed` passes on.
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
        let partners = Partners { of: vertex, vertices: spec.vertices, most: own * spec.steps };
        if own == 0 {
            // The vertex is on no path, and its row is empty.
        } else if Sieve::<E>::fits(partners, spec.memory / 2) {
            self.sieve.count(partners, &mut self.best, |add| feed(add, &mut rows.postings))?;
        } else {
            self.tally.count(
                spec.memory / 2,
                partners,
                |tally| feed(&mut |visits| tally.add(visits), &mut rows.postings),
                |entries| {
                    self.best.offer(entries);
                    Ok(())
                },
            )?;
        }
        let best = self.best.sorted();
        spec.layout.append(
            own,
            best.iter().map(|entry| (entry.vertex(), entry.count())),
            &mut rows.table,
        );
        rows.ends.push((rows.table.len() as u64, rows.postings.len() as u64));
        Ok(())
    }
}
