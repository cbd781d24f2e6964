//! The records of all paths, kept as the paths are drawn. That spares reading them back.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::plan::capacity;
use super::records::RecordLayout;
use crate::error::Result;
use crate::runtime::{Buffer, Job};
use crate::sample::PathBatch;

pub(crate) struct KeptRecords {
    /// No slack follows them: the unpacker reads the last few records field by field.
    bytes: Buffer<u8>,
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
        Ok(Some(Self { bytes }))
    }

    pub fn filler(&mut self, layout: RecordLayout) -> Filler<'_> {
        Filler { layout, unfilled: Mutex::new(BTreeMap::from([(0, &mut self.bytes[..])])) }
    }

    pub(super) fn all(&self) -> &[u8] {
        &self.bytes
    }
}

/// Lets many threads pack their batches straight into place.
pub(crate) struct Filler<'a> {
    layout: RecordLayout,
    /// The stretches that no batch has taken, by their first byte.
    unfilled: Mutex<BTreeMap<usize, &'a mut [u8]>>,
}

impl Filler<'_> {
    /// Keeps a batch of consecutive paths that have not been kept before.
    pub fn keep(&self, batch: &mut PathBatch) {
        let Some(&first) = batch.ids.first() else { return };
        let [start, len] =
            [first as usize, batch.ids.len()].map(|paths| paths * self.layout.stride);
        let mut unfilled = self.unfilled.lock().unwrap_or_else(PoisonError::into_inner);
        let (&offset, stretch) =
            unfilled.range_mut(..=start).next_back().expect("a path is kept once");
        let rest = stretch.split_off_mut(start - offset..).expect("a path is kept once");
        let (own, later) = rest.split_at_mut(len);
        if stretch.is_empty() {
            unfilled.remove(&offset);
        }
        if !later.is_empty() {
            unfilled.insert(start + len, later);
        }
        drop(unfilled);
        self.layout.pack(batch, own);
    }
}
