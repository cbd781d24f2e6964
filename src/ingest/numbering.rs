//! Numbers the vertices in label order, and writes the labels.

use byteorder::{BigEndian, ByteOrder};
use panther_formats::labels::LabelKind;

use super::dictionary::SlotEdges;
use super::frames::Frame;
use super::intake::Intake;
use super::integers::{IdSet, IntegerEdges, hull};
use super::label_writer::{LabelWriter, vertex_count};
use super::names::{Names, clash};
use crate::error::{Error, Result};
use crate::runtime::{Job, Stage};
use crate::sort::{KeyedSorter, NumberSorter};
use crate::storage::{Output, Spool, Volume};

/// Stands for the slot of a name that is on no edge.
const NO_SLOT: u64 = u64::MAX;

/// The edges, ready to be replayed between vertex numbers.
pub(super) struct Numbered {
    pub vertices: u32,
    pub labels: LabelKind,
    edges: Edges,
}

enum Edges {
    Consecutive { edges: IntegerEdges, first: u64 },
    Dense { edges: IntegerEdges, ids: IdSet },
    Slots { edges: SlotEdges, vertices: Spool },
}

impl Numbered {
    /// The share of the budget that replaying may take.
    pub fn memory(job: &Job) -> usize {
        job.budget.memory / 8
    }

    pub fn replay(&mut self, mut each: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        match &mut self.edges {
            Edges::Consecutive { edges, first } => edges.replay(|mut frame| {
                frame.ends.iter_mut().for_each(|end| *end -= *first);
                each(frame)
            }),
            Edges::Dense { edges, ids } => edges.replay(|mut frame| {
                ids.rank(&mut frame.ends);
                each(frame)
            }),
            Edges::Slots { edges, vertices } => edges.replay(vertices.read_all()?, each),
        }
    }
}

pub(super) fn number(
    intake: Intake,
    names: Option<Names>,
    output: &mut Output,
) -> Result<Numbered> {
    let job = intake.job;
    job.stage(Stage::Number, None);
    let declared = intake.declared.iter().map(|ids| ids.end - ids.start).max().unwrap_or(0);
    // A short file can declare billions of vertices, and each takes an offset.
    let (needed, free) =
        (8 * u64::from(vertex_count(declared)?), Volume::of(&job.scratch_dir)?.free);
    if needed > free {
        let remedy = "check the number of vertices that the file declares";
        return Err(Error::DiskTooSmall { path: job.scratch_dir.clone(), needed, free, remedy });
    }
    if names.is_some() || !intake.dictionary.is_empty() {
        return number_any(intake, names, output);
    }

    let ids = intake
        .declared
        .iter()
        .fold(intake.integers.ids.clone(), |all, ids| hull(&all, ids.start..=ids.end - 1));
    let (first, last) = (*ids.start(), *ids.end());
    let consecutive = |edges, vertices| Numbered {
        vertices,
        labels: LabelKind::Consecutive { first },
        edges: Edges::Consecutive { edges, first },
    };
    if declared > last - first {
        return Ok(consecutive(intake.integers, declared as u32));
    }
    let worthwhile = 64 * (intake.census.edges + declared) + (1 << 20);
    if IdSet::bytes(&ids) > worthwhile.min(Numbered::memory(job) as u64) {
        return number_any(intake, names, output);
    }
    let mut edges = intake.integers;
    let ids = IdSet::collect(job, &ids, &mut edges, &intake.declared)?;
    if ids.len > last - first {
        return Ok(consecutive(edges, vertex_count(ids.len)?));
    }
    let mut writer = LabelWriter::new(job)?;
    for id in ids.iter() {
        writer.push(itoa::Buffer::new().format(id).as_bytes())?;
    }
    let (vertices, labels) = writer.finish(true, output)?;
    Ok(Numbered { vertices, labels, edges: Edges::Dense { edges, ids } })
}

/// Numbers text, sparse or renamed labels by sorting them externally.
fn number_any(intake: Intake, names: Option<Names>, output: &mut Output) -> Result<Numbered> {
    let Intake { job, mut integers, mut dictionary, declared, .. } = intake;
    integers.replay(|frame| dictionary.add_integers(frame))?;
    drop(integers);
    declared.into_iter().try_for_each(|ids| dictionary.declare(ids))?;
    let numeric_ids = dictionary.numeric;
    let (mut slots, edges) = dictionary.finish()?;
    job.stage(Stage::Number, Some(edges.slots()));

    // Two sorters are at work at a time: one being emptied into the next.
    let memory = job.budget.memory * 3 / 8;
    let mut sorter = LabelSorter { sorter: KeyedSorter::new(job, memory)?, numeric: numeric_ids };
    let mut names_file = String::new();
    if let Some(names) = names {
        let joined = names.join(job, slots, memory)?;
        (sorter.numeric, names_file) = (joined.numeric, joined.file.clone());
        joined.for_each(|name, id, slot| sorter.push(name, id, slot.unwrap_or(NO_SLOT)))?;
    } else {
        (0..edges.slots()).try_for_each(|slot| sorter.push(slots.record()?, &[], slot))?;
    }

    let numeric = sorter.numeric;
    let mut writer = LabelWriter::new(job)?;
    let mut by_slot = NumberSorter::<u128>::new(job, memory)?;
    let (mut current, mut current_id, mut vertex) = (Vec::new(), Vec::new(), None);
    let mut done = 0u64;
    sorter.finish(|label, id, slot| {
        let number = match vertex {
            Some(_) if label == current && id != current_id => {
                return Err(clash(&names_file, label, &current_id, id));
            }
            Some(number) if label == current => number,
            _ => {
                label.clone_into(&mut current);
                id.clone_into(&mut current_id);
                *vertex.insert(writer.push(label)?.0)
            }
        };
        if slot != NO_SLOT {
            by_slot.extend(&[u128::from(slot) << 64 | u128::from(number)])?;
            done += 1;
        }
        if done.is_multiple_of(1 << 16) { job.advance(done) } else { Ok(()) }
    })?;
    let mut slot_vertices = Spool::scratch(job)?;
    by_slot.finish(|pair| slot_vertices.write_value(pair as u32))?;
    let (vertices, labels) = writer.finish(numeric, output)?;
    Ok(Numbered { vertices, labels, edges: Edges::Slots { edges, vertices: slot_vertices } })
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
