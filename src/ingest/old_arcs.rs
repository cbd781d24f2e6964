//! The arcs of the graph that an update starts from, in their new numbers and in order.
//!
//! Where the vertices keep their order, so do the arcs, and one pass renumbers them. Otherwise,
//! or if the new numbers do not fit in memory, two sorts do it with no read at random: the first
//! pass knows the sources' new numbers, since it meets them in order, and after a sort by target
//! the second knows the targets'.

use std::ops::Range;

use panther_formats::graph::ArcView;

use super::arcs::{split_weight, with_weight};
use super::frames::Weights;
use super::lists::Numbers;
use super::renumbering::{NewNumbers, Shifts};
use super::shares::Shares;
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::kernels;
use crate::runtime::{Job, Stage, spans};
use crate::sort::NumberSorter;

/// What takes the arcs.
pub(super) trait ArcSink {
    /// Some arcs from one source. Their weights start at a position of the given ones.
    fn arcs(&mut self, source: u32, targets: &[u32], weights: (&Weights, usize)) -> Result<()>;
}

pub(super) fn replay(
    job: &Job,
    old: &Graph,
    new_numbers: &mut NewNumbers,
    numbers: Numbers,
    sink: &mut impl ArcSink,
) -> Result<()> {
    let shares = Shares::of(job.budget);
    let mut sources = new_numbers.cursor()?;
    if let Some(shifts) = Shifts::load(new_numbers, old.vertex_count(), shares.shifts)? {
        return scan(job, old, Some(&shifts), |source, targets, weights| {
            sink.arcs(sources.get(source)?, targets, weights)
        });
    }

    job.stage(Stage::Sort, None);
    let mut by_old_target = NumberSorter::new(job, shares.renumbering_sorter)?;
    scan(job, old, None, |source, targets, (weights, first)| {
        let source = sources.get(source)?.into();
        targets.iter().zip(first..).try_for_each(|(&target, arc)| {
            by_old_target
                .extend(&[with_weight(numbers.arc(target.into(), source), weights.get(arc))])
        })
    })?;
    // Each arc is now its own reverse, which is an arc of the graph as well.
    let mut in_order = NumberSorter::new(job, shares.renumbering_sorter)?;
    let mut targets = new_numbers.cursor()?;
    by_old_target.finish(|item| {
        let (arc, weight) = split_weight(item);
        let (old_target, source) = numbers.ends(arc);
        let arc = numbers.arc(targets.get(old_target)?.into(), source.into());
        in_order.extend(&[with_weight(arc, weight)])
    })?;
    job.stage(Stage::Adjacency, Some(numbers.vertices.into()));
    in_order.finish(|item| {
        let (arc, weight) = split_weight(item);
        let (source, target) = numbers.ends(arc);
        sink.arcs(source, &[target], (&Weights::All(weight), 0))
    })
}

/// A reader that leaves nothing of the file in memory.
fn view(old: &Graph) -> ArcView<'_> {
    ArcView::new(&old.adjacency, &mut 0)
}

/// Hands `each` every old vertex's arcs, those of a large vertex in several calls. All threads
/// unpack the targets and apply any `shifts` to them.
pub(super) fn scan(
    job: &Job,
    old: &Graph,
    shifts: Option<&Shifts>,
    mut each: impl FnMut(u32, &[u32], (&Weights, usize)) -> Result<()>,
) -> Result<()> {
    let shape = old.shape();
    let unpack = |(): &mut (), arcs: Range<u64>| {
        let (mut view, mut targets) = (view(old), vec![0; spans::len(&arcs)]);
        let unpacked = kernels::widest(
            #[inline(always)]
            || {
                view.targets(arcs.start, &mut targets)?;
                if let Some(shifts) = shifts {
                    shifts.apply(&mut targets);
                }
                Ok(())
            },
        );
        unpacked.in_file(old.path())?;
        job.traffic.count_read(targets.len() as u64 * u64::from(shape.width()) / 8);
        let Some(weight) = shape.uniform_weight else {
            let mut weights = vec![0.0; targets.len()];
            view.weights(arcs.start, &mut weights).in_file(old.path())?;
            job.traffic.count_read(size_of_val(&weights[..]) as u64);
            return Ok((arcs, targets, Weights::Each(weights)));
        };
        Ok((arcs, targets, Weights::All(weight)))
    };

    let mut offsets = view(old);
    offsets.read_ahead(job.budget.stream_bytes() as u64);
    let (mut source, mut end) = (0, offsets.arcs(0).in_file(old.path())?.end);
    let batches = spans::pieces(0..shape.arcs, Shares::of(job.budget).old_arcs);
    job.pipeline(batches.map(Ok), unpack, |(arcs, targets, weights)| {
        let mut done = 0;
        while done < targets.len() {
            while end <= arcs.start + done as u64 {
                source += 1;
                end = offsets.arcs(source).in_file(old.path())?.end;
            }
            let until = (end.min(arcs.end) - arcs.start) as usize;
            each(source, &targets[done..until], (&weights, done))?;
            done = until;
        }
        Ok(())
    })
}
