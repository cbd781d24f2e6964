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
use super::lists::{NOT_LISTED, Numbers};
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

/// Gives the number of edges that went with a removed vertex.
pub(super) fn replay(
    job: &Job,
    old: &Graph,
    new_numbers: &mut NewNumbers,
    numbers: Numbers,
    sink: &mut impl ArcSink,
) -> Result<u64> {
    let (mut kept, has_gaps) = (0, new_numbers.has_gaps);
    if let Some(shifts) =
        Shifts::load(new_numbers, old.vertex_count(), Shares::of(job.budget).shifts)?
    {
        let mut sources = new_numbers.cursor()?;
        scan(job, old, Some(&shifts), |source, targets, (weights, mut first)| {
            let source = sources.get(source)?;
            if !has_gaps {
                return sink.arcs(source, targets, (weights, first));
            }
            for run in
                targets.split(|&target| target == NOT_LISTED).filter(|_| source != NOT_LISTED)
            {
                kept += run.iter().filter(|&&target| source <= target).count() as u64;
                sink.arcs(source, run, (weights, first))?;
                first += run.len() + 1;
            }
            Ok(())
        })?;
    } else {
        let arcs = |each: &mut EachArc| {
            scan(job, old, None, |source, targets, (weights, first)| {
                let mut arcs = targets.iter().zip(first..);
                arcs.try_for_each(|(&target, arc)| each(source, target, weights.get(arc)))
            })
        };
        by_sorting(job, new_numbers, numbers, arcs, |source, target, weight| {
            kept += u64::from(source <= target);
            sink.arcs(source, &[target], (&Weights::All(weight), 0))
        })?;
    }
    Ok(if has_gaps { old.edge_count().saturating_sub(kept) } else { 0 })
}

/// Takes a source, a target and a weight.
pub(super) type EachArc<'a> = dyn FnMut(u32, u32, f64) -> Result<()> + 'a;

/// Renumbers ascending `arcs`, among which each has its reverse, and hands them to `each` in order.
pub(super) fn by_sorting(
    job: &Job,
    new_numbers: &mut NewNumbers,
    numbers: Numbers,
    arcs: impl FnOnce(&mut EachArc) -> Result<()>,
    mut each: impl FnMut(u32, u32, f64) -> Result<()>,
) -> Result<()> {
    job.stage(Stage::Sort, None);
    let memory = Shares::of(job.budget).renumbering_sorter;
    // An old number may be wider than the new ones.
    let mixed = Numbers::new(new_numbers.old_vertices.max(numbers.vertices), None);
    let (mut by_old_target, mut sources) = (NumberSorter::new(job, memory)?, new_numbers.cursor()?);
    arcs(&mut |source, target, weight| match sources.get(source)? {
        NOT_LISTED => Ok(()),
        source => {
            by_old_target.extend(&[with_weight(mixed.arc(target.into(), source.into()), weight)])
        }
    })?;
    // Each arc is now its own reverse, which is an arc of the graph as well.
    let (mut in_order, mut targets) = (NumberSorter::new(job, memory)?, new_numbers.cursor()?);
    by_old_target.finish(|item| {
        let (arc, weight) = split_weight(item);
        let (old_target, source) = mixed.ends(arc);
        match targets.get(old_target)? {
            NOT_LISTED => Ok(()),
            target => {
                in_order.extend(&[with_weight(numbers.arc(target.into(), source.into()), weight)])
            }
        }
    })?;
    job.stage(Stage::Adjacency, Some(numbers.vertices.into()));
    in_order.finish(|item| {
        let (arc, weight) = split_weight(item);
        let (source, target) = numbers.ends(arc);
        each(source, target, weight)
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
