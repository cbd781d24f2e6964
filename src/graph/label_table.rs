//! Labels of many vertices at once, without reading a large file at random.
//!
//! Labels that fit in the budget are read in place. Larger ones would be dropped from memory and
//! faulted in again and again, so the wanted ones are copied out in one ascending sweep. Where
//! they lie close together their pages are announced, which turns many short reads into one long
//! one. Scattered labels are not announced, so the sweep reads little more than it needs.

use panther_formats::VertexId;
use panther_formats::header::BLOCK;
use panther_formats::labels::Labels;

use super::label::{Form, Label};
use crate::error::{Error, FormatContext, Result};
use crate::runtime::{QueryShares, Strings};
use crate::storage::StoredFile;

/// The bytes that one listed vertex costs its user beyond its label: an id, a result, some text.
const BYTES_PER_VERTEX: u64 = 96;
/// A batch of this many vertices stays in cache, and is still worth a thread's while.
const CACHED_BATCH: u64 = 1 << 14;
/// Wanted labels are close if no more than this lies between them.
const CLOSE_BYTES: u64 = 4 * BLOCK as u64;
/// So many close labels in a row are worth announcing. Fewer happen by chance.
const FEWEST_ANNOUNCED: usize = 8;
/// With this many, an announcement covers at most 16 MiB.
const MOST_ANNOUNCED: usize = 1024;

/// A graph's labels, with the file that errors name.
#[derive(Clone, Copy, Debug)]
pub(super) struct StoredLabels<'a> {
    pub file: &'a StoredFile,
    pub labels: &'a Labels,
    pub vertices: u32,
}

impl<'a> StoredLabels<'a> {
    #[inline]
    pub fn check(self, vertex: VertexId) -> Result<()> {
        if vertex.0 < self.vertices { Ok(()) } else { Err(self.unknown_number(vertex)) }
    }

    #[cold]
    fn unknown_number(self, vertex: VertexId) -> Error {
        let (number, count) = (vertex.0.into(), self.vertices.into());
        Error::UnknownNumber { path: self.file.path().into(), what: "vertex", number, count }
    }

    #[inline(always)]
    pub fn get(self, vertex: VertexId) -> Result<Label<'a>> {
        self.check(vertex)?;
        let (list, position) = self.labels.locate(vertex);
        Ok(Label(match list.first_consecutive() {
            Some(first) => Form::Integer(first + u64::from(position)),
            None => Form::Text(self.file.checked(list.get(position))?),
        }))
    }

    fn fit_in_memory(self) -> bool {
        self.labels.stored_bytes() <= StoredFile::resident_bytes(self.file.budget()) / 4
    }

    fn mean_bytes(self) -> u64 {
        self.labels.stored_bytes() / u64::from(self.vertices)
    }

    /// How many vertices one table may be made for.
    pub fn batch_len(self) -> usize {
        let budget = self.file.budget();
        let share = (QueryShares::of(budget).answers / budget.in_flight()) as u64;
        let room = share / (BYTES_PER_VERTEX + 4 * self.mean_bytes());
        (if self.fit_in_memory() { room.min(CACHED_BATCH) } else { room }).max(1) as usize
    }
}

/// The labels of some vertices. See [`Graph::label_table`](super::Graph::label_table).
#[derive(Debug)]
pub struct LabelTable<'a> {
    stored: StoredLabels<'a>,
    /// Ascending. Empty where the graph's labels fit in memory, and are read in place.
    vertices: Vec<VertexId>,
    labels: Strings,
}

impl<'a> LabelTable<'a> {
    pub(super) fn fetch(
        stored: StoredLabels<'a>,
        vertices: impl IntoIterator<Item = VertexId>,
    ) -> Result<Self> {
        let mut table = Self { stored, vertices: Vec::new(), labels: Strings::default() };
        if stored.fit_in_memory() {
            return Ok(table);
        }
        table.vertices.extend(vertices);
        table.vertices.sort_unstable();
        table.vertices.dedup();
        table.vertices.last().map_or(Ok(()), |&last| stored.check(last))?;
        for (group, announce) in groups(&table.vertices, stored.mean_bytes()) {
            if announce {
                let span = group[0].0..group[group.len() - 1].0 + 1;
                stored.labels.will_need(span).in_file(stored.file.path())?;
            }
            for &vertex in group {
                table.labels.push(&stored.get(vertex)?.text());
            }
        }
        Ok(table)
    }

    /// The label of a vertex. One that the table was not made for is read from the graph.
    #[inline(always)]
    pub fn get(&self, vertex: VertexId) -> Result<Label<'_>> {
        match self.vertices.binary_search(&vertex) {
            Ok(position) => Ok(self.labels.get(position).into()),
            Err(_) => self.stored.get(vertex),
        }
    }
}

/// Cuts ascending vertices into groups of close ones, and says of each whether to announce it.
fn groups(vertices: &[VertexId], label_bytes: u64) -> impl Iterator<Item = (&[VertexId], bool)> {
    vertices
        .chunk_by(move |a, b| u64::from(b.0 - a.0) * label_bytes <= CLOSE_BYTES)
        .flat_map(|close| close.chunks(MOST_ANNOUNCED))
        .map(|group| (group, group.len() >= FEWEST_ANNOUNCED))
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The share of two million labels of 64 bytes that is announced, if so many are wanted.
    fn announced(wanted: usize) -> f64 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut vertices: Vec<_> =
            (0..wanted).map(|_| VertexId(rng.random_range(0..2_000_000))).collect();
        vertices.sort_unstable();
        let spans = groups(&vertices, 64)
            .filter(|(_, announce)| *announce)
            .map(|(group, _)| group[group.len() - 1].0 - group[0].0);
        f64::from(spans.sum::<u32>()) / 2e6
    }

    #[test]
    fn scattered_labels_are_not_read_ahead_and_dense_ones_are() {
        assert!(announced(3_000) < 0.01);
        assert!(announced(50_000) > 0.95);
    }
}
