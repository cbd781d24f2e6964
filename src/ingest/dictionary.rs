//! Edges between any labels, with more labels than memory holds.
//!
//! Labels get *slots*, which are numbers in order of arrival, from a hash table. When the table
//! is full an *epoch* ends: its labels go to disk, and a new table starts. So a label has one slot
//! in each epoch that saw it. Sorting all slots by label then gives each its vertex, and one
//! epoch's map from slots to vertices fits in memory, as its table did.
//!
//! ```text
//! edges               c-a  a-d | b-c          the table holds three labels
//! slots               c  a  d  | b  c
//! edges, as spooled   0-1  1-2 | 0-1          slots count from 0 in each epoch
//! slots' vertices     2  0  3  | 1  2         after sorting: a b c d
//! ```
//!
//! A slot also notes on which sides its label was seen. Whether the sides get lists of their own
//! can then wait until all files are read, any of which may declare two sides.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};
use panther_formats::labels::is_plain_integer;
use zerocopy::IntoBytes;

use super::frames::{Frame, Weights};
use super::lists::List;
use super::shares::Shares;
use crate::error::Result;
use crate::graph::Side;
use crate::runtime::{Buffer, Job, Strings};
use crate::storage::{DiskFile, Spool};

/// A label's cost beyond its text: its end offset, and its share of a table that is doubling.
const LABEL_OVERHEAD: usize = 48;
/// The bits of a slot within its epoch. The two above them say on which sides it was seen.
const SLOT_BITS: u32 = 30;
const SLOT_MASK: u32 = (1 << SLOT_BITS) - 1;

struct Epoch {
    slots: usize,
    /// Where its frames end.
    end: u64,
}

pub(super) struct Dictionary<'a> {
    job: &'a Job,
    hasher: DefaultHashBuilder,
    /// Each label's hash, cut to 32 bits, and its sides above its slot in this epoch.
    table: HashTable<(u32, u32)>,
    current: Strings,
    bytes: usize,
    capacity: usize,
    labels: SlotLabels,
    edges: SlotEdges,
}

/// The table reads both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn bit(side: Side) -> u8 {
    1 << side as u8
}

fn bits(list: List) -> u8 {
    list.sides().iter().map(|&side| bit(side)).sum()
}

impl<'a> Dictionary<'a> {
    pub fn new(job: &'a Job) -> Result<Self> {
        Ok(Self {
            job,
            hasher: DefaultHashBuilder::default(),
            table: HashTable::new(),
            current: Strings::default(),
            bytes: 0,
            capacity: Shares::of(job.budget).dictionary,
            labels: SlotLabels {
                spool: Spool::scratch(job)?,
                len: 0,
                listed: 0,
                deleted: u64::MAX,
                sides_with_text: 0,
            },
            edges: SlotEdges { frames: Spool::scratch(job)?, epochs: Vec::new(), first_slot: 0 },
        })
    }

    pub fn is_empty(&self) -> bool {
        self.edges.epochs.is_empty() && self.table.is_empty()
    }

    #[inline]
    fn slot(&mut self, label: &str, side: Side) -> u64 {
        let hash = (self.hasher.hash_one(label) >> 32) as u32;
        let seen = u32::from(bit(side)) << SLOT_BITS;
        let same = |&(other, slot): &(u32, u32)| {
            other == hash && self.current.get((slot & SLOT_MASK) as usize) == label
        };
        if let Some((_, slot)) = self.table.find_mut(widen(hash), same) {
            *slot |= seen;
            return (*slot & SLOT_MASK).into();
        }
        let slot = self.current.len() as u32;
        self.table.insert_unique(widen(hash), (hash, seen | slot), |&(hash, _)| widen(hash));
        self.current.push(label);
        self.bytes += label.len() + LABEL_OVERHEAD;
        slot.into()
    }

    pub fn add_text(&mut self, labels: &Strings, weights: Weights, line: u64) -> Result<()> {
        let slot = |(end, label)| self.slot(label, Side::BOTH[end % 2usize]);
        let ends = labels.iter().enumerate().map(slot).collect();
        self.add_frame(&Frame { ends, weights, line })
    }

    pub fn add_integers(&mut self, mut frame: Frame) -> Result<()> {
        for (end, id) in frame.ends.iter_mut().enumerate() {
            *id = self.slot(itoa::Buffer::new().format(*id), Side::BOTH[end % 2]);
        }
        self.add_frame(&frame)
    }

    /// Adds a label that may be on no edge.
    pub fn add_vertex(&mut self, side: Side, label: &str) -> Result<()> {
        self.slot(label, side);
        self.end_epoch_if_full()
    }

    /// Adds a label that is sought on one side, or on both under one slot.
    pub fn add_sought(&mut self, side: Option<Side>, label: &str) -> Result<()> {
        self.slot(label, side.unwrap_or(Side::Source));
        self.add_vertex(side.unwrap_or(Side::Target), label)
    }

    /// Adds integer labels that may be on no edge.
    pub fn add_vertices(&mut self, side: Side, mut ids: impl Iterator<Item = u64>) -> Result<()> {
        ids.try_for_each(|id| self.add_vertex(side, itoa::Buffer::new().format(id)))
    }

    fn add_frame(&mut self, frame: &Frame) -> Result<()> {
        Frame::write(&frame.encode(), frame.line, &mut self.edges.frames)?;
        self.end_epoch_if_full()
    }

    /// Half of the slots are kept free, for the frame that crosses the limit.
    fn end_epoch_if_full(&mut self) -> Result<()> {
        let full = self.bytes > self.capacity || self.current.len() >= 1 << (SLOT_BITS - 1);
        if full { self.end_epoch() } else { Ok(()) }
    }

    pub fn end_epoch(&mut self) -> Result<()> {
        let current = std::mem::take(&mut self.current);
        let mut seen = vec![0; current.len()];
        for (_, slot) in std::mem::take(&mut self.table) {
            seen[(slot & SLOT_MASK) as usize] = (slot >> SLOT_BITS) as u8;
        }
        current.iter().zip(seen).try_for_each(|(label, seen)| self.labels.push(label, seen))?;
        self.edges.epochs.push(Epoch { slots: current.len(), end: self.edges.frames.len() });
        self.bytes = 0;
        self.job.check_cancelled()
    }

    pub fn finish(mut self) -> Result<Slots> {
        self.end_epoch()?;
        Ok(Slots { labels: self.labels, edges: self.edges })
    }
}

pub(super) struct Slots {
    pub labels: SlotLabels,
    pub edges: SlotEdges,
}

impl Slots {
    /// Puts the slots of edges to remove after these, and gives those edges.
    pub fn append_removed(&mut self, mut removed: Slots) -> Result<SlotEdges> {
        let mut reader = removed.labels.spool.read_all()?;
        while !reader.is_done() {
            self.labels.spool.write(reader.take_some()?)?;
        }
        removed.edges.first_slot = self.labels.len;
        self.labels.len += removed.labels.len;
        Ok(removed.edges)
    }

    /// Puts the slots of vertices to remove last.
    pub fn append_deleted(&mut self, deleted: Slots) -> Result<()> {
        self.labels.deleted = self.labels.len;
        self.append_removed(deleted).map(drop)
    }
}

/// Why a label is being numbered. Under one label they are sorted in this order, so the first
/// decides whether the label is a vertex.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// It is a vertex to remove.
    Deleted,
    Added,
    Old,
    /// It is a name that may be on no edge, and has no slot.
    Named,
    /// It is on an edge to remove.
    Removed,
}

impl Reason {
    pub const ALL: [Self; 5] = [Self::Deleted, Self::Added, Self::Old, Self::Named, Self::Removed];
}

/// The label of every slot. Here slots count on from one epoch to the next.
pub(super) struct SlotLabels {
    spool: Spool,
    pub len: u64,
    /// The labels of the slots below this become vertices. Later ones are only looked up.
    listed: u64,
    /// The first slot of the vertices to remove.
    pub deleted: u64,
    /// The sides on which a label other than a plain integer was seen.
    sides_with_text: u8,
}

impl SlotLabels {
    fn push(&mut self, label: &str, seen: u8) -> Result<()> {
        self.len += 1;
        self.listed += 1;
        self.sides_with_text |= if is_plain_integer(label.as_bytes()) { 0 } else { seen };
        self.spool.write_value(seen)?;
        self.spool.write_record(label.as_bytes())
    }

    /// Whether all the labels of a list are plain integers.
    pub fn is_numeric(&self, list: List) -> bool {
        self.sides_with_text & bits(list) == 0
    }

    /// Hands `each` the labels of a list, with their reasons and slots.
    pub fn for_each(
        &mut self,
        list: List,
        mut each: impl FnMut(&[u8], Reason, u64) -> Result<()>,
    ) -> Result<()> {
        let (mut reader, wanted) = (self.spool.read_all()?, bits(list));
        (0..self.len).try_for_each(|slot| {
            let (seen, label) = (reader.value::<u8>()?, reader.record()?);
            match slot {
                _ if seen & wanted == 0 => Ok(()),
                _ if slot < self.listed => each(label, Reason::Added, slot),
                _ if slot < self.deleted => each(label, Reason::Removed, slot),
                _ => each(label, Reason::Deleted, slot),
            }
        })
    }
}

/// The edges between slots.
pub(super) struct SlotEdges {
    frames: Spool,
    epochs: Vec<Epoch>,
    first_slot: u64,
}

impl SlotEdges {
    /// Hands `each` the edges between positions in the lists, given each slot's position in each.
    pub fn replay(
        &mut self,
        positions: &[(List, Arc<DiskFile>)],
        mut each: impl FnMut(Frame) -> Result<()>,
    ) -> Result<()> {
        let (mut start, mut first_slot) = (0, self.first_slot);
        for epoch in &self.epochs {
            let slots = first_slot..first_slot + epoch.slots as u64;
            let maps = positions
                .iter()
                .map(|(list, file)| Ok((*list, load(file, &slots)?)))
                .collect::<Result<Vec<_>>>()?;
            let mut reader = self.frames.read(start..epoch.end)?;
            while !reader.is_done() {
                let mut frame = Frame::read(&mut reader)?;
                for (list, map) in &maps {
                    let map = &map[..];
                    list.each_end(&mut frame.ends, |end| *end = map[*end as usize].into());
                }
                each(frame)?;
            }
            (start, first_slot) = (epoch.end, slots.end);
        }
        Ok(())
    }
}

fn load(positions: &DiskFile, slots: &Range<u64>) -> Result<Buffer<u32>> {
    let mut map = Buffer::<u32>::new((slots.end - slots.start) as usize)?;
    positions.read_at(slots.start * size_of::<u32>() as u64, map.as_mut_bytes())?;
    Ok(map)
}
