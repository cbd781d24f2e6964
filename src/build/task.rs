//! What one build from paths is to make.

use panther_formats::header::{BLOCK, Kind};
use panther_formats::sample::Sample;
use panther_formats::shard::Share;
use panther_formats::{damped, presence};

use super::shard::Shard;
use crate::error::Result;
use crate::graph::Graph;
use crate::invert::{self, RecordLayout};
use crate::runtime::Job;
use crate::sample::{Parameters, WalkPlan};

pub(super) struct Build<'a> {
    pub job: &'a Job,
    pub graph: &'a Graph,
    pub sample: Sample,
    /// All of the index, unless this is a shard.
    pub share: Share,
    pub kind: Kind,
    pub store_paths: bool,
    pub scratch_cap: Option<u64>,
    pub walks: WalkPlan,
}

impl<'a> Build<'a> {
    pub fn new(
        job: &'a Job,
        graph: &'a Graph,
        sample: Sample,
        shard: Option<Shard>,
        store_paths: bool,
        scratch_cap: Option<u64>,
    ) -> Result<Self> {
        let share =
            shard.unwrap_or(Shard::WHOLE).share(graph, &sample, graph.digest()?.to_le_bytes())?;
        let kind = if shard.is_some() { Kind::Shard } else { Kind::Index };
        let walks = WalkPlan::new(job, graph, &sample)?;
        Ok(Self { job, graph, sample, share, kind, store_paths, scratch_cap, walks })
    }

    pub fn parameters(&self) -> Parameters {
        Parameters::new(&self.sample, self.store_paths)
    }

    /// Whether the table is counted from the path store, and not from paths drawn again.
    pub fn counts_from_store(&self) -> bool {
        self.store_paths && self.share.count == 1
    }

    /// The memory for counting, beside a sampler if it needs one.
    pub fn counting_memory(&self) -> usize {
        self.job.budget.memory - if self.counts_from_store() { 0 } else { self.walks.memory }
    }

    pub fn partition_memory(&self) -> invert::Memory {
        let released = if self.counts_from_store() { 0 } else { self.walks.released() };
        invert::Memory { scanning: self.counting_memory(), released }
    }

    pub fn record_layout(&self) -> RecordLayout {
        let (vertices, sample) = (self.graph.vertex_count(), &self.sample);
        let for_all = RecordLayout::for_all(vertices, sample);
        let fits = sample.paths <= invert::capacity(&for_all, self.counting_memory());
        if fits && self.share.count == 1 {
            for_all
        } else {
            RecordLayout::new(vertices, sample, self.store_paths)
        }
    }
}

/// The bytes of the sections that an index has for computed scores, in whole blocks.
pub(super) fn derived_bytes(graph: &Graph, steps: u32) -> u64 {
    let damped = graph.sides().map_or(0, |_| damped::section_bytes(graph.shape()));
    let sections = [presence::section_bytes(graph.vertex_count(), steps), damped];
    sections.into_iter().map(|bytes| bytes.next_multiple_of(BLOCK as u64)).sum()
}
