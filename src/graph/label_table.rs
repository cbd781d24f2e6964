//! Labels of many vertices at once, without reading a large file at random.

use crate::error::FormatContext;
use crate::error::Result;
use crate::graph::{Graph, Label};
use crate::runtime::Strings;
use crate::runtime::spans;
use crate::storage::StoredFile;
use panther_formats::VertexId;

/// The bytes that one listed vertex costs its user beyond its label: an id, a result, some text.
const ENTRY_BYTES: u64 = 96;
/// A batch of this many vertices stays in cache, and is still worth a thread's while.
const CACHED_BATCH: u64 = 1 << 15;
/// The vertices whose labels are announced at once.
const READ_AHEAD: usize = 1 << 16;

/// The labels of some vertices. See [`Graph::label_table`].
#[derive(Debug)]
pub struct LabelTable<'a> {
    graph: &'a Graph,
    /// Empty where the graph's labels fit in memory, and are read in place.
    vertices: Vec<VertexId>,
    labels: Strings,
}

impl Graph {
    fn labels_fit(&self) -> bool {
        self.labels.stored_bytes() <= StoredFile::resident_bytes(self.file.budget()) / 4
    }

    /// Fetches the labels of some vertices. Where the graph's labels exceed the memory budget,
    /// this reads them in one ascending sweep, which is far quicker than one by one.
    pub fn label_table(
        &self,
        vertices: impl IntoIterator<Item = VertexId>,
    ) -> Result<LabelTable<'_>> {
        let mut table =
            LabelTable { graph: self, vertices: Vec::new(), labels: Strings::default() };
        if self.labels_fit() {
            return Ok(table);
        }
        table.vertices.extend(vertices);
        table.vertices.sort_unstable();
        table.vertices.dedup();
        let mut rest = &table.vertices[..];
        for block in spans::pieces(0..self.vertex_count().into(), READ_AHEAD) {
            let (inside, later) =
                rest.split_at(rest.partition_point(|v| u64::from(v.0) < block.end));
            // With a label wanted from most pages, one long read beats many short ones.
            if inside.len() >= READ_AHEAD / 1024 {
                self.labels.will_need(block.start as u32..block.end as u32).in_file(self.path())?;
            }
            for &vertex in inside {
                table.labels.push(&self.label(vertex)?.text());
            }
            rest = later;
        }
        rest.iter().try_for_each(|&vertex| self.check(vertex))?;
        Ok(table)
    }

    /// How many vertices to give [`label_table`](Self::label_table) at once, so that the table
    /// and the text made from it keep to the memory budget.
    pub fn label_batch_len(&self) -> usize {
        let budget = self.file.budget();
        let label_bytes = self.labels.stored_bytes() / u64::from(self.vertex_count());
        let room =
            (budget.memory / 4 / budget.in_flight()) as u64 / (ENTRY_BYTES + 4 * label_bytes);
        (if self.labels_fit() { room.min(CACHED_BATCH) } else { room }).max(1) as usize
    }
}

impl LabelTable<'_> {
    /// The label of a vertex. One that the table was not made for is read from the graph.
    #[inline(always)]
    pub fn get(&self, vertex: VertexId) -> Result<Label<'_>> {
        match self.vertices.binary_search(&vertex) {
            Ok(position) => Ok(self.labels.get(position).into()),
            Err(_) => self.graph.label(vertex),
        }
    }
}
