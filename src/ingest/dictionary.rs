//! Edges between any labels, with more labels than memory holds.
//!
//! Labels get slots from a hash table. When it is full an epoch ends: its labels go to disk, and
//! a new table starts, so a label has one slot in each epoch that saw it. Sorting all slots by
//! label then gives each its vertex, and each epoch's map fits in memory, as its table did.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};
use panther_formats::labels::is_plain_integer;

use super::frames::{Frame, Weights};
use crate::error::Result;
use crate::runtime::Strings;
use crate::runtime::{Buffer, Job};
use crate::storage::{Reader, Spool};

/// A label's cost beyond its text: its end offset, and its share of a table that is doubling.
const LABEL_OVERHEAD: usize = 48;

struct Epoch {
    labels: usize,
    /// Where its frames end.
    end: u64,
}

pub(super) struct Dictionary<'a> {
    job: &'a Job,
    hasher: DefaultHashBuilder,
    /// Each label's hash, cut to 32 bits, and its slot in this epoch.
    table: HashTable<(u32, u32)>,
    current: Strings,
    bytes: usize,
    labels: Spool,
    frames: Spool,
    epochs: Vec<Epoch>,
    /// Whether every label so far is a plain integer.
    pub numeric: bool,
}

/// The table reads both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<'a> Dictionary<'a> {
    pub fn new(job: &'a Job) -> Result<Self> {
        Ok(Self {
            job,
            hasher: DefaultHashBuilder::default(),
            table: HashTable::new(),
            current: Strings::default(),
            bytes: 0,
            labels: Spool::scratch(job)?,
            frames: Spool::scratch(job)?,
            epochs: Vec::new(),
            numeric: true,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.epochs.is_empty() && self.table.is_empty()
    }

    fn slot(&mut self, label: &str) -> u64 {
        let hash = (self.hasher.hash_one(label) >> 32) as u32;
        let same =
            |&(other, slot): &(u32, u32)| other == hash && self.current.get(slot as usize) == label;
        if let Some(&(_, slot)) = self.table.find(widen(hash), same) {
            return slot.into();
        }
        let slot = self.current.len() as u32;
        self.table.insert_unique(widen(hash), (hash, slot), |&(hash, _)| widen(hash));
        self.current.push(label);
        self.bytes += label.len() + LABEL_OVERHEAD;
        self.numeric &= is_plain_integer(label.as_bytes());
        slot.into()
    }

    pub fn add_text(&mut self, labels: &Strings, weights: Weights) -> Result<()> {
        let ends = labels.iter().map(|label| self.slot(label)).collect();
        self.add_frame(&Frame { ends, weights })
    }

    pub fn add_integers(&mut self, mut frame: Frame) -> Result<()> {
        frame.ends.iter_mut().for_each(|end| *end = self.slot(itoa::Buffer::new().format(*end)));
        self.add_frame(&frame)
    }

    /// Adds labels that may be on no edge.
    pub fn declare(&mut self, ids: Range<u64>) -> Result<()> {
        ids.into_iter().try_for_each(|id| {
            self.slot(itoa::Buffer::new().format(id));
            self.end_epoch_if_full()
        })
    }

    fn add_frame(&mut self, frame: &Frame) -> Result<()> {
        self.frames.write(&frame.encode())?;
        self.end_epoch_if_full()
    }

    fn end_epoch_if_full(&mut self) -> Result<()> {
        let full = self.bytes > self.job.budget.memory * 3 / 8 || self.current.len() >= 1 << 30;
        if full { self.end_epoch() } else { Ok(()) }
    }

    fn end_epoch(&mut self) -> Result<()> {
        let current = std::mem::take(&mut self.current);
        current.iter().try_for_each(|label| self.labels.write_record(label.as_bytes()))?;
        self.epochs.push(Epoch { labels: current.len(), end: self.frames.len() });
        self.table = HashTable::new();
        self.bytes = 0;
        self.job.check_cancelled()
    }

    /// Gives the label of each slot in turn, as records, and the edges between slots.
    pub fn finish(mut self) -> Result<(Reader, SlotEdges)> {
        self.end_epoch()?;
        Ok((self.labels.read_all()?, SlotEdges { frames: self.frames, epochs: self.epochs }))
    }
}

pub(super) struct SlotEdges {
    frames: Spool,
    epochs: Vec<Epoch>,
}

impl SlotEdges {
    pub fn slots(&self) -> u64 {
        self.epochs.iter().map(|epoch| epoch.labels as u64).sum()
    }

    /// Hands `each` the edges between vertices, given a reader of each slot's vertex.
    pub fn replay(
        &mut self,
        mut vertices: Reader,
        mut each: impl FnMut(Frame) -> Result<()>,
    ) -> Result<()> {
        let mut start = 0;
        for epoch in &self.epochs {
            let mut map = Buffer::<u32>::new(epoch.labels)?;
            let map = &mut map[..];
            vertices.values(map)?;
            let mut reader = self.frames.read(start..epoch.end)?;
            while !reader.is_done() {
                let mut frame = Frame::read(&mut reader)?;
                frame.ends.iter_mut().for_each(|end| *end = map[*end as usize].into());
                each(frame)?;
            }
            start = epoch.end;
        }
        Ok(())
    }
}
