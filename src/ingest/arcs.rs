//! Turns edges into arcs, sorts them and joins their repeats.
//!
//! An arc is one number, its source above its target, so numbers sort as adjacency lists do. The
//! edges 2-0, 0-1 and 0-2 give the arcs 01, 02, 02, 10, 20, 20, and then 01, 02, 10, 20.

use super::frames::Frame;
use super::intake::{Census, Spread};
use super::lists::{NOT_LISTED, Numbers};
use super::numbering::NumberedEdges;
use super::repeats::Repeats;
use super::shares::Shares;
use crate::error::Result;
use crate::kernels;
use crate::runtime::{Job, Stage};
use crate::sort::{Number, NumberSorter};

/// An arc, its line and its weight, so that repeats stay in the order of their lines.
impl Number for [u64; 3] {
    #[inline(always)]
    fn key(self) -> u64 {
        self[0]
    }
}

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

/// Hands `each` the sorter's distinct arcs in order, some at a time, with the weights of their repeats
/// joined. `split` gives an item's arc and weight.
pub(super) fn join<T: Number>(
    sorter: NumberSorter<T>,
    split: impl Fn(T) -> (u64, f64),
    rule: Repeats,
    mut each: impl FnMut(&[u64], &[f64]) -> Result<()>,
) -> Result<()> {
    // Between blocks these hold the last arc, which may have more repeats, with its weight so far.
    let (mut arcs, mut weights) = (Vec::new(), Vec::new());
    sorter.finish_in_blocks(|block| {
        arcs.extend(block.iter().map(|&item| split(item).0));
        weights.extend(block.iter().map(|&item| split(item).1));
        debug_assert!(arcs.is_sorted());
        let pairs = arcs.iter().zip(arcs.get(1..).unwrap_or_default());
        let repeats = kernels::widest(
            #[inline(always)]
            || pairs.fold(false, |any, (a, b)| any | (a == b)),
        );
        let mut last = if repeats { 0 } else { arcs.len().saturating_sub(1) };
        for next in last + 1..arcs.len() {
            if arcs[next] == arcs[last] {
                weights[last] = rule.join(weights[last], weights[next])?;
            } else {
                last += 1;
                (arcs[last], weights[last]) = (arcs[next], weights[next]);
            }
        }
        each(&arcs[..last], &weights[..last])?;
        arcs.truncate(last + 1);
        weights.truncate(last + 1);
        arcs.drain(..last);
        weights.drain(..last);
        Ok(())
    })?;
    each(&arcs, &weights)
}

/// Hands `each` the distinct arcs with their weights, in order and some at a time. A pair
/// whose weight is 0 is among them.
pub(super) fn sorted(
    job: &Job,
    edges: &mut NumberedEdges,
    numbers: Numbers,
    census: &Census,
    rule: Repeats,
    each: impl FnMut(&[u64], &[f64]) -> Result<()>,
) -> Result<()> {
    let lines = census.edges + census.zero_weights;
    let counts = rule == Repeats::Count;
    let spread = if counts { Spread::Uniform(1.0) } else { census.weights };
    if let (Spread::Uniform(weight), 0) = (spread, census.zero_weights) {
        join(sort(job, edges, numbers, lines, |arc, _, _| arc)?, |arc| (arc, weight), rule, each)
    } else if rule == Repeats::Last {
        let sorter =
            sort(job, edges, numbers, lines, |arc, line, weight| [arc, line, weight.to_bits()])?;
        join(sorter, |[arc, _, weight]| (arc, f64::from_bits(weight)), rule, each)
    } else {
        let item = |arc, _, weight: f64| {
            with_weight(arc, if counts { f64::from(weight > 0.0) } else { weight })
        };
        join(sort(job, edges, numbers, lines, item)?, split_weight, rule, each)
    }
}

/// Gives a sorter the `item` of each arc of about so many `lines`, repeats included. It is made
/// of the arc, its line and its weight.
pub(super) fn sort<'a, T: Number>(
    job: &'a Job,
    edges: &mut NumberedEdges,
    numbers: Numbers,
    lines: u64,
    item: impl Fn(u64, u64, f64) -> T,
) -> Result<NumberSorter<'a, T>> {
    job.stage(Stage::Sort, Some(lines));
    let mut sorter = NumberSorter::new(job, Shares::of(job.budget).arc_sorter)?;
    sorter.expect(2 * lines as usize)?;
    let (mut items, mut done) = (Vec::new(), 0);
    let (first_target, unknown) = (u64::from(numbers.first_target()), u64::from(NOT_LISTED));
    edges.replay(|frame: Frame| {
        items.resize(items.len().max(frame.ends.len()), T::default());
        let (items, mut len, mut real) = (&mut items[..], 0, 0);
        for ((source, position, weight), line) in frame.edges().zip(frame.line..) {
            if source.max(position) != unknown {
                let target = first_target + position;
                let both = [numbers.arc(source, target), numbers.arc(target, source)];
                items[len..len + 2].copy_from_slice(&both.map(|arc| item(arc, line, weight)));
                (len, real) = (len + 1 + usize::from(source != target), real + 1);
            }
        }
        sorter.extend(&items[..len])?;
        done += real;
        job.advance(done)
    })?;
    job.stage(Stage::Adjacency, Some(numbers.vertices.into()));
    Ok(sorter)
}
