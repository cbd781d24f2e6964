//! Turns edges into arcs, sorts them and joins their repeats.
//!
//! An arc is one number, its source above its target, so numbers sort as adjacency lists do. The
//! edges 2-0, 0-1 and 0-2 give the arcs 01, 02, 02, 10, 20, 20, and then 01, 02, 10, 20.

use super::frames::Frame;
use super::intake::{Census, Spread};
use super::label_sort::NOT_LISTED;
use super::lists::Numbers;
use super::numbering::NumberedEdges;
use super::repeats::Repeats;
use super::shares::Shares;
use crate::error::Result;
use crate::runtime::{Job, Stage};
use crate::sort::{Number, NumberSorter};

/// An arc above its weight. Positive weights sort as their bits do, so repeats add up in one
/// order, from the least.
#[inline(always)]
pub(super) fn with_weight(arc: u64, weight: f64) -> u128 {
    u128::from(arc) << 64 | u128::from(weight.to_bits())
}

#[inline(always)]
pub(super) fn split_weight(item: u128) -> (u64, f64) {
    ((item >> 64) as u64, f64::from_bits(item as u64))
}

/// Takes ascending arcs, and hands `each` every distinct one with its repeats' weights joined.
pub(super) struct Joiner<Each> {
    rule: Repeats,
    /// The arc that may still have repeats, with its weight so far.
    open: Option<(u64, f64)>,
    each: Each,
}

impl<Each: FnMut(u64, f64) -> Result<()>> Joiner<Each> {
    pub fn new(rule: Repeats, each: Each) -> Self {
        Self { rule, open: None, each }
    }

    #[inline(always)]
    pub fn push(&mut self, (arc, weight): (u64, f64)) -> Result<()> {
        debug_assert!(self.open.is_none_or(|(open, _)| open <= arc), "arcs come in order");
        match &mut self.open {
            Some((open, total)) if *open == arc => {
                self.rule.join(*total, weight).map(|joined| *total = joined)
            }
            open => match open.replace((arc, weight)) {
                Some((arc, weight)) => (self.each)(arc, weight),
                None => Ok(()),
            },
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.open.map_or(Ok(()), |(arc, weight)| (self.each)(arc, weight))
    }
}

/// Hands `each` every distinct arc with its weight, in order.
pub(super) fn sorted(
    job: &Job,
    edges: &mut NumberedEdges,
    numbers: Numbers,
    census: &Census,
    rule: Repeats,
    each: impl FnMut(u64, f64) -> Result<()>,
) -> Result<()> {
    let mut joiner = Joiner::new(rule, each);
    if let Spread::Uniform(weight) = census.weights {
        let sorter = sort(job, edges, numbers, census.edges, |arc, _| arc)?;
        sorter.finish(|arc| joiner.push((arc, weight)))?;
    } else {
        let sorter = sort(job, edges, numbers, census.edges, with_weight)?;
        sorter.finish(|item| joiner.push(split_weight(item)))?;
    }
    joiner.finish()
}

/// Sorts the `item` of each arc of about so many `lines`, repeats included.
pub(super) fn sort<'a, T: Number>(
    job: &'a Job,
    edges: &mut NumberedEdges,
    numbers: Numbers,
    lines: u64,
    item: impl Fn(u64, f64) -> T,
) -> Result<NumberSorter<'a, T>> {
    job.stage(Stage::Sort, Some(lines));
    let mut sorter = NumberSorter::new(job, Shares::of(job.budget).arc_sorter)?;
    sorter.expect(2 * lines as usize)?;
    let (mut items, mut done) = (Vec::new(), 0);
    let (first_target, unknown) = (u64::from(numbers.first_target()), u64::from(NOT_LISTED));
    edges.replay(|frame: Frame| {
        items.clear();
        let real = frame.edges().filter(|&(a, b, weight)| weight > 0.0 && a.max(b) != unknown);
        for (source, position, weight) in real {
            let target = first_target + position;
            items.push(item(numbers.arc(source, target), weight));
            if source != target {
                items.push(item(numbers.arc(target, source), weight));
            }
            done += 1;
        }
        sorter.extend(&items)?;
        job.advance(done)
    })?;
    sorter.sort();
    job.stage(Stage::Adjacency, Some(numbers.vertices.into()));
    Ok(sorter)
}
