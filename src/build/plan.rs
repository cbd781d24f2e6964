//! What a build will take, and whether the disks have it.

use std::path::Path;
use std::time::Duration;

use panther_formats::header::Kind;

use super::estimate::Sizes;
use super::task::Build;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::ingest::IngestReport;
use crate::invert::{self, BucketSizes, Passes};
use crate::sample::{Parameters, Walking};
use crate::storage::Volume;

/// With less, sweeps would move too few walkers at a time to ever finish.
const LEAST_SWEPT_PATHS: u64 = 1 << 16;
const MOST_SWEEP_ROUNDS: u64 = 1000;
/// A pass over stored paths fills at most this share of the buckets that they could need. Reading
/// them three or four times costs little beside the buckets, and spares most of the scratch space.
const MOST_IN_A_PASS: f64 = 0.36;

// Costs on one core of a current server, in nanoseconds. They only have to be roughly right.
const STEP_NS: f64 = 16.0;
const SWEPT_STEP_NS: f64 = 30.0;
const SCAN_NS: f64 = 3.0;
const PAIR_NS: f64 = 9.0;
const VERTEX_NS: f64 = 2000.0;
const GATHER_NS: f64 = 12.0;
pub(super) const DISK_BYTE_NS: f64 = 1.0;

/// The work of the sweeps that make the presence records.
pub(super) fn presence_ns(graph: &Graph, steps: u32) -> f64 {
    graph.shape().arcs as f64 * f64::from(steps) * GATHER_NS
}

/// What a build would take. See [`IndexBuilder::plan`](super::IndexBuilder::plan).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildPlan {
    /// The ingest, where the plan started from edges.
    pub ingest: Option<IngestReport>,
    /// The number of vertices.
    pub vertices: u32,
    /// The number of edges.
    pub edges: u64,
    /// The index's parameters, with the number of paths.
    pub parameters: Parameters,
    /// The size of the index, estimated.
    pub index_bytes: u64,
    /// The most scratch space in use at one time, estimated.
    pub scratch_bytes: u64,
    /// The free space where the index would go.
    pub free_bytes: u64,
    /// Whether the disks have room.
    pub fits_on_disk: bool,
    /// The passes over the paths that the table needs.
    pub passes: u64,
    /// Whether the graph is too large to be walked in memory, and is swept.
    pub sweeps: bool,
    /// A rough time.
    pub time: Duration,
}

/// The scratch space that a build may use.
pub(super) struct Scratch {
    pub total: u64,
    /// The part of it for sweeps that go on while the table is counted.
    pub for_walks: u64,
    /// The part for one pass of the partition.
    pub for_buckets: u64,
}

/// The disks, once the index is on them.
struct Room {
    output: Volume,
    needed: u64,
    for_scratch: u64,
}

pub(super) struct Planner<'a> {
    pub build: &'a Build<'a>,
}

impl Planner<'_> {
    fn room(&self, folder: &Path, sizes: &Sizes, held: u64) -> Result<Room> {
        let (output, scratch) = (
            Volume::of(self.build.job, folder)?,
            Volume::of(self.build.job, &self.build.job.scratch_dir)?,
        );
        let needed = (sizes.total() + sizes.staged).saturating_sub(held);
        let left = scratch.free.saturating_sub(if scratch.shares_space_with(&output) {
            needed
        } else {
            0
        });
        Ok(Room { output, needed, for_scratch: left / 10 * 9 })
    }

    /// The scratch space that would allow a single pass: for walkers, and for partitioned paths.
    fn wanted_scratch(&self, sizes: &Sizes) -> (u64, BucketSizes) {
        let walkers = self.build.walks.scratch_per_path.saturating_mul(self.build.sample.paths);
        let share =
            self.build.share.vertices.len() as f64 / f64::from(self.build.graph.vertex_count());
        let layout = self.build.record_layout();
        (
            walkers,
            invert::scratch_needed(
                &layout,
                self.build.sample.paths,
                (sizes.visits_per_path, &sizes.some_paths),
                share,
                self.build.partition_memory(),
            ),
        )
    }

    fn divide_scratch(&self, total: u64, sizes: &Sizes) -> Scratch {
        if self.build.counts_from_store() {
            let visits = self.build.sample.paths as f64 * self.build.sample.path_len() as f64;
            let enough =
                (visits * self.build.record_layout().stride as f64 * MOST_IN_A_PASS) as u64;
            return Scratch { total, for_walks: 0, for_buckets: total.min(enough) };
        }
        let for_walks = self.wanted_scratch(sizes).0.min(total / 3);
        Scratch { total, for_walks, for_buckets: total - for_walks }
    }

    fn least_scratch(&self) -> u64 {
        let paths = LEAST_SWEPT_PATHS
            .max(self.build.sample.paths / MOST_SWEEP_ROUNDS)
            .min(self.build.sample.paths);
        self.build.walks.scratch_per_path
            * paths
            * if self.build.counts_from_store() { 1 } else { 3 }
    }

    fn allowed_scratch(&self, room: &Room) -> Result<u64> {
        match self.build.scratch_cap {
            Some(given) if given < self.least_scratch() && self.build.job.budget.is_enforced() => {
                Err(Error::BudgetTooSmall { name: "--scratch", given, least: self.least_scratch() })
            }
            cap => Ok(cap.unwrap_or(u64::MAX).min(room.for_scratch)),
        }
    }

    /// Refuses a build that the disks cannot hold, given the bytes that a resumed one has `held`.
    pub fn reserve_disk(&self, folder: &Path, held: u64) -> Result<Scratch> {
        // The estimate reads the graph at random, so it is made only where it could matter.
        let mut sizes = Sizes::at_most(self.build);
        let mut room = self.room(folder, &sizes, held)?;
        let (walkers, partitions) = self.wanted_scratch(&sizes);
        if room.needed > room.output.free
            || room.for_scratch < walkers.saturating_add(partitions.bytes)
        {
            sizes = Sizes::estimate(self.build)?;
            room = self.room(folder, &sizes, held)?;
        }
        if room.needed > room.output.free {
            let remedy = "free some space, or make the index smaller with --no-paths, a larger --epsilon or a smaller --dim";
            return Err(Error::DiskTooSmall {
                path: folder.into(),
                needed: room.needed,
                free: room.output.free,
                remedy,
            });
        }
        if room.for_scratch < self.least_scratch() {
            let (path, remedy) = (
                self.build.job.scratch_dir.clone(),
                "free some space, or choose another --tmp-dir",
            );
            return Err(Error::DiskTooSmall {
                path,
                needed: self.least_scratch(),
                free: room.for_scratch,
                remedy,
            });
        }
        Ok(self.divide_scratch(self.allowed_scratch(&room)?, &sizes))
    }

    pub fn plan(&self, folder: &Path) -> Result<BuildPlan> {
        let sizes = Sizes::estimate(self.build)?;
        let room = self.room(folder, &sizes, 0)?;
        let fits_on_disk =
            room.needed <= room.output.free && room.for_scratch >= self.least_scratch();
        // A build that does not fit is described as it would run on a disk that it fits.
        let allowed = if fits_on_disk {
            self.allowed_scratch(&room)?
        } else {
            self.build.scratch_cap.unwrap_or(u64::MAX)
        };
        let scratch = self.divide_scratch(allowed, &sizes);
        let (walkers, partitions) = self.wanted_scratch(&sizes);
        let draws_again = !self.build.counts_from_store();
        let skippable =
            (draws_again && self.build.walks.can_skip()).then_some(self.build.sample.paths);
        let passes =
            Passes::new(partitions, scratch.for_buckets, self.build.partition_memory(), skippable);
        let stored_paths = if self.build.store_paths {
            self.build.share.paths.end - self.build.share.paths.start
        } else {
            0
        };
        let walking = (self.build.walks.scratch_per_path * stored_paths).min(scratch.total);
        let closing = if self.build.kind == Kind::Index { sizes.closing_scratch } else { 0 };

        let (paths, len) = (self.build.sample.paths as f64, self.build.sample.path_len() as f64);
        let share = f64::from(self.build.share.count);
        let scanned = paths * passes.scans(sizes.visits_per_path, 1.0 / share);
        let walked = stored_paths as f64 + if draws_again { scanned } else { 0.0 };
        let resident = self.build.walks.method == Walking::Resident;
        let work = walked * len * if resident { STEP_NS } else { SWEPT_STEP_NS }
            + scanned * len * SCAN_NS
            + paths * sizes.visits_per_path * len * PAIR_NS / share
            + self.build.share.vertices.len() as f64 * VERTEX_NS
            + presence_ns(self.build.graph, self.build.sample.steps);
        let disk = (sizes.total() as f64 + partitions.bytes as f64 + walkers as f64) * DISK_BYTE_NS;
        Ok(BuildPlan {
            ingest: None,
            vertices: self.build.graph.vertex_count(),
            edges: self.build.graph.edge_count(),
            parameters: self.build.parameters(),
            index_bytes: sizes.total(),
            scratch_bytes: walking.max(scratch.for_walks + passes.bytes).max(closing),
            free_bytes: room.output.free,
            fits_on_disk,
            passes: passes.count,
            sweeps: !resident,
            time: Duration::try_from_secs_f64(
                (work / self.build.job.budget.threads as f64 + disk) / 1e9,
            )
            .unwrap_or(Duration::MAX),
        })
    }
}
