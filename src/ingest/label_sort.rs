//! Numbers one list of text, sparse or renamed labels, by two external sorts.
//!
//! The slots are sorted by label. Equal labels then stand together, so each distinct one is
//! written and gets the next position in the list. The pairs of a slot and its position are
//! sorted back by slot, which is the order in which the edges will ask for them.
//!
//! In an update, the old labels are copied in between as their turn comes. That needs them to be
//! in the new list's order. Only a text label among integers changes the order, and then the old
//! labels are sorted with the others, as further slots.

use std::sync::Arc;

use byteorder::{BigEndian, ByteOrder};

use super::dictionary::SlotLabels;
use super::label_writer::LabelWriter;
use super::lists::{List, WrittenList};
use super::names::Names;
use super::old_labels::OldLabels;
use super::shares::Shares;
use crate::error::Result;
use crate::runtime::{Job, Stage};
use crate::sort::{KeyedSorter, NumberSorter};
use crate::storage::{DiskFile, Output, Spool};

/// Stands for the position of a slot whose label is not in the list.
pub(super) const NOT_LISTED: u32 = u32::MAX;

/// The names that replace a list's ids.
pub(super) struct Renaming<'a> {
    pub names: &'a mut Names,
    /// Whether a name that is on no edge is a vertex. It is not if the file serves two lists,
    /// since nothing then tells its side.
    pub adds_vertices: bool,
}

/// A list that has been written, and where its labels went.
pub(super) struct SortedList {
    pub written: WrittenList,
    /// The position of every slot.
    pub positions: Arc<DiskFile>,
    /// The position of every old label.
    pub old_positions: Spool,
    pub old_order_kept: bool,
    /// Whether an added edge has one of the old labels.
    pub meets_old: bool,
}

/// Why a label is in the sort. Under one label they come in this order, so the first decides
/// whether the label is a vertex.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Added,
    Old,
    /// A name that may be on no edge, and has no slot.
    Named,
    Removed,
}

pub(super) fn number(
    job: &Job,
    (slots, list): (&mut SlotLabels, List),
    mut renaming: Option<Renaming>,
    mut old: Option<OldLabels>,
    output: &mut Output,
) -> Result<SortedList> {
    job.stage(Stage::Number, Some(slots.len));
    let memory = Shares::of(job.budget).label_sorter;
    let numeric = renaming.as_ref().map_or(slots.is_numeric(list), |r| r.names.numeric)
        && old.as_ref().is_none_or(|old| old.list.is_numeric());
    let mut by_label = LabelSorter { sorter: KeyedSorter::new(job, memory)?, numeric };
    by_label.add_slots(job, (slots, list), renaming.as_mut())?;
    let reordered = old.take_if(|old| old.list.is_numeric() != numeric);
    let old_order_kept = reordered.is_none();
    if let Some(old) = reordered {
        old.for_each(|label, n| by_label.push(label, &[], Reason::Old, slots.len + u64::from(n)))?;
    }

    let mut writer = LabelWriter::new(job)?;
    let mut by_slot = NumberSorter::<u128>::new(job, memory)?;
    let (mut current, mut current_id) = (Vec::new(), Vec::new());
    let (mut first_reason, mut position) = (None, NOT_LISTED);
    let (mut meets_old, mut done) = (false, 0u64);
    by_label.finish(|label, id, reason, slot| {
        let mut is_old = reason == Reason::Old;
        if first_reason.is_none() || label != current {
            label.clone_into(&mut current);
            current_id.clear();
            first_reason = Some(reason);
            let copied = old.as_mut().map(|old| old.copy_before(label, &mut writer)).transpose()?;
            is_old |= copied == Some(true);
            position = match reason {
                _ if copied == Some(true) => writer.count(),
                Reason::Removed => NOT_LISTED,
                _ => writer.push(label)?,
            };
        }
        meets_old |= is_old && first_reason == Some(Reason::Added);
        if let Some(renaming) = renaming.as_ref().filter(|_| reason != Reason::Old) {
            if !current_id.is_empty() && id != current_id {
                return Err(renaming.names.clash(label, &current_id, id));
            }
            id.clone_into(&mut current_id);
        }
        if reason != Reason::Named {
            by_slot.extend(&[u128::from(slot) << 64 | u128::from(position)])?;
            done += 1;
        }
        if done.is_multiple_of(1 << 16) { job.advance(done.min(slots.len)) } else { Ok(()) }
    })?;
    let (mut positions, resorted) = in_slot_order(job, by_slot, slots.len)?;
    let old_positions = old.map_or(Ok(resorted), |old| old.finish(&mut writer))?;
    let (written, positions) =
        (writer.finish(list, numeric, output)?, Arc::clone(positions.flush()?));
    Ok(SortedList { written, positions, old_positions, old_order_kept, meets_old })
}

/// Given pairs of a slot above its position, writes one position for each of the `slots`, and
/// apart from them those of any old labels.
fn in_slot_order(job: &Job, pairs: NumberSorter<u128>, slots: u64) -> Result<(Spool, Spool)> {
    let (mut positions, mut old, mut next) = (Spool::scratch(job)?, Spool::scratch(job)?, 0);
    pairs.finish(|pair| {
        let slot = (pair >> 64) as u64;
        if slot >= slots {
            return old.write_value(pair as u32);
        }
        (next..slot).try_for_each(|_| positions.write_value(NOT_LISTED))?;
        next = slot + 1;
        positions.write_value(pair as u32)
    })?;
    (next..slots).try_for_each(|_| positions.write_value(NOT_LISTED))?;
    Ok((positions, old))
}

/// Sorts labels into vertex order, each with its slot and, for a name, the id that it replaces.
struct LabelSorter<'a> {
    sorter: KeyedSorter<'a>,
    numeric: bool,
}

impl LabelSorter<'_> {
    const REASONS: [Reason; 4] = [Reason::Added, Reason::Old, Reason::Named, Reason::Removed];
    /// The bits of a slot, below those of its reason.
    const SLOT_BITS: u32 = 62;

    fn add_slots(
        &mut self,
        job: &Job,
        (slots, list): (&mut SlotLabels, List),
        renaming: Option<&mut Renaming>,
    ) -> Result<()> {
        let listed = slots.listed;
        let reason = |slot| if slot < listed { Reason::Added } else { Reason::Removed };
        let Some(Renaming { names, adds_vertices }) = renaming else {
            return slots.for_each(list, |label, slot| self.push(label, &[], reason(slot), slot));
        };
        names.join(job, (slots, list), |name, id, slot| match slot {
            Some(slot) => self.push(name, id, reason(slot), slot),
            None if *adds_vertices => self.push(name, id, Reason::Named, 0),
            None => Ok(()),
        })
    }

    fn push(&mut self, label: &[u8], id: &[u8], reason: Reason, slot: u64) -> Result<()> {
        // Among plain integers, the shorter is the smaller.
        let len = (label.len() as u16).to_be_bytes();
        let key = [if self.numeric { &len[..] } else { &[] }, label].concat();
        let tagged = (reason as u64) << Self::SLOT_BITS | slot;
        self.sorter.push(&key, &[&tagged.to_be_bytes()[..], id].concat())
    }

    fn finish(self, mut each: impl FnMut(&[u8], &[u8], Reason, u64) -> Result<()>) -> Result<()> {
        let skip = if self.numeric { 2 } else { 0 };
        self.sorter.finish(|key, value| {
            let tagged = BigEndian::read_u64(value);
            let reason = Self::REASONS[(tagged >> Self::SLOT_BITS) as usize];
            each(&key[skip..], &value[8..], reason, tagged % (1 << Self::SLOT_BITS))
        })
    }
}
