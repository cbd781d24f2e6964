//! The ids that a list's labels replaced.
//!
//! They are stored as the labels are, in the labels' order, and a label with no id has an empty
//! one. A third section lists the positions in the order of their ids, for a binary search.

use std::cmp::Ordering;
use std::sync::Arc;

use zerocopy::little_endian::U32;

use crate::error::require;
use crate::records::{MAX_LABEL_BYTES, Records};
use crate::{Container, Result, Section, VertexId, names};

/// The names of the three sections that hold a list's ids.
#[derive(Clone, Copy, Debug)]
pub struct IdSections {
    /// The ids, one after another.
    pub text: &'static str,
    /// Where each starts.
    pub offsets: &'static str,
    /// A `u32` that is 1 if every label has a plain integer for its id, and then the positions.
    pub order: &'static str,
}

impl IdSections {
    /// Those of the list that every graph has.
    pub const FIRST: Self =
        Self { text: names::IDS, offsets: names::ID_OFFSETS, order: names::ID_ORDER };
    /// Those of a bipartite graph's targets.
    pub const TARGETS: Self = Self {
        text: names::TARGET_IDS,
        offsets: names::TARGET_ID_OFFSETS,
        order: names::TARGET_ID_ORDER,
    };
}

#[derive(Clone, Debug)]
pub(super) struct Ids {
    pub records: Records,
    order: Section,
    count: u32,
    pub numeric: bool,
}

impl Ids {
    /// Finds the ids of a list of `count` labels, if it has any.
    pub fn open(file: &Arc<Container>, sections: IdSections, count: u32) -> Result<Option<Self>> {
        let Some(order) = file.find(sections.order) else { return Ok(None) };
        let records = Records::open(file, sections.text, sections.offsets, count)?;
        Ok(Some(Self { records, numeric: order.item::<U32>(0)?.get() == 1, order, count }))
    }

    pub fn get(&self, position: u32) -> Result<&[u8]> {
        self.records.get(VertexId(position), MAX_LABEL_BYTES as u64)
    }

    /// The position of the label that has this id.
    pub fn find(&self, id: &[u8]) -> Result<Option<u32>> {
        let (mut low, mut high) = (1, self.order.size() / size_of::<U32>() as u64);
        while low < high {
            let middle = low.midpoint(high);
            let position = self.order.item::<U32>(middle)?.get();
            require(position < self.count, self.order.name(), "positions of labels")?;
            match self.get(position)?.cmp(id) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(Some(position)),
                Ordering::Greater => high = middle,
            }
        }
        Ok(None)
    }
}
