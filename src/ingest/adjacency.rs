//! Writes the adjacency lists, given distinct arcs in order.

use panther_formats::graph::Shape;
use panther_formats::labels::LabelKind;
use panther_formats::{bits, names, zeros};

use super::frames::Weights;
use super::lists::Numbers;
use crate::error::Result;
use crate::kernels::Packer;
use crate::runtime::Job;
use crate::storage::{Output, Spool};

/// Targets are packed in batches. A multiple of 8 of them ends on a byte.
const TARGET_BATCH: usize = 1 << 15;

/// Writes `neighbors`, its offsets, and `weights` where they vary.
pub(super) struct AdjacencyWriter<'a, 'b> {
    job: &'a Job,
    output: &'a mut Output<'b>,
    numbers: Numbers,
    /// How far a self-loop's target lies beyond its source, which in a directed graph is its twin.
    twin_offset: u32,
    /// The first vertex whose offset is not written yet.
    next_source: u64,
    targets: Vec<u32>,
    offsets: Spool,
    weights: Spool,
    /// The pairs whose weight is 0.
    zeros: Spool,
    arcs: u64,
    self_loops: u64,
    /// The weight of all arcs so far, if there are any and they agree.
    uniform_weight: Option<f64>,
}

impl<'a, 'b> AdjacencyWriter<'a, 'b> {
    pub fn new(job: &'a Job, numbers: Numbers, output: &'a mut Output<'b>) -> Result<Self> {
        output.begin(names::NEIGHBORS)?;
        let directed = numbers.sides.filter(|sides| sides.target_labels.is_none());
        Ok(Self {
            job,
            output,
            numbers,
            twin_offset: directed.map_or(0, |sides| sides.sources),
            next_source: 0,
            targets: Vec::with_capacity(TARGET_BATCH),
            offsets: Spool::scratch(job)?,
            weights: Spool::scratch(job)?,
            zeros: Spool::scratch(job)?,
            arcs: 0,
            self_loops: 0,
            uniform_weight: None,
        })
    }

    #[inline(always)]
    pub fn push(&mut self, arc: u64, weight: f64) -> Result<()> {
        let (source, target) = self.numbers.ends(arc);
        if weight == 0.0 {
            return self.zeros.write(&zeros::encode(source, target));
        }
        self.write_offsets_through(source.into())?;
        self.count_arc(weight)?;
        self.self_loops += u64::from(source.checked_add(self.twin_offset) == Some(target));
        self.targets.push(target);
        if self.targets.len() >= TARGET_BATCH { self.write_whole_bytes() } else { Ok(()) }
    }

    /// As [`push`](Self::push) for each arc, in loops that have one job each. No weight may be 0.
    #[inline(always)]
    pub fn push_all(&mut self, arcs: &[u64], weights: &[f64]) -> Result<()> {
        let (numbers, before) = (self.numbers, self.arcs);
        let ends = arcs.iter().map(move |&arc| numbers.ends(arc));
        let mut next_arc = numbers.arc(self.next_source, 0);
        for (position, &arc) in (0..).zip(arcs) {
            if arc >= next_arc {
                self.arcs = before + position;
                self.write_offsets_through(numbers.ends(arc).0.into())?;
                next_arc = numbers.arc(self.next_source, 0);
            }
        }
        self.arcs = before;
        match self.uniform_weight {
            Some(all) if weights.iter().fold(true, |same, &weight| same & (weight == all)) => {
                self.arcs += arcs.len() as u64;
            }
            None if self.arcs > 0 => {
                let bytes: Vec<_> = weights.iter().map(|weight| weight.to_le_bytes()).collect();
                self.weights.write(bytes.as_flattened())?;
                self.arcs += arcs.len() as u64;
            }
            _ => weights.iter().try_for_each(|&weight| self.count_arc(weight))?,
        }
        let twin_offset = self.twin_offset;
        let is_loop = move |&(source, target): &(u32, u32)| {
            (target.wrapping_sub(source) == twin_offset) & (source <= target)
        };
        self.self_loops += ends.clone().filter(is_loop).count() as u64;
        self.targets.extend(ends.map(|(_, target)| target));
        if self.targets.len() >= TARGET_BATCH { self.write_whole_bytes() } else { Ok(()) }
    }

    /// Adds several arcs from one source. Their weights start at position `first` of `weights`.
    #[inline(always)]
    pub fn extend(
        &mut self,
        source: u32,
        targets: &[u32],
        (weights, first): (&Weights, usize),
    ) -> Result<()> {
        self.write_offsets_through(source.into())?;
        match weights {
            Weights::All(all) if self.uniform_weight == Some(*all) => {
                self.arcs += targets.len() as u64
            }
            _ => (first..first + targets.len()).try_for_each(|i| self.count_arc(weights.get(i)))?,
        }
        let own = source.checked_add(self.twin_offset);
        self.self_loops += u64::from(own.is_some_and(|own| targets.contains(&own)));
        self.targets.extend_from_slice(targets);
        if self.targets.len() >= TARGET_BATCH { self.write_whole_bytes() } else { Ok(()) }
    }

    #[inline(always)]
    fn write_offsets_through(&mut self, source: u64) -> Result<()> {
        while self.next_source <= source {
            self.offsets.write(&self.arcs.to_le_bytes())?;
            self.next_source += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn count_arc(&mut self, weight: f64) -> Result<()> {
        if self.uniform_weight != Some(weight) {
            self.write_weight(weight)?;
        }
        self.arcs += 1;
        Ok(())
    }

    /// Nothing is written until a second value shows that the weights vary.
    fn write_weight(&mut self, weight: f64) -> Result<()> {
        if self.arcs == 0 {
            self.uniform_weight = Some(weight);
            return Ok(());
        }
        if let Some(earlier) = self.uniform_weight.take() {
            (0..self.arcs).try_for_each(|_| self.weights.write(&earlier.to_le_bytes()))?;
        }
        self.weights.write(&weight.to_le_bytes())
    }

    fn write_whole_bytes(&mut self) -> Result<()> {
        self.write_targets(self.targets.len() / 8 * 8)
    }

    fn write_targets(&mut self, count: usize) -> Result<()> {
        let mut packed = Vec::new();
        // Eight targets end on a byte, so they can be packed as a path is.
        let (width, whole) = (self.numbers.width(), count / 8);
        let packer = Packer::new(8, width, 0, width as usize);
        packer.append((&self.targets, &[]), 0..whole, &mut packed);
        bits::append(&self.targets[8 * whole..count], width, &mut packed);
        self.targets.drain(..count);
        self.output.write(&packed)?;
        self.job.advance(self.next_source.min(self.numbers.vertices.into()))
    }

    /// Gives the shape of the graph, whose first list has these `labels`, its self-loops, and its
    /// pairs of weight 0.
    pub fn finish(mut self, labels: LabelKind) -> Result<(Shape, u64, Spool)> {
        let Numbers { vertices, sides, .. } = self.numbers;
        self.write_targets(self.targets.len())?;
        self.write_offsets_through(vertices.into())?;
        self.output.section_from(names::NEIGHBOR_OFFSETS, self.offsets.read_all()?)?;
        let Self { arcs, self_loops, uniform_weight, .. } = self;
        if uniform_weight.is_none() {
            self.output.section_from(names::WEIGHTS, self.weights.read_all()?)?;
        }
        // Only with one side is a self-loop a single arc.
        let edges = (arcs + if sides.is_none() { self_loops } else { 0 }) / 2;
        Ok((Shape { vertices, edges, arcs, uniform_weight, labels, sides }, self_loops, self.zeros))
    }
}
