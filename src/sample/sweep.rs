//! Walks on a graph that is larger than memory: one sweep of the graph for each step.
//!
//! Walkers are cut into chunks. On disk, each chunk is kept sorted by the range of vertices that
//! its walkers stand in. A sweep loads each range in turn and moves that range's walkers in every
//! chunk. Then each chunk records where its walkers went, and is sorted again.

use std::ops::Range;
use std::sync::Arc;

use panther_formats::sample::Sample;
use zerocopy::IntoBytes;

use super::part::Part;
use super::walkers::{self, Chunk, Walker};
use super::{Generator, PathBatch};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::scatter;
use crate::runtime::spans::{self, RangeMap};
use crate::runtime::{Buffer, Job};
use crate::storage::DiskFile;

/// Moving fewer bytes of one chunk at once, on average, would be I/O at random.
const LEAST_PIECE: u64 = 32 << 10;
/// A chunk of this many walkers can be sorted in cache.
const CACHED_CHUNK: usize = 1 << 20;

const WALKER_BYTES: u64 = size_of::<Walker>() as u64;

struct VertexRange {
    vertices: Range<u32>,
    /// One part, or several for a single vertex whose arcs do not fit at once.
    parts: Vec<Range<u64>>,
}

pub(super) struct Sweeper {
    sample: Sample,
    ranges: Vec<VertexRange>,
    map: RangeMap,
    chunk: usize,
    /// The walkers that share sweeps.
    round: usize,
}

/// The scratch files of the walkers of some consecutive paths.
struct Round {
    paths: Range<u64>,
    walkers: Arc<DiskFile>,
    /// For each chunk, for each step, where its walkers stood.
    trail: Arc<DiskFile>,
}

/// A thread's buffers for one chunk.
#[derive(Default)]
struct Bench {
    walkers: Vec<Walker>,
    vertices: Vec<u32>,
}

impl Sweeper {
    pub fn scratch_per_path(sample: &Sample) -> u64 {
        WALKER_BYTES + 4 * u64::from(sample.steps)
    }

    /// The memory that each walker of a chunk takes, while it is sorted or while it is scanned.
    fn memory_per_walker(threads: usize, sample: &Sample) -> usize {
        (threads * 16).max(5 * sample.steps as usize)
    }

    /// The budget below which the chunks would be cut too finely by the ranges.
    pub fn least_memory(graph_bytes: u64, threads: usize, sample: &Sample) -> u64 {
        // With half of the memory m, a chunk has m / 2w walkers, and there are 10 g / 3m ranges.
        let per_walker = Self::memory_per_walker(threads, sample) as u128;
        (u128::from(graph_bytes) * u128::from(LEAST_PIECE / WALKER_BYTES) * per_walker * 20 / 3)
            .isqrt() as u64
    }

    pub fn new(
        job: &Job,
        graph: &Graph,
        sample: &Sample,
        memory: usize,
        scratch: u64,
    ) -> Result<Self> {
        let ranges = cut_ranges(graph, memory as u64 * 3 / 5)?;
        let map = RangeMap::new(0, ranges.iter().map(|range| range.vertices.end).collect());
        let fitting = memory / Self::memory_per_walker(job.budget.threads, sample);
        let by_scratch = (scratch / Self::scratch_per_path(sample)).clamp(1, 1 << 40) as usize;
        let chunk =
            fitting.min(CACHED_CHUNK.max(ranges.len() << 15)).min(by_scratch).clamp(1, 1 << 30);
        let most_chunks = (memory / 16 / (4 * ranges.len() + 32)).max(4);
        let round = by_scratch.min(chunk.saturating_mul(most_chunks));
        Ok(Self { sample: *sample, ranges, map, chunk, round })
    }

    pub fn scan<Done: Send>(
        &self,
        job: &Job,
        graph: &Graph,
        paths: Range<u64>,
        batch: usize,
        work: impl Fn(PathBatch) -> Result<Done> + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let steps = self.sample.steps as usize;
        for paths in spans::pieces(paths, self.round) {
            let round =
                Round { paths, walkers: DiskFile::scratch(job)?, trail: DiskFile::scratch(job)? };
            let mut bounds = self.regroup(job, graph, &round, 0)?;
            for step in 1..=self.sample.steps {
                self.sweep(job, graph, &round, &bounds, step)?;
                bounds = self.regroup(job, graph, &round, step)?;
            }
            drop(round.walkers);
            crate::runtime::system::trim_heap();
            let mut buffer = Buffer::<u32>::new(self.chunk * steps)?;
            for chunk in self.chunks(graph, &round.paths) {
                let trail = &mut buffer[..chunk.len() * steps];
                let before = chunk.paths.start - round.paths.start;
                round.trail.read_at(before * 4 * steps as u64, trail.as_mut_bytes())?;
                let gather = |vertices: &mut Vec<u32>, paths: Range<u64>| {
                    chunk.gather(trail, &paths, vertices);
                    work(PathBatch { first: paths.start, vertices })
                };
                job.pipeline(spans::pieces(chunk.paths.clone(), batch).map(Ok), gather, &mut emit)?;
            }
        }
        Ok(())
    }

    fn chunks<'a>(
        &self,
        graph: &'a Graph,
        paths: &Range<u64>,
    ) -> impl Iterator<Item = Chunk<'a>> + use<'a> {
        let generator = Generator::new(self.sample.seed);
        spans::pieces(paths.clone(), self.chunk).map(move |paths| Chunk { graph, generator, paths })
    }

    /// Records where the walkers stand after `step`, and sorts each chunk by range for the next.
    /// Gives, for each chunk, where each range's walkers end.
    fn regroup(&self, job: &Job, graph: &Graph, round: &Round, step: u32) -> Result<Vec<Vec<u32>>> {
        let regroup_chunk = |Bench { walkers, vertices }: &mut Bench, chunk: Chunk| {
            let (before, len) = (chunk.paths.start - round.paths.start, chunk.len());
            walkers.resize(len, Walker::default());
            vertices.resize(len, 0);
            if step == 0 {
                chunk.start(vertices);
            } else {
                round.walkers.read_at(before * WALKER_BYTES, walkers.as_mut_bytes())?;
                walkers::unsort(walkers, vertices);
                let column =
                    before * u64::from(self.sample.steps) + u64::from(step - 1) * len as u64;
                round.trail.write_at(column * 4, vertices.as_bytes())?;
            }
            let mut cursors = vec![0; self.ranges.len()];
            if step < self.sample.steps {
                walkers::sort(vertices, |vertex| self.map.find(vertex), &mut cursors, walkers);
                round.walkers.write_at(before * WALKER_BYTES, walkers.as_bytes())?;
            }
            Ok(cursors)
        };
        let mut bounds = Vec::new();
        job.pipeline(self.chunks(graph, &round.paths).map(Ok), regroup_chunk, |ends| {
            bounds.push(ends);
            Ok(())
        })?;
        crate::runtime::system::trim_heap();
        Ok(bounds)
    }

    fn sweep(
        &self,
        job: &Job,
        graph: &Graph,
        round: &Round,
        bounds: &[Vec<u32>],
        step: u32,
    ) -> Result<()> {
        for (number, range) in self.ranges.iter().enumerate() {
            let hub = (range.parts.len() > 1).then_some(range.vertices.start);
            for arcs in &range.parts {
                let part = Part::load(job, graph, range.vertices.clone(), arcs.clone())?;
                let pieces =
                    self.chunks(graph, &round.paths).zip(bounds).filter_map(|(chunk, ends)| {
                        let lanes = scatter::bucket(ends, number);
                        (!lanes.is_empty()).then_some(Ok((chunk, lanes)))
                    });
                let move_piece =
                    |walkers: &mut Vec<Walker>, (chunk, lanes): (Chunk, Range<usize>)| {
                        let before = chunk.paths.start - round.paths.start + lanes.start as u64;
                        walkers.resize(lanes.len(), Walker::default());
                        round.walkers.read_at(before * WALKER_BYTES, walkers.as_mut_bytes())?;
                        chunk.advance(&part, step, hub, walkers)?;
                        round.walkers.write_at(before * WALKER_BYTES, walkers.as_bytes())
                    };
                job.pipeline(pieces, move_piece, Ok)?;
            }
        }
        Ok(())
    }
}

/// Cuts the vertices into ranges whose parts take at most `memory` each.
fn cut_ranges(graph: &Graph, memory: u64) -> Result<Vec<VertexRange>> {
    let (mut ranges, mut start, vertices) = (Vec::new(), 0, graph.vertex_count());
    while start < vertices {
        let first_arc = graph.first_arc(start)?;
        let overflows = |end| {
            Ok(Part::bytes(graph, end - start, graph.first_arc(end)?.saturating_sub(first_arc))
                > memory)
        };
        let end = spans::first_where(u64::from(start) + 2..u64::from(vertices) + 1, |end| {
            overflows(end as u32)
        })? - 1;
        let end = end as u32;
        // Loading the part reports offsets that descend.
        let arcs = first_arc..graph.first_arc(end)?.max(first_arc);
        let parts = if overflows(end)? && !arcs.is_empty() {
            let fitting = memory * 8 / graph.adjacency.slots().bytes(&(0..8)).end;
            spans::pieces(arcs, fitting as usize).collect()
        } else {
            vec![arcs]
        };
        ranges.push(VertexRange { vertices: start..end, parts });
        start = end;
    }
    Ok(ranges)
}
