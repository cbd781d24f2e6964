//! Every label of a graph as a field of delimited text, for answers that name each vertex many times.

use panther::{Graph, VertexId};

use crate::tools::shared::fields::{Fields, append};

/// The fields may take one part in so many of the memory budget, from what queries leave unused.
const BUDGET_PARTS: u64 = 64;
/// A query prints about so many labels, or more.
const LABELS_PER_QUERY: usize = 8;
/// A field of up to so many bytes is copied in one move.
const SHORT: usize = 16;

pub struct LabelFields {
    /// All fields, end to end.
    text: Vec<u8>,
    /// Where each field starts, and where the last ends.
    starts: Vec<u32>,
}

impl LabelFields {
    /// `None` where so many `queries` would not repay it, or where it would not fit. A damaged label
    /// also gives `None`, and is left for the answer that names it to report.
    pub fn new(graph: &Graph, fields: Fields, queries: usize) -> Option<Self> {
        let vertices = graph.vertex_count() as usize;
        let is_computed = |vertex: usize| {
            graph.first_consecutive_label(graph.side_of(VertexId(vertex as u32))).is_some()
        };
        if queries * LABELS_PER_QUERY < vertices || is_computed(0) && is_computed(vertices - 1) {
            return None;
        }
        let share = (graph.memory_budget() / BUDGET_PARTS).min(u32::MAX.into()) as usize;
        let room = share.checked_sub(vertices * size_of::<u32>())?;
        let (mut text, mut starts) = (Vec::new(), Vec::with_capacity(vertices + 1));
        starts.push(0);
        for vertex in graph.vertices() {
            fields.label(&graph.label(vertex).ok()?, &mut text);
            starts.push((text.len() <= room).then_some(text.len() as u32)?);
        }
        Some(Self { text, starts })
    }

    #[inline(always)]
    pub fn write(&self, VertexId(vertex): VertexId, out: &mut Vec<u8>) {
        let [start, end] = [0, 1].map(|next| self.starts[vertex as usize + next] as usize);
        match self.text[start..].first_chunk::<SHORT>().filter(|_| end - start <= SHORT) {
            Some(&field) => append((field, end - start), out),
            None => out.extend_from_slice(&self.text[start..end]),
        }
    }
}
