//! The records of all paths, kept as the paths are drawn. That spares reading them back.

use super::plan::capacity;
use super::records::RecordLayout;
use crate::error::Result;
use crate::runtime::{Buffer, Job};

pub(crate) struct KeptRecords {
    /// No slack follows them: the unpacker reads the last few records field by field.
    bytes: Buffer<u8>,
    filled: usize,
}

impl KeptRecords {
    /// `None` unless the layout is for all of so many `paths`, and they fit in the `memory` of a scan.
    pub fn new(
        job: &Job,
        layout: &RecordLayout,
        paths: u64,
        memory: usize,
    ) -> Result<Option<Self>> {
        if !layout.holds_all || paths > capacity(layout, memory) {
            return Ok(None);
        }
        let len = paths as usize * layout.stride;
        let mut bytes = Buffer::new(len)?;
        bytes.touch(job, len);
        Ok(Some(Self { bytes, filled: 0 }))
    }

    /// Adds the records of the next paths.
    pub fn push(&mut self, packed: &[u8]) {
        self.bytes[self.filled..][..packed.len()].copy_from_slice(packed);
        self.filled += packed.len();
    }

    pub(super) fn all(&self) -> &[u8] {
        debug_assert_eq!(self.filled, self.bytes.len());
        &self.bytes
    }
}
