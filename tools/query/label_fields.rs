//! Every label of a graph as a field of delimited text, for answers that name each vertex many times.

use std::ops::Range;

use panther::{Graph, VertexId};

use crate::tools::shared::fields::{Fields, Short, append};

/// The fields may take one part in so many of the memory budget, from what queries leave unused.
const BUDGET_PARTS: u64 = 64;
/// A query prints about so many labels, or more.
const LABELS_PER_QUERY: usize = 8;

pub struct LabelFields {
    /// All fields, end to end, and then the room of a short one.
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
        text.extend([0; Short::ROOM]);
        Some(Self { text, starts })
    }

    pub fn longest(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0) as usize
    }

    /// A field of fewer than [`Short::ROOM`] bytes, with those that follow it, and its length.
    #[inline(always)]
    pub fn short(&self, vertex: VertexId) -> ([u8; Short::ROOM], usize) {
        let place = self.place(vertex);
        (
            self.text[place.start..].first_chunk().copied().unwrap_or_default(),
            place.len() % Short::ROOM,
        )
    }

    #[inline(always)]
    fn place(&self, VertexId(vertex): VertexId) -> Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    #[inline(always)]
    pub fn write(&self, vertex: VertexId, out: &mut Vec<u8>) {
        match self.place(vertex) {
            place if place.len() < Short::ROOM => append(self.short(vertex), out),
            place => out.extend_from_slice(&self.text[place]),
        }
    }
}
