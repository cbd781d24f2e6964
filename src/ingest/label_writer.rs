//! Writes the labels, given in vertex order.

use panther_formats::labels::{LabelKind, plain_integer};
use panther_formats::{VertexId, names};

use crate::error::{Error, Result};
use crate::read::edges::MAX_VERTICES;
use crate::runtime::Job;
use crate::storage::{Output, Spool};

pub(super) struct LabelWriter {
    text: Spool,
    offsets: Spool,
    count: u64,
    /// The first label, for as long as all are consecutive integers.
    first: Option<u64>,
}

/// Refuses more vertices than a graph can have.
pub(super) fn vertex_count(count: u64) -> Result<u32> {
    if count > MAX_VERTICES {
        Err(Error::TooLarge { limit: "4,294,967,295 vertices" })
    } else {
        Ok(count as u32)
    }
}

impl LabelWriter {
    pub fn new(job: &Job) -> Result<Self> {
        let mut offsets = Spool::scratch(job)?;
        offsets.write(&0u64.to_le_bytes())?;
        Ok(Self { text: Spool::scratch(job)?, offsets, count: 0, first: None })
    }

    pub fn push(&mut self, label: &[u8]) -> Result<VertexId> {
        let first = plain_integer(label).and_then(|value| value.checked_sub(self.count));
        self.first = first.filter(|_| self.count == 0 || first == self.first);
        self.text.write(label)?;
        self.offsets.write(&self.text.len().to_le_bytes())?;
        self.count += 1;
        Ok(VertexId(vertex_count(self.count)? - 1))
    }

    /// Gives the number of vertices and the kind of their labels.
    pub fn finish(mut self, numeric: bool, output: &mut Output) -> Result<(u32, LabelKind)> {
        if let Some(first) = self.first {
            return Ok((self.count as u32, LabelKind::Consecutive { first }));
        }
        output.section_from(names::LABELS, self.text.read_all()?)?;
        output.section_from(names::LABEL_OFFSETS, self.offsets.read_all()?)?;
        Ok((self.count as u32, if numeric { LabelKind::Numbers } else { LabelKind::Text }))
    }
}
