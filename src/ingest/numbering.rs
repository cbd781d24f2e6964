//! Numbers the vertices in label order, and writes the labels.
//!
//! Each list of labels is numbered by the cheapest way that applies: consecutive integers by a
//! subtraction, dense integers by their ranks in a bitmap, and anything else by sorting.

use panther_formats::labels::LabelKind;
use panther_formats::sides::TwoSides;

use super::dictionary::SlotEdges;
use super::frames::Frame;
use super::intake::Intake;
use super::integers::{IdSet, IntegerEdges};
use super::label_sort::{self, Renaming};
use super::label_writer::{LabelWriter, vertex_count};
use super::lists::{List, WrittenList};
use super::names::Names;
use super::shares::Shares;
use crate::error::{Error, Result};
use crate::graph::{Side, Sides};
use crate::runtime::{Job, Stage};
use crate::storage::{Output, Spool, Volume};

/// The edges, ready to be replayed between vertex numbers.
pub(super) struct Numbered {
    pub vertices: u32,
    /// The kind of the first list of labels.
    pub labels: LabelKind,
    pub sides: Option<TwoSides>,
    edges: Edges,
}

enum Edges {
    Integers { edges: IntegerEdges, ranks: Vec<(List, Ranks)> },
    Slots { edges: SlotEdges, positions: Vec<(List, Spool)> },
}

/// How an integer label gives its position in its list.
enum Ranks {
    Consecutive { first: u64 },
    Dense(IdSet),
}

impl Numbered {
    fn new(sides: Option<Sides>, lists: &[WrittenList], edges: Edges) -> Result<Self> {
        let (first, last) = (lists[0], lists[lists.len() - 1]);
        let targets = sides.map_or(0, |_| last.len);
        let target_labels = (sides == Some(Sides::Bipartite)).then_some(last.kind);
        Ok(Self {
            vertices: vertex_count(u64::from(first.len) + u64::from(targets))?,
            labels: first.kind,
            sides: sides.map(|_| TwoSides { sources: first.len, target_labels }),
            edges,
        })
    }

    pub fn replay(&mut self, mut each: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        let first_target = self.sides.map(|sides| u64::from(sides.sources));
        let mut each = |mut frame: Frame| {
            if let Some(first) = first_target {
                List::Own(Side::Target).each_end(&mut frame.ends, |end| *end += first);
            }
            each(frame)
        };
        match &mut self.edges {
            Edges::Integers { edges, ranks } => edges.replay(|mut frame| {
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
            Edges::Slots { edges, positions } => edges.replay(positions, each),
        }
    }
}

/// Each of the `names` comes with the list that it is for, or [`List::Shared`] for all lists.
pub(super) fn number(
    mut intake: Intake,
    sides: Option<Sides>,
    names: Vec<(List, Names)>,
    output: &mut Output,
) -> Result<Numbered> {
    let (job, lists) = (intake.job, List::all(sides));
    job.stage(Stage::Number, None);
    intake.integers.undirected = sides.is_none();
    let declared = lists.iter().map(|&list| intake.integers.most_declared(list)).sum();
    check_declared(job, declared)?;
    if !names.is_empty() || !intake.dictionary.is_empty() || !is_dense(&intake, lists, declared) {
        return number_by_sorting(intake, sides, names, output);
    }
    let mut edges = intake.integers;
    let (mut written, mut ranks) = (Vec::new(), Vec::new());
    for &list in lists {
        let (labels, rank) = rank_integers(job, list, &mut edges, output)?;
        written.push(labels);
        ranks.push((list, rank));
    }
    Numbered::new(sides, &written, Edges::Integers { edges, ranks })
}

/// A short file can declare billions of vertices, and each takes an offset.
fn check_declared(job: &Job, declared: u64) -> Result<()> {
    let needed = 8 * u64::from(vertex_count(declared)?);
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

/// Whether the bitmaps of the integer labels fit in memory, and cost less than a sort.
fn is_dense(intake: &Intake, lists: &[List], declared: u64) -> bool {
    let with_bitmap = lists.iter().filter(|&&list| !all_declared(&intake.integers, list));
    let bytes: u64 = with_bitmap.map(|&list| IdSet::bytes(intake.integers.bounds(list))).sum();
    let worthwhile = 64 * (intake.census.edges + declared) + (1 << 20);
    bytes <= worthwhile.min(Shares::of(intake.job.budget).vertex_map as u64)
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
            return Ok((writer.finish(list, true, output)?, Ranks::Dense(ids)));
        }
    }
    let (len, kind) = (vertex_count(beyond_first + 1)?, LabelKind::Consecutive { first });
    Ok((WrittenList { len, kind }, Ranks::Consecutive { first }))
}

fn number_by_sorting(
    intake: Intake,
    sides: Option<Sides>,
    mut names: Vec<(List, Names)>,
    output: &mut Output,
) -> Result<Numbered> {
    let Intake { job, mut integers, mut dictionary, .. } = intake;
    integers.replay(|frame| dictionary.add_integers(frame))?;
    integers.vertices(|side, ids| dictionary.add_vertices(side, ids))?;
    drop(integers);
    let (mut slots, edges) = dictionary.finish()?;
    let (mut written, mut positions) = (Vec::new(), Vec::new());
    for &list in List::all(sides) {
        let own_first = names.iter_mut().filter(|(of, _)| [list, List::Shared].contains(of));
        let renaming = own_first
            .min_by_key(|(of, _)| *of != list)
            .map(|(of, names)| Renaming { names, adds_vertices: *of == list });
        let (labels, spool) = label_sort::number(job, &mut slots, list, renaming, output)?;
        written.push(labels);
        positions.push((list, spool));
    }
    Numbered::new(sides, &written, Edges::Slots { edges, positions })
}
