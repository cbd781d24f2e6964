//! Merges three ascending sequences of arcs: the old ones, those added and those removed.
//!
//! ```text
//! old        01      03  10      30
//! added          02  03      20  30
//! removed    01          10
//! written        02  03      20  30        03 and 30 with the two weights joined
//! ```
//!
//! The changes are usually few, so the old arcs between two of them are passed on together.
//! The old pairs of weight 0 are no arcs, and go with the added ones.

use super::adjacency::AdjacencyWriter;
use super::arcs;
use super::frames::Weights;
use super::intake::Census;
use super::lists::Numbers;
use super::numbering::Numbered;
use super::old_arcs::{self, ArcSink, EachArc};
use super::repeats::Repeats;
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::runtime::Job;
use crate::storage::{Reader, Spool};

/// Comes after every arc, since the all-ones number is never a vertex.
const END: u64 = u64::MAX;

/// What the removals found.
#[derive(Clone, Copy, Default)]
pub(super) struct Removed {
    pub edges: u64,
    /// The pairs of weight 0.
    pub zeros: u64,
    /// The lines that named either.
    pub lines: u64,
}

pub(super) fn write(
    job: &Job,
    old: Option<&Graph>,
    numbered: &mut Numbered,
    census: &Census,
    rule: Repeats,
    writer: &mut AdjacencyWriter,
) -> Result<Removed> {
    let numbers = numbered.numbers;
    let (mut added, mut removed) = (Spool::scratch(job)?, Spool::scratch(job)?);
    let mut zeros = Changes::read(&mut old_zeros(job, old, numbered)?)?;
    let mut add = |arc: u64, weight: f64| {
        while zeros.arc <= arc && zeros.arc != END {
            if zeros.arc < arc {
                added.write_value([zeros.arc, 0])?;
            }
            zeros.advance()?;
        }
        added.write_value([arc, weight.to_bits()])
    };
    arcs::sorted(job, &mut numbered.added, numbers, census, rule, |arcs, weights| {
        arcs.iter().zip(weights).try_for_each(|(&arc, &weight)| add(arc, weight))
    })?;
    add(END, 0.0)?;
    if let Some(edges) = &mut numbered.removed {
        let sorter = arcs::sort(job, edges, numbers, 0, |arc, _, _| arc)?;
        sorter.finish(|arc| removed.write_value([arc, 0]))?;
    }
    let (added, removed) = (Changes::read(&mut added)?, Changes::read(&mut removed)?);
    let mut merge = Merge { writer, numbers, rule, added, removed, found: Removed::default() };
    if let Some((old, new_numbers)) = old.zip(numbered.new_numbers.as_mut()) {
        merge.found.edges += old_arcs::replay(job, old, new_numbers, numbers, &mut merge)?;
    }
    merge.add_before(END)?;
    Ok(merge.found)
}

/// The old graph's pairs of weight 0, as ascending arcs between the new numbers.
fn old_zeros(job: &Job, old: Option<&Graph>, numbered: &mut Numbered) -> Result<Spool> {
    let (mut spool, numbers) = (Spool::scratch(job)?, numbered.numbers);
    if let Some((old, new_numbers)) = old.zip(numbered.new_numbers.as_mut())
        && let Some(zeros) = &old.zeros
    {
        let pairs = |each: &mut EachArc| {
            zeros.iter(job.budget.stream_bytes() as u64).try_for_each(|pair| {
                let [source, target] = pair.in_file(old.path())?;
                each(source, target, 0.0)
            })
        };
        old_arcs::by_sorting(job, new_numbers, numbers, pairs, |source, target, _| {
            spool.write_value([numbers.arc(source.into(), target.into()), 0])
        })?;
    }
    Ok(spool)
}

/// Ascending arcs on disk, with the first of them at hand.
struct Changes {
    reader: Reader,
    arc: u64,
    weight: f64,
}

impl Changes {
    fn read(spool: &mut Spool) -> Result<Self> {
        let mut changes = Self { reader: spool.read_all()?, arc: END, weight: 0.0 };
        changes.advance()?;
        Ok(changes)
    }

    fn advance(&mut self) -> Result<()> {
        let [arc, bits] = if self.reader.is_done() { [END, 0] } else { self.reader.value()? };
        (self.arc, self.weight) = (arc, f64::from_bits(bits));
        Ok(())
    }
}

struct Merge<'w, 'a, 'b> {
    writer: &'w mut AdjacencyWriter<'a, 'b>,
    numbers: Numbers,
    rule: Repeats,
    added: Changes,
    removed: Changes,
    found: Removed,
}

impl Merge<'_, '_, '_> {
    fn old_arc(&mut self, arc: u64, mut weight: f64) -> Result<()> {
        self.add_before(arc)?;
        if self.added.arc == arc {
            weight = self.rule.join(weight, self.added.weight)?;
            self.added.advance()?;
        }
        if weight == 0.0 {
            self.found.edges += self.counts(arc);
        }
        self.write_unless_removed(arc, weight)
    }

    fn add_before(&mut self, arc: u64) -> Result<()> {
        while self.added.arc < arc {
            self.write_unless_removed(self.added.arc, self.added.weight)?;
            self.added.advance()?;
        }
        Ok(())
    }

    fn write_unless_removed(&mut self, arc: u64, weight: f64) -> Result<()> {
        let mut lines = 0;
        while self.removed.arc <= arc {
            lines += u64::from(self.removed.arc == arc);
            self.removed.advance()?;
        }
        if lines == 0 {
            return self.writer.push(arc, weight);
        }
        let count = self.counts(arc);
        *(if weight > 0.0 { &mut self.found.edges } else { &mut self.found.zeros }) += count;
        self.found.lines += count * lines;
        Ok(())
    }

    /// An edge is counted at the first of its arcs.
    fn counts(&self, arc: u64) -> u64 {
        let (source, target) = self.numbers.ends(arc);
        u64::from(source <= target)
    }
}

impl ArcSink for Merge<'_, '_, '_> {
    #[inline(always)]
    fn arcs(&mut self, source: u32, mut targets: &[u32], weights: (&Weights, usize)) -> Result<()> {
        let (numbers, (weights, mut first)) = (self.numbers, weights);
        let arc = |target: u32| numbers.arc(source.into(), target.into());
        while let Some(&last) = targets.last() {
            let change = self.added.arc.min(self.removed.arc);
            if arc(last) < change {
                return self.writer.extend(source, targets, (weights, first));
            }
            let before = targets[..targets.len() - 1].partition_point(|&t| arc(t) < change);
            if before > 0 {
                self.writer.extend(source, &targets[..before], (weights, first))?;
            }
            self.old_arc(arc(targets[before]), weights.get(first + before))?;
            (targets, first) = (&targets[before + 1..], first + before + 1);
        }
        Ok(())
    }
}
