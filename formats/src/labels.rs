//! Vertex labels. They are stored in order, so the list is its own lookup table.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use crate::graph::Shape;
use crate::records::Records;
use crate::{Container, FormatError, Result, VertexId, names};

/// The longest label, in bytes.
pub const MAX_LABEL_BYTES: usize = 65_535;

/// How labels are stored and ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    /// Consecutive integers, of which only the first is stored.
    Consecutive {
        /// The label of vertex 0.
        first: u64,
    },
    /// Plain integers of any size, stored as text and ordered by value.
    Numbers,
    /// Any text, ordered by its bytes.
    Text,
}

/// Whether a label is a plain non-negative integer: digits alone, with no leading zero.
pub fn is_plain_integer(label: &[u8]) -> bool {
    matches!(label, [b'0'] | [b'1'..=b'9', ..]) && label.iter().all(u8::is_ascii_digit)
}

/// The value of a label that is a plain integer of up to 64 bits.
pub fn plain_integer(label: &[u8]) -> Option<u64> {
    let digits = is_plain_integer(label).then_some(label)?;
    digits
        .iter()
        .try_fold(0u64, |value, digit| value.checked_mul(10)?.checked_add((digit - b'0').into()))
}

/// The reader of a graph's labels.
#[derive(Clone, Debug)]
pub struct Labels {
    vertices: u32,
    store: Store,
}

#[derive(Clone, Debug)]
enum Store {
    Consecutive(u64),
    Listed { records: Records, numeric: bool },
}

impl Labels {
    /// Finds the sections, and checks their lengths.
    pub fn open(file: &Arc<Container>, shape: &Shape) -> Result<Self> {
        let store = match shape.labels {
            LabelKind::Consecutive { first } => Store::Consecutive(first),
            kind => Store::Listed {
                records: Records::open(file, names::LABELS, names::LABEL_OFFSETS, shape.vertices)?,
                numeric: kind == LabelKind::Numbers,
            },
        };
        Ok(Self { vertices: shape.vertices, store })
    }

    /// The label of vertex 0, if the labels are consecutive integers.
    pub fn first_consecutive(&self) -> Option<u64> {
        match self.store {
            Store::Consecutive(first) => Some(first),
            Store::Listed { .. } => None,
        }
    }

    /// The bytes that the labels take in the file.
    pub fn stored_bytes(&self) -> u64 {
        match &self.store {
            Store::Consecutive(_) => 0,
            Store::Listed { records, .. } => records.data.size() + records.offsets.section.size(),
        }
    }

    /// The label of a vertex of the graph.
    #[inline]
    pub fn get(&self, vertex: VertexId) -> Result<Cow<'_, str>> {
        match &self.store {
            Store::Consecutive(first) => Ok((first + u64::from(vertex.0)).to_string().into()),
            Store::Listed { records, .. } => {
                str::from_utf8(records.get(vertex, MAX_LABEL_BYTES as u64)?)
                    .map(Cow::Borrowed)
                    .map_err(|_| FormatError::impossible(names::LABELS, "UTF-8 text"))
            }
        }
    }

    /// Announces that the labels of `vertices` will soon be read.
    pub fn will_need(&self, vertices: Range<u32>) -> Result<()> {
        match &self.store {
            Store::Consecutive(_) => Ok(()),
            Store::Listed { records, .. } => records.will_need(vertices),
        }
    }

    /// Compares two labels in the order of this graph's vertices.
    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        match self.store {
            Store::Listed { numeric: false, .. } => a.cmp(b),
            _ => (a.len(), a).cmp(&(b.len(), b)),
        }
    }

    /// Finds a label, or else the number of labels that come before it.
    pub fn search(&self, label: &str) -> Result<std::result::Result<VertexId, u32>> {
        if let Store::Consecutive(first) = self.store {
            let Some(number) = plain_integer(label.as_bytes()).and_then(|id| id.checked_sub(first))
            else {
                return Ok(Err(0));
            };
            let known = number < self.vertices.into();
            return Ok(if known { Ok(VertexId(number as u32)) } else { Err(self.vertices) });
        }
        let (mut low, mut high) = (0, self.vertices);
        while low < high {
            let middle = low + (high - low) / 2;
            match self.compare(&self.get(VertexId(middle))?, label) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(Ok(VertexId(middle))),
                Ordering::Greater => high = middle,
            }
        }
        Ok(Err(low))
    }
}
