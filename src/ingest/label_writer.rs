//! Writes one list of labels, given in order.

use panther_formats::labels::{LabelKind, is_plain_integer, plain_integer};

use super::lists::{List, WrittenList};
use crate::error::{Error, Result};
use crate::read::edges::MAX_VERTICES;
use crate::runtime::Job;
use crate::storage::{Output, Spool};

/// Consecutive integers are not stored, so no text is written until a label breaks their row.
pub(super) struct LabelWriter {
    text: Spool,
    offsets: Spool,
    len: u64,
    /// The first label, for as long as all are consecutive integers.
    first: Option<u64>,
    /// Whether all labels so far are plain integers.
    pub numeric: bool,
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
        Ok(Self { text: Spool::scratch(job)?, offsets, len: 0, first: None, numeric: true })
    }

    /// The number of labels so far.
    pub fn count(&self) -> u32 {
        self.len as u32
    }

    /// Adds a label, and gives its position in the list.
    pub fn push(&mut self, label: &[u8]) -> Result<u32> {
        if !plain_integer(label).is_some_and(|value| self.continues(value)) {
            self.numeric = self.numeric && is_plain_integer(label);
            self.spell_out()?;
            self.write(label)?;
        }
        self.len += 1;
        Ok(vertex_count(self.len)? - 1)
    }

    /// Adds `count` consecutive integers.
    pub fn push_integers(&mut self, first: u64, count: u32) -> Result<()> {
        if count > 0 && !self.continues(first) {
            self.spell_out()?;
            self.write_integers(first, count.into())?;
        }
        self.len += u64::from(count);
        vertex_count(self.len).map(drop)
    }

    /// Whether the labels stay consecutive if `value` comes next.
    fn continues(&mut self, value: u64) -> bool {
        if self.len == 0 {
            self.first = Some(value);
        }
        self.first.is_some() && value.checked_sub(self.len) == self.first
    }

    fn spell_out(&mut self) -> Result<()> {
        self.first.take().map_or(Ok(()), |first| self.write_integers(first, self.len))
    }

    fn write_integers(&mut self, first: u64, count: u64) -> Result<()> {
        (0..count).try_for_each(|n| self.write(itoa::Buffer::new().format(first + n).as_bytes()))
    }

    fn write(&mut self, label: &[u8]) -> Result<()> {
        self.text.write(label)?;
        self.offsets.write(&self.text.len().to_le_bytes())
    }

    /// Puts the list in the output.
    pub fn finish(mut self, list: List, output: &mut Output) -> Result<WrittenList> {
        let len = self.len as u32;
        if let Some(first) = self.first {
            return Ok(WrittenList { len, kind: LabelKind::Consecutive { first } });
        }
        output.section_from(list.sections().text, self.text.read_all()?)?;
        output.section_from(list.sections().offsets, self.offsets.read_all()?)?;
        Ok(WrittenList {
            len,
            kind: if self.numeric { LabelKind::Numbers } else { LabelKind::Text },
        })
    }
}
