//! Sorts the arcs, merges repeats and writes the adjacency lists.

use panther_formats::graph::vertex_width;
use panther_formats::{bits, names};

use super::alias::WEIGHT_OVERFLOW;
use super::intake::{Census, Spread};
use super::numbering::Numbered;
use super::shares::Shares;
use crate::error::Result;
use crate::runtime::{Job, Stage};
use crate::sort::{Number, NumberSorter};
use crate::storage::{Output, Spool};

/// A multiple of 8, so that each packed batch ends on a byte.
const TARGET_BATCH: usize = 1 << 15;

#[derive(Default)]
pub(super) struct Arcs {
    pub count: u64,
    pub self_loops: u64,
    pub uniform_weight: Option<f64>,
}

/// Writes `neighbors`, its offsets, and `weights` where they vary. Repeats add up if `adds`.
pub(super) fn write(
    job: &Job,
    edges: &mut Numbered,
    census: &Census,
    adds: bool,
    output: &mut Output,
) -> Result<Arcs> {
    output.begin(names::NEIGHBORS)?;
    let mut writer = Writer {
        job,
        output,
        adds,
        vertices: edges.vertices,
        width: vertex_width(edges.vertices),
        twin_offset: edges.sides.filter(|s| s.target_labels.is_none()).map_or(0, |s| s.sources),
        open: None,
        next_source: 0,
        targets: Vec::with_capacity(TARGET_BATCH),
        offsets: Spool::scratch(job)?,
        weights: Spool::scratch(job)?,
        arcs: Arcs::default(),
    };
    if let Spread::Uniform(weight) = census.weights {
        sort(job, edges, census, |arc, _| arc)?.finish(|arc| writer.push(arc, weight))?;
    } else {
        // Positive numbers sort as their bits do, so repeats add up in one order, from the least.
        sort(job, edges, census, |arc, weight| {
            u128::from(arc) << 64 | u128::from(weight.to_bits())
        })?
        .finish(|item| writer.push((item >> 64) as u64, f64::from_bits(item as u64)))?;
    }
    writer.finish()
}

/// An arc is its source above its target in one number, with no unused bits between them.
fn sort<'a, T: Number>(
    job: &'a Job,
    edges: &mut Numbered,
    census: &Census,
    item: impl Fn(u64, f64) -> T,
) -> Result<NumberSorter<'a, T>> {
    job.stage(Stage::Sort, Some(census.edges));
    let mut sorter = NumberSorter::new(job, Shares::of(job.budget).arc_sorter)?;
    sorter.expect(2 * census.edges as usize);
    let (mut items, mut done, width) = (Vec::new(), 0, vertex_width(edges.vertices));
    edges.replay(|frame| {
        items.clear();
        for (source, target, weight) in frame.edges().filter(|edge| edge.2 > 0.0) {
            items.push(item(source << width | target, weight));
            if source != target {
                items.push(item(target << width | source, weight));
            }
            done += 1;
        }
        sorter.extend(&items)?;
        job.advance(done)
    })?;
    sorter.sort();
    job.stage(Stage::Adjacency, Some(edges.vertices.into()));
    Ok(sorter)
}

struct Writer<'a, 'b> {
    job: &'a Job,
    output: &'a mut Output<'b>,
    adds: bool,
    vertices: u32,
    width: u32,
    /// How far a self-loop's target lies beyond its source, which in a directed graph is its twin.
    twin_offset: u32,
    /// The arc that may still have repeats, with its weight so far.
    open: Option<(u64, f64)>,
    /// The first vertex whose offset is not written yet.
    next_source: u64,
    targets: Vec<u32>,
    offsets: Spool,
    weights: Spool,
    arcs: Arcs,
}

impl Writer<'_, '_> {
    #[inline(always)]
    fn push(&mut self, arc: u64, weight: f64) -> Result<()> {
        match &mut self.open {
            Some((open, total)) if *open == arc => {
                *total = if self.adds { *total + weight } else { weight };
                if total.is_finite() { Ok(()) } else { Err(WEIGHT_OVERFLOW) }
            }
            open => match open.replace((arc, weight)) {
                Some((arc, weight)) => self.close(arc, weight),
                None => Ok(()),
            },
        }
    }

    #[inline(always)]
    fn close(&mut self, arc: u64, weight: f64) -> Result<()> {
        let (source, target) = (arc >> self.width, (arc & bits::mask(self.width)) as u32);
        self.write_offsets_through(source)?;
        if self.arcs.uniform_weight != Some(weight) {
            self.write_weight(weight)?;
        }
        self.arcs.count += 1;
        self.arcs.self_loops +=
            u64::from(source + u64::from(self.twin_offset) == u64::from(target));
        self.targets.push(target);
        if self.targets.len() == TARGET_BATCH { self.write_targets() } else { Ok(()) }
    }

    #[inline(always)]
    fn write_offsets_through(&mut self, source: u64) -> Result<()> {
        while self.next_source <= source {
            self.offsets.write(&self.arcs.count.to_le_bytes())?;
            self.next_source += 1;
        }
        Ok(())
    }

    /// Nothing is written until a second value shows that the weights vary.
    fn write_weight(&mut self, weight: f64) -> Result<()> {
        if self.arcs.count == 0 {
            self.arcs.uniform_weight = Some(weight);
            return Ok(());
        }
        if let Some(earlier) = self.arcs.uniform_weight.take() {
            (0..self.arcs.count).try_for_each(|_| self.weights.write(&earlier.to_le_bytes()))?;
        }
        self.weights.write(&weight.to_le_bytes())
    }

    fn write_targets(&mut self) -> Result<()> {
        let mut packed = Vec::new();
        bits::append(&self.targets, self.width, &mut packed);
        self.targets.clear();
        self.output.write(&packed)?;
        self.job.advance(self.next_source.min(self.vertices.into()))
    }

    fn finish(mut self) -> Result<Arcs> {
        if let Some((arc, weight)) = self.open.take() {
            self.close(arc, weight)?;
        }
        self.write_targets()?;
        self.write_offsets_through(self.vertices.into())?;
        self.output.section_from(names::NEIGHBOR_OFFSETS, self.offsets.read_all()?)?;
        if self.arcs.uniform_weight.is_none() {
            self.output.section_from(names::WEIGHTS, self.weights.read_all()?)?;
        }
        Ok(self.arcs)
    }
}
