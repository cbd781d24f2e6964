//! The steps of a build, in order.

use panther_formats::header::Kind;
use panther_formats::names;
use panther_formats::paths::PathLayout;
use panther_formats::sample::Sample;
use panther_formats::shard::Share;

use super::plan::Scratch;
use super::{BuildReport, Shard};
use crate::error::Result;
use crate::graph::Graph;
use crate::invert::{self, Inverter, PathSource, RecordLayout, RowWriter};
use crate::kernels;
use crate::roles::write_vectors;
use crate::runtime::{Job, Stage, folder_of};
use crate::sample::Parameters;
use crate::sample::{PathBatch, Sampler, WalkPlan};
use crate::storage::{Output, StoredFile, Workspace};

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

/// Identifies a piece of work, so that only its own leftovers are resumed.
pub(super) fn fingerprint(parts: &[&[u8]]) -> u128 {
    xxhash_rust::xxh3::xxh3_128(&[env!("CARGO_PKG_VERSION").as_bytes(), &parts.concat()].concat())
}

/// Copies the graph's sections, so that the index stands alone.
pub(super) fn copy_graph(job: &Job, graph: &Graph, output: &mut Output) -> Result<()> {
    job.stage(Stage::Copy, Some(graph.stored_bytes()));
    names::OF_GRAPH.iter().try_for_each(|name| output.copy_section(&graph.file, name))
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

    pub fn run(&self, workspace: Option<Workspace>) -> Result<(StoredFile, BuildReport)> {
        let job = self.job;
        let folder = workspace.as_ref().map_or(job.scratch_dir.clone(), |w| folder_of(w.output()));
        let options = [self.kind as u8, self.store_paths.into()];
        let fingerprint = fingerprint(&[&self.sample.encode(), &self.share.encode(), &options]);
        let mut output = Output::open(job, workspace, self.kind, fingerprint)?;
        let resumed = output.resumed();
        let scratch = self.reserve_disk(&folder, output.bytes_held())?;

        output.step(|output, _| {
            if self.share.number == 1 {
                copy_graph(job, self.graph, output)?;
            }
            output.section(names::SAMPLE, &self.sample.encode())?;
            if self.kind == Kind::Shard {
                output.section(names::SHARD, &self.share.encode())?;
            }
            Ok(())
        })?;
        if self.store_paths {
            output.step(|output, done| self.write_paths(output, done, &scratch))?;
        }
        output.step(|output, done| self.write_rows(output, done as u32, &scratch))?;
        output.step(|output, _| RowWriter::place_staged(job, output, self.store_paths))?;
        if self.kind == Kind::Index {
            output.step(|output, _| {
                write_vectors(job, self.graph.vertex_count(), &self.sample, output)
            })?;
        }
        let file = output.finish()?;
        let report = BuildReport::new(job, self.graph, self.parameters(), &file, resumed);
        Ok((file, report))
    }

    fn write_paths(&self, output: &mut Output, mut done: u64, scratch: &Scratch) -> Result<()> {
        let (job, paths) = (self.job, &self.share.paths);
        job.stage(Stage::Walk, Some(paths.end - paths.start));
        output.begin(names::PATHS)?;
        let sampler = Sampler::new(job, self.graph, self.sample, self.walks, scratch.total)?;
        let layout = PathLayout::new(self.graph.vertex_count(), &self.sample);
        let pack = |batch: PathBatch| {
            let mut packed = Vec::new();
            kernels::widest(
                #[inline(always)]
                || layout.append(batch.vertices, &mut packed),
            );
            Ok(packed)
        };
        let memory = job.budget.memory - self.walks.memory;
        let batch = self.record_layout().batch_len(job, memory);
        sampler.scan(paths.start + done..paths.end, batch, pack, |packed| {
            output.write(&packed)?;
            done += (packed.len() / layout.stride) as u64;
            output.checkpoint(done)?;
            job.advance(done)
        })
    }

    fn write_rows(&self, output: &mut Output, done: u32, scratch: &Scratch) -> Result<()> {
        let (job, vertices) = (self.job, self.graph.vertex_count());
        job.stage(Stage::Partition, Some(self.sample.paths));
        let source = if self.counts_from_store() {
            let (file, bytes) = output.written(names::PATHS)?;
            PathSource::Stored { file, bytes, layout: PathLayout::new(vertices, &self.sample) }
        } else {
            let sampler =
                Sampler::new(job, self.graph, self.sample, self.walks, scratch.for_walks)?;
            PathSource::Drawn { sampler, paths: self.sample.paths }
        };
        let (share, shape) = (&self.share.vertices, *self.graph.shape());
        let mut inverter = Inverter {
            job,
            layout: self.record_layout(),
            rows: RowWriter::new(job, output, shape, &self.sample, self.store_paths, done)?,
            total: share.len() as u64,
        };
        let scratch = scratch.total - scratch.for_walks;
        inverter.invert(&source, share.start + done..share.end, self.counting_memory(), scratch)
    }
}
