//! Numbers the vertices in label order, and writes the labels.
//!
//! Each list of labels is numbered by the cheapest way that applies: consecutive integers by a
//! subtraction, dense integers by their ranks in a bitmap, and anything else by sorting.

use std::sync::Arc;

use panther_formats::labels::LabelKind;
use panther_formats::sides::TwoSides;

use super::catalog::{Catalog, Naming};
use super::dictionary::{Reason, SlotEdges, SlotLabels, Slots};
use super::frames::Frame;
use super::id_writer::IdWriter;
use super::intake::Intake;
use super::integers::{IdSet, IntegerEdges};
use super::label_sort::{self, SortedList, Sources};
use super::label_writer::{LabelWriter, vertex_count};
use super::lists::{List, NOT_LISTED, Numbers, WrittenList};
use super::names::{Names, text_of};
use super::recipe::Recipe;
use super::renumbering::NewNumbers;
use super::shares::Shares;
use crate::error::{Error, Result};
use crate::graph::Sides;
use crate::runtime::{Job, Stage};
use crate::storage::{DiskFile, Output, Reader, Volume};

/// What is known once every label has its vertex.
pub(super) struct Numbered {
    pub numbers: Numbers,
    /// The kind of the first list of labels.
    pub labels: LabelKind,
    pub added: NumberedEdges,
    pub removed: Option<NumberedEdges>,
    /// Where the vertices of an old graph went.
    pub new_numbers: Option<NewNumbers>,
    /// Whether an added edge has one of those vertices.
    pub meets_old: bool,
    /// The ids of each list, with its length.
    pub ids: Vec<(IdWriter, u32)>,
    /// The vertices that were removed.
    pub deleted: u32,
    /// The labels to remove that named no vertex.
    pub unmatched: u64,
}

impl Numbered {
    fn new(sides: Option<Sides>, lists: &[WrittenList], added: NumberedEdges) -> Result<Self> {
        let (first, last) = (lists[0], lists[lists.len() - 1]);
        let vertices = u64::from(first.len) + u64::from(sides.map_or(0, |_| last.len));
        let target_labels = (sides == Some(Sides::Bipartite)).then_some(last.kind);
        let sides = sides.map(|_| TwoSides { sources: first.len, target_labels });
        let (numbers, labels) = (Numbers::new(vertex_count(vertices)?, sides), first.kind);
        Ok(Self {
            numbers,
            labels,
            added,
            removed: None,
            new_numbers: None,
            meets_old: false,
            ids: Vec::new(),
            deleted: 0,
            unmatched: 0,
        })
    }
}

/// Spooled edges, with the way from what was spooled to positions in the lists of labels.
pub(super) enum NumberedEdges {
    Integers { edges: IntegerEdges, ranks: Vec<(List, Ranks)> },
    Slots { edges: SlotEdges, positions: Vec<(List, Arc<DiskFile>)> },
}

/// How an integer label gives its position in its list.
pub(super) enum Ranks {
    Consecutive { first: u64 },
    Dense(IdSet),
}

impl NumberedEdges {
    /// Hands `each` the edges between positions.
    pub fn replay(&mut self, mut each: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        match self {
            Self::Integers { edges, ranks } => edges.replay(|mut frame| {
                for (list, ranks) in ranks.iter() {
                    match ranks {
                        Ranks::Consecutive { first } => {
                            list.each_end(&mut frame.ends, |id| *id -= first);
                        }
                        Ranks::Dense(ids) => ids.rank(*list, &mut frame.ends),
                    }
                }
                each(frame)
            }),
            Self::Slots { edges, positions } => edges.replay(positions, each),
        }
    }
}

fn declared(intake: &Intake, sides: Option<Sides>) -> u64 {
    List::all(sides).iter().map(|&list| intake.integers.most_declared(list)).sum()
}

/// Comes before either way of numbering.
pub(super) fn prepare(intake: &mut Intake, sides: Option<Sides>) -> Result<()> {
    let job = intake.job;
    job.stage(Stage::Number, None);
    intake.integers.undirected = sides.is_none();
    // A short file can declare billions of vertices, and each takes an offset.
    let needed = 8 * u64::from(vertex_count(declared(intake, sides))?);
    let free = Volume::of(job, &job.scratch_dir)?.free;
    if needed > free {
        let remedy = "check the number of vertices that the file declares";
        return Err(Error::DiskTooSmall { path: job.scratch_dir.clone(), needed, free, remedy });
    }
    Ok(())
}

/// Whether one file declares every label of a list.
fn all_declared(edges: &IntegerEdges, list: List) -> bool {
    let bounds = edges.bounds(list);
    edges.most_declared(list) > bounds.high - bounds.low
}

/// Whether all labels are integers, whose bitmaps fit in memory and cost less than a sort.
pub(super) fn has_dense_integers(intake: &Intake, sides: Option<Sides>) -> bool {
    let (edges, lists) = (&intake.integers, List::all(sides).iter());
    let bitmaps = lists.filter(|&&list| !all_declared(edges, list));
    let bytes = bitmaps.map(|&list| IdSet::bytes(edges.bounds(list)));
    let worthwhile = 64 * (intake.census.edges + declared(intake, sides)) + (1 << 20);
    let most = worthwhile.min(Shares::of(intake.job.budget).vertex_map as u64);
    intake.dictionary.is_empty() && bytes.sum::<u64>() <= most
}

/// Numbers dense integers.
pub(super) fn by_ranks(
    intake: Intake,
    sides: Option<Sides>,
    output: &mut Output,
) -> Result<Numbered> {
    let Intake { job, integers: mut edges, .. } = intake;
    let (mut written, mut ranks) = (Vec::new(), Vec::new());
    for &list in List::all(sides) {
        let (labels, rank) = rank_integers(job, list, &mut edges, output)?;
        written.push(labels);
        ranks.push((list, rank));
    }
    Numbered::new(sides, &written, NumberedEdges::Integers { edges, ranks })
}

fn rank_integers(
    job: &Job,
    list: List,
    edges: &mut IntegerEdges,
    output: &mut Output,
) -> Result<(WrittenList, Ranks)> {
    let bounds = edges.bounds(list);
    let (first, beyond_first) = (bounds.low, bounds.high - bounds.low);
    if !all_declared(edges, list) {
        let ids = IdSet::collect(job, list, edges)?;
        if ids.len <= beyond_first {
            let mut writer = LabelWriter::new(job)?;
            ids.iter().try_for_each(|id| writer.push_integers(id, 1))?;
            return Ok((writer.finish(list, output)?, Ranks::Dense(ids)));
        }
    }
    let (len, kind) = (vertex_count(beyond_first + 1)?, LabelKind::Consecutive { first });
    Ok((WrittenList { len, kind }, Ranks::Consecutive { first }))
}

/// Numbers any labels: those of the added edges, of the `names` and of an old graph, without those
/// that are `deleted`.
pub(super) fn by_sorting(
    job: &Job,
    [mut added, removed, deleted]: [Slots; 3],
    sides: Option<Sides>,
    mut names: Vec<(List, Names)>,
    recipe: &Recipe,
    output: &mut Output,
) -> Result<Numbered> {
    let (old, any_removed) = (recipe.old.as_ref(), removed.labels.len > 0);
    let removed = added.append_removed(removed)?;
    added.append_deleted(deleted)?;
    let (mut lists, mut positions) = (Vec::new(), Vec::new());
    for &list in List::all(sides) {
        let fitting = names.iter_mut().filter(|(of, _)| [list, List::Shared].contains(of));
        let file =
            fitting.min_by_key(|(of, _)| *of != list).map(|(of, names)| (names, *of == list));
        let slots = &mut added.labels;
        let catalog = Catalog::new(job, (slots, list), Naming { old, file, ids: recipe.ids })?;
        let sorted = label_sort::number(job, Sources { list, slots, catalog, old }, output)?;
        positions.push((list, Arc::clone(&sorted.positions)));
        lists.push(sorted);
    }
    let written: Vec<_> = lists.iter().map(|list| list.written).collect();
    let numbered = |edges| NumberedEdges::Slots { edges, positions: positions.clone() };
    let mut all = Numbered::new(sides, &written, numbered(added.edges))?;
    all.removed = any_removed.then(|| numbered(removed));
    all.meets_old = lists.iter().any(|list| list.meets_old);
    all.unmatched = unmatched_deletions(job, &mut added.labels, &lists)?;
    let copies = if sides == Some(Sides::Directed) { 2 } else { 1 };
    all.deleted = lists.iter().map(|list| list.deleted * copies).sum();
    let ascending = lists.iter().all(|list| list.old_order_kept);
    let positions;
    (positions, all.ids) =
        lists.into_iter().map(|list| (list.old_positions, (list.ids, list.written.len))).unzip();
    all.new_numbers = old.map(|old| NewNumbers {
        positions,
        first_target: sides.map(|_| all.numbers.first_target()),
        ascending,
        has_gaps: all.deleted > 0,
        old_vertices: old.vertex_count(),
    });
    Ok(all)
}

/// Counts the vertices to remove that no list had, and refuses one that two lists had.
fn unmatched_deletions(job: &Job, slots: &mut SlotLabels, lists: &[SortedList]) -> Result<u64> {
    let [start, end] = [slots.deleted, slots.len].map(|slot| slot * size_of::<u32>() as u64);
    if start == end {
        return Ok(0);
    }
    let read =
        |list: &SortedList| Reader::new(&list.positions, start..end, job.budget.stream_bytes());
    let (mut readers, mut unmatched): (Vec<_>, _) = (lists.iter().map(read).collect(), 0);
    slots.for_each(List::Shared, |label, reason, _| {
        if reason == Reason::Deleted {
            let found =
                readers.iter_mut().map(|of| Ok(u32::from(of.value::<u32>()? != NOT_LISTED)));
            match found.sum::<Result<u32>>()? {
                0 => unmatched += 1,
                1 => {}
                _ => return Err(Error::WhichSide { label: text_of(label) }),
            }
        }
        Ok(())
    })?;
    Ok(unmatched)
}
