//! Numbers one list of text, sparse or renamed labels, by two external sorts.
//!
//! The slots are sorted by label. Equal labels then stand together, so each distinct one is
//! written and gets the next position in the list. The pairs of a slot and its position are
//! sorted back by slot, which is the order in which the edges will ask for them.
//!
//! In an update, the old labels are copied in between as their turn comes. That needs them to be
//! in the new list's order. Only a first text label among integers, or the removal of the last,
//! changes the order, and then the old labels are sorted with the others, as further slots.

use std::sync::Arc;

use byteorder::{BigEndian, ByteOrder};

use super::catalog::Catalog;
use super::dictionary::{Reason, SlotLabels};
use super::id_writer::IdWriter;
use super::label_writer::LabelWriter;
use super::lists::{List, NOT_LISTED, WrittenList};
use super::names::clash;
use super::old_labels::OldLabels;
use super::shares::Shares;
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::{Job, Stage};
use crate::sort::{KeyedSorter, NumberSorter};
use crate::storage::{DiskFile, Output, Spool};

/// A list that has been written, and where its labels went.
pub(super) struct SortedList {
    pub written: WrittenList,
    pub ids: IdWriter,
    /// The position of every slot. A vertex to remove has 0 if the list had it.
    pub positions: Arc<DiskFile>,
    /// The position of every old label.
    pub old_positions: Spool,
    pub old_order_kept: bool,
    /// Whether an added edge has one of the old labels.
    pub meets_old: bool,
    /// The labels that were removed.
    pub deleted: u32,
}

/// The labels of one list, from wherever they come.
pub(super) struct Sources<'a> {
    pub list: List,
    pub slots: &'a mut SlotLabels,
    pub catalog: Option<Catalog>,
    pub old: Option<&'a Graph>,
}

/// What is known of the label whose entries are passing.
#[derive(Default)]
struct Current {
    label: Vec<u8>,
    id: Vec<u8>,
    first_reason: Option<Reason>,
    position: u32,
    /// Whether it is a vertex, or would be if it were not removed.
    exists: bool,
    /// The slots that remove it, until it is known to exist.
    deleting: Vec<u64>,
}

pub(super) fn number(job: &Job, mut sources: Sources, output: &mut Output) -> Result<SortedList> {
    let Sources { list, slots, catalog, old } = &sources;
    let numeric = catalog.as_ref().map_or(slots.is_numeric(*list), |catalog| catalog.numeric)
        && old.is_none_or(|old| old.has_numeric_labels(list.sides()[0]));
    number_in_order(job, &mut sources, numeric, output)
}

fn number_in_order(
    job: &Job,
    sources: &mut Sources,
    numeric: bool,
    output: &mut Output,
) -> Result<SortedList> {
    let (list, slots) = (sources.list, sources.slots.len);
    job.stage(Stage::Number, Some(slots));
    let memory = Shares::of(job.budget).label_sorter;
    let mut by_label = LabelSorter { sorter: KeyedSorter::new(job, memory)?, numeric };
    match &mut sources.catalog {
        Some(catalog) => {
            catalog.for_each(|name, id, reason, slot| by_label.push(name, id, reason, slot))
        }
        None => sources
            .slots
            .for_each(list, |label, reason, slot| by_label.push(label, &[], reason, slot)),
    }?;
    let mut old = sources.old.map(|graph| OldLabels::new(job, graph, list)).transpose()?;
    let reordered = old.take_if(|old| old.list.is_numeric() != numeric);
    let old_order_kept = reordered.is_none();
    if let Some(old) = reordered {
        old.for_each(|label, n| by_label.push(label, &[], Reason::Old, slots + u64::from(n)))?;
    }

    let (mut writer, mut ids) = (LabelWriter::new(job)?, IdWriter::new(job, list)?);
    let mut by_slot = NumberSorter::<u128>::new(job, memory)?;
    let mut place =
        |slot: u64, position: u32| by_slot.extend(&[u128::from(slot) << 64 | u128::from(position)]);
    let (mut current, mut meets_old, mut deleted, mut done) = (Current::default(), false, 0, 0u64);
    by_label.finish(|label, id, reason, slot| {
        let mut is_old = reason == Reason::Old;
        if current.first_reason.is_none() || label != current.label {
            label.clone_into(&mut current.label);
            current.id.clear();
            current.deleting.clear();
            (current.first_reason, current.exists) = (Some(reason), false);
            let copied = old.as_mut().map(|old| old.copy_before(label, &mut writer)).transpose()?;
            is_old |= copied == Some(true);
            current.position = match (reason, old.as_mut().filter(|_| is_old)) {
                (Reason::Deleted, Some(old)) => old.skip().map(|()| NOT_LISTED)?,
                (_, Some(_)) => writer.count(),
                (Reason::Deleted | Reason::Removed, None) => NOT_LISTED,
                _ => writer.push(label)?,
            };
        }
        meets_old |= is_old && current.first_reason == Some(Reason::Added);
        if !current.exists && (is_old || !matches!(reason, Reason::Deleted | Reason::Removed)) {
            current.exists = true;
            deleted += u32::from(current.first_reason == Some(Reason::Deleted));
        }
        match reason {
            Reason::Deleted => current.deleting.push(slot),
            Reason::Named if id.is_empty() || current.position == NOT_LISTED => {}
            Reason::Named if current.id.is_empty() => {
                id.clone_into(&mut current.id);
                ids.push(current.position, id)?;
            }
            Reason::Named => {
                let file = sources.catalog.as_ref().map_or("", |catalog| &catalog.file);
                return Err(clash(file, label, &current.id, id));
            }
            _ => place(slot, current.position)?,
        }
        if current.exists {
            current.deleting.drain(..).try_for_each(|slot| place(slot, 0))?;
        }
        done += 1;
        if done.is_multiple_of(1 << 16) { job.advance(done.min(slots)) } else { Ok(()) }
    })?;
    let (mut positions, resorted) = in_slot_order(job, by_slot, slots)?;
    let old_positions = old.map_or(Ok(resorted), |old| old.finish(&mut writer))?;
    if writer.numeric && !numeric {
        // The last text label has been removed, so the others are ordered by value.
        drop((writer, ids, positions, old_positions));
        return number_in_order(job, sources, true, output);
    }
    let (written, positions) = (writer.finish(list, output)?, Arc::clone(positions.flush()?));
    Ok(SortedList { written, ids, positions, old_positions, old_order_kept, meets_old, deleted })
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
    /// The bits of a slot, below those of its reason.
    const SLOT_BITS: u32 = 61;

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
            let reason = Reason::ALL[(tagged >> Self::SLOT_BITS) as usize];
            each(&key[skip..], &value[8..], reason, tagged % (1 << Self::SLOT_BITS))
        })
    }
}
