//! Numbers one list of text, sparse or renamed labels, by two external sorts.
//!
//! The slots are sorted by label. Equal labels then stand together, so each distinct one is
//! written and gets the next position in the list. The pairs of a slot and its position are
//! sorted back by slot, which is the order in which the edges will ask for them.

use byteorder::{BigEndian, ByteOrder};

use super::dictionary::SlotLabels;
use super::label_writer::LabelWriter;
use super::lists::{List, WrittenList};
use super::names::Names;
use super::shares::Shares;
use crate::error::Result;
use crate::runtime::{Job, Stage};
use crate::sort::{KeyedSorter, NumberSorter};
use crate::storage::{Output, Spool};

/// Stands for the slot of a name that is on no edge.
const NO_SLOT: u64 = u64::MAX;
/// Stands for the position of a slot whose label is not in the list.
pub(super) const NOT_LISTED: u32 = u32::MAX;

/// The names that replace a list's ids.
pub(super) struct Renaming<'a> {
    pub names: &'a mut Names,
    /// Whether a name that is on no edge is a vertex. It is not if the file serves two lists,
    /// since nothing then tells its side.
    pub adds_vertices: bool,
}

/// Writes a list, and gives the position in it of every slot.
pub(super) fn number(
    job: &Job,
    slots: &mut SlotLabels,
    list: List,
    mut renaming: Option<Renaming>,
    output: &mut Output,
) -> Result<(WrittenList, Spool)> {
    job.stage(Stage::Number, Some(slots.len));
    let memory = Shares::of(job.budget).label_sorter;
    let numeric = renaming.as_ref().map_or(slots.is_numeric(list), |r| r.names.numeric);
    let mut by_label = LabelSorter { sorter: KeyedSorter::new(job, memory)?, numeric };
    match &mut renaming {
        Some(Renaming { names, adds_vertices }) => {
            names.join(job, (slots, list), |name, id, slot| match slot {
                None if !*adds_vertices => Ok(()),
                _ => by_label.push(name, id, slot.unwrap_or(NO_SLOT)),
            })?;
        }
        None => slots.for_each(list, |label, slot| by_label.push(label, &[], slot))?,
    }

    let mut writer = LabelWriter::new(job)?;
    let mut by_slot = NumberSorter::<u128>::new(job, memory)?;
    let (mut current, mut current_id, mut position) = (Vec::new(), Vec::new(), NOT_LISTED);
    let mut done = 0u64;
    by_label.finish(|label, id, slot| {
        if position == NOT_LISTED || label != current {
            label.clone_into(&mut current);
            id.clone_into(&mut current_id);
            position = writer.push(label)?;
        } else if let Some(renaming) = renaming.as_ref().filter(|_| id != current_id) {
            return Err(renaming.names.clash(label, &current_id, id));
        }
        if slot != NO_SLOT {
            by_slot.extend(&[u128::from(slot) << 64 | u128::from(position)])?;
            done += 1;
        }
        if done.is_multiple_of(1 << 16) { job.advance(done) } else { Ok(()) }
    })?;
    let positions = in_slot_order(job, by_slot, slots.len)?;
    Ok((writer.finish(list, numeric, output)?, positions))
}

/// Writes one position for each of the `slots`, given pairs of a slot above its position.
fn in_slot_order(job: &Job, pairs: NumberSorter<u128>, slots: u64) -> Result<Spool> {
    let (mut positions, mut next) = (Spool::scratch(job)?, 0);
    pairs.finish(|pair| {
        let slot = (pair >> 64) as u64;
        (next..slot).try_for_each(|_| positions.write_value(NOT_LISTED))?;
        next = slot + 1;
        positions.write_value(pair as u32)
    })?;
    (next..slots).try_for_each(|_| positions.write_value(NOT_LISTED))?;
    Ok(positions)
}

/// Sorts labels into vertex order, each with its slot and, for a name, the id that it replaces.
struct LabelSorter<'a> {
    sorter: KeyedSorter<'a>,
    numeric: bool,
}

impl LabelSorter<'_> {
    fn push(&mut self, label: &[u8], id: &[u8], slot: u64) -> Result<()> {
        // Among plain integers, the shorter is the smaller.
        let len = (label.len() as u16).to_be_bytes();
        let key = [if self.numeric { &len[..] } else { &[] }, label].concat();
        self.sorter.push(&key, &[&slot.to_be_bytes()[..], id].concat())
    }

    fn finish(self, mut each: impl FnMut(&[u8], &[u8], u64) -> Result<()>) -> Result<()> {
        let skip = if self.numeric { 2 } else { 0 };
        self.sorter.finish(|key, value| each(&key[skip..], &value[8..], BigEndian::read_u64(value)))
    }
}
