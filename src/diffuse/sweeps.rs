//! Computes each vertex's presence and first two returns, by sweeps of the graph.
//!
//! A path's first vertex is uniform, and each step shares a vertex's presence among its arcs by
//! weight. With s the strength and w the weights, one sweep in vertex order gathers
//!
//! ```text
//! m(t + 1, v) = sum over the neighbours u of  w(u, v) * flow(u),     flow(u) = m(t, u) / s(u)
//! ```
//!
//! On a path a - b - c, the presence (1, 1, 1) has the flow (1, 1/2, 1) and becomes (1/2, 2, 1/2).
//! The first sweep also gives r(1, v) = w(v, v) / s(v), and r(2, v) = sum of w² flow(u) / s(v).
//!
//! Only the flow is read at random. If it exceeds the budget, a sweep is made once for each range
//! of it, and the sums so far wait on disk. A sum always takes its terms in the order of the arcs,
//! so its bits depend on neither the ranges nor the threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use panther_formats::graph::ArcView;
use panther_formats::{names, presence};
use zerocopy::IntoBytes;

use super::network::read_targets;
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::kernels::gather;
use crate::runtime::{Buffer, Job, Stage, beside, spans};
use crate::storage::{DiskFile, Output};

// The shares of the budget, in eighths.
const FLOW_EIGHTHS: usize = 6;
const BATCH_EIGHTHS: usize = 1;
const STREAM_EIGHTHS: usize = 1;
const _: () = assert!(FLOW_EIGHTHS + BATCH_EIGHTHS + STREAM_EIGHTHS == 8);

/// A batch's vertex has its first arc and its strength, as stored and as read, and its three sums.
const BATCH_VERTEX_BYTES: usize = 64;
const MOST_BATCH_VERTICES: usize = 1 << 14;
/// The arcs that are unpacked at once.
const PIECE_ARCS: usize = 1 << 12;
const FEW_ARCS: usize = 4;
/// So many bytes of flow stay in the caches.
const CACHED_FLOW: usize = 4 << 20;
/// Sweeps of so many arcs in all take about a second, so they need no progress report.
const BRIEF_ARCS: u64 = 1 << 28;

// The T + 2 columns are those of a record.
const RETURN_1: usize = 0;
const RETURN_2: usize = 1;
const fn presence_column(step: usize) -> usize {
    presence::STORED_RETURNS + step - 1
}

/// One number for each vertex in each column.
struct Columns {
    place: Place,
    vertices: u64,
}

enum Place {
    Memory(RwLock<Buffer<f64>>),
    Disk(Arc<DiskFile>),
}

impl Columns {
    /// They stay in memory if they fit in `room` numbers, beside one column of flow.
    fn new(job: &Job, count: usize, vertices: u64, room: usize) -> Result<Self> {
        let place = match (count as u64 + 1) * vertices <= room as u64 {
            true => Place::Memory(RwLock::new(Buffer::new(count * vertices as usize)?)),
            false => Place::Disk(DiskFile::scratch(job)?),
        };
        Ok(Self { place, vertices })
    }

    fn read(&self, column: usize, first: u64, out: &mut [f64]) -> Result<()> {
        let start = column as u64 * self.vertices + first;
        match &self.place {
            Place::Disk(file) => file.read_at(start * size_of::<f64>() as u64, out.as_mut_bytes()),
            Place::Memory(all) => {
                let all = all.read().unwrap_or_else(PoisonError::into_inner);
                out.copy_from_slice(&all[start as usize..][..out.len()]);
                Ok(())
            }
        }
    }

    fn write(&self, column: usize, first: u64, values: &[f64]) -> Result<()> {
        let start = column as u64 * self.vertices + first;
        match &self.place {
            Place::Disk(file) => file.write_at(start * size_of::<f64>() as u64, values.as_bytes()),
            Place::Memory(all) => {
                let mut all = all.write().unwrap_or_else(PoisonError::into_inner);
                all[start as usize..][..values.len()].copy_from_slice(values);
                Ok(())
            }
        }
    }
}

/// The presence of every vertex on paths of some length, as it is swept and then written.
pub(crate) struct PresenceSweeps<'a> {
    job: &'a Job,
    graph: &'a Graph,
    steps: u32,
    /// The numbers that fit in the flow's share.
    room: usize,
    columns: Columns,
    /// Those that the next sweep may take.
    threads: AtomicUsize,
}

/// Adds the `presence` section for paths of so many `steps`. It takes as much scratch space,
/// unless that fits in memory.
pub(crate) fn write_presence(
    job: &Job,
    graph: &Graph,
    steps: u32,
    output: &mut Output,
) -> Result<()> {
    let sweeps = PresenceSweeps::new(job, graph, steps)?;
    job.stage(Stage::Presence, Some(u64::from(steps) * sweeps.ranges() * sweeps.columns.vertices));
    sweeps.sweep_all(|done| job.advance(done))?;
    sweeps.write_records(output)
}

impl<'a> PresenceSweeps<'a> {
    fn new(job: &'a Job, graph: &'a Graph, steps: u32) -> Result<Self> {
        let room = (job.budget.memory / 8 * FLOW_EIGHTHS / size_of::<f64>()).max(1);
        let columns =
            Columns::new(job, presence::record_len(steps), graph.vertex_count().into(), room)?;
        Ok(Self { job, graph, steps, room, columns, threads: job.budget.threads.into() })
    }

    /// Does `work` that leaves threads idle, and sweeps meanwhile if that is brief and fits in the
    /// `spare` memory. It then gives what [`write_records`](Self::write_records) needs.
    pub fn beside(
        (job, graph, steps): (&'a Job, &'a Graph, u32),
        spare: usize,
        work: impl FnOnce() -> Result<()>,
    ) -> Result<Option<Self>> {
        let numbers = (presence::record_len(steps) + 1) as u64 * u64::from(graph.vertex_count());
        let buffers = job.budget.memory / 8 * (BATCH_EIGHTHS + STREAM_EIGHTHS);
        if job.budget.threads == 1
            || numbers * size_of::<f64>() as u64 + buffers as u64 > spare as u64
            || u64::from(steps) * graph.shape().arcs > BRIEF_ARCS
        {
            return work().map(|()| None);
        }
        let sweeps = Self::new(job, graph, steps)?;
        // On half the threads, the sweeps last long enough to fill most of what the work leaves idle.
        let all = sweeps.threads.swap(job.budget.threads / 2, Relaxed);
        let work = || work().inspect(|()| sweeps.threads.store(all, Relaxed));
        beside(|| sweeps.sweep_all(|_| Ok(())), work)?;
        Ok(Some(sweeps))
    }

    /// The ranges of the flow, for each of which a step has a sweep.
    fn ranges(&self) -> u64 {
        self.columns.vertices.div_ceil(self.room as u64)
    }

    /// Tells `report` how many vertices all sweeps have passed.
    fn sweep_all(&self, report: impl Fn(u64) -> Result<()>) -> Result<()> {
        let (vertices, mut done) = (self.columns.vertices, 0);
        let mut flow = Buffer::new(vertices.div_ceil(self.ranges()) as usize)?;
        for step in 1..=self.steps as usize {
            for range in spans::pieces(0..vertices, flow.len()) {
                let flow = &mut flow[..spans::len(&range)];
                self.load_flow(step - 1, &range, flow)?;
                self.sweep(step, range, flow, |more| {
                    done += more;
                    report(done)
                })?;
            }
        }
        Ok(())
    }

    /// The vertices in a batch, if each takes so many bytes.
    fn batch_len(&self, vertex_bytes: usize) -> usize {
        let budget = self.job.budget;
        (budget.memory / 8 * BATCH_EIGHTHS / budget.in_flight() / vertex_bytes)
            .clamp(1, MOST_BATCH_VERTICES)
    }

    /// A reader that leaves nothing of the graph resident, unless all of it is a trifle.
    fn arcs(&self) -> ArcView<'_> {
        let (budget, views) = (self.job.budget, 4);
        let is_small = self.graph.stored_bytes() <= budget.slack() as u64;
        let mut arcs =
            ArcView::new(&self.graph.adjacency, &mut if is_small { u64::MAX } else { 0 });
        let share = budget.memory / 8 * STREAM_EIGHTHS / budget.threads / views;
        arcs.read_ahead(share.min(128 << 10) as u64);
        arcs
    }

    fn load_flow(&self, step: usize, vertices: &Range<u64>, flow: &mut [f64]) -> Result<()> {
        let batch = self.batch_len(BATCH_VERTEX_BYTES);
        let parts = spans::pieces(vertices.clone(), batch).zip(flow.chunks_mut(batch)).map(Ok);
        let load = |(): &mut (), (vertices, flow): (Range<u64>, &mut [f64])| {
            match step {
                0 => flow.fill(1.0),
                _ => self.columns.read(presence_column(step), vertices.start, flow)?,
            }
            let batch = Batch::read(&mut self.arcs(), vertices.start as u32, flow.len(), true);
            let strengths = batch.in_file(self.graph.path())?.strengths;
            flow.iter_mut().zip(strengths).for_each(|(flow, strength)| *flow /= strength);
            Ok(())
        };
        self.job.pipeline_on(self.threads.load(Relaxed), parts, load, Ok)
    }

    /// Adds what flows from the vertices in `from` to every vertex's presence at `step`.
    fn sweep(
        &self,
        step: usize,
        from: Range<u64>,
        flow: &[f64],
        mut passed: impl FnMut(u64) -> Result<()>,
    ) -> Result<()> {
        let all = [presence_column(step), RETURN_1, RETURN_2];
        let columns = &all[..if step == 1 { all.len() } else { 1 }];
        let gather = |(): &mut (), vertices: Range<u64>| {
            let mut sums = vec![vec![0.0; spans::len(&vertices)]; columns.len()];
            for (&column, sums) in columns.iter().zip(&mut sums).filter(|_| from.start > 0) {
                self.columns.read(column, vertices.start, sums)?;
            }
            let gathering =
                Gathering { first: vertices.start as u32, from: from.start as u32, flow };
            gathering.add(&mut self.arcs(), &mut sums).in_file(self.graph.path())?;
            Ok((vertices, sums))
        };
        let batches = spans::pieces(0..self.columns.vertices, self.batch_len(BATCH_VERTEX_BYTES));
        self.job.pipeline_on(
            self.threads.load(Relaxed),
            batches.map(Ok),
            gather,
            |(vertices, sums)| {
                for (&column, sums) in columns.iter().zip(&sums) {
                    self.columns.write(column, vertices.start, sums)?;
                }
                passed(vertices.end - vertices.start)
            },
        )
    }

    /// Adds the `presence` section, once the sweeps are done.
    pub fn write_records(&self, output: &mut Output) -> Result<()> {
        let (steps, len) = (self.steps, presence::record_len(self.steps));
        let transpose = |columns: &mut Vec<f64>, vertices: Range<u64>| {
            columns.resize(len * spans::len(&vertices), 0.0);
            for (column, out) in columns.chunks_mut(spans::len(&vertices)).enumerate() {
                self.columns.read(column, vertices.start, out)?;
            }
            let mut records = Vec::with_capacity(size_of_val(&columns[..]));
            presence::append_records(columns, steps, &mut records);
            Ok(records)
        };
        output.begin(names::PRESENCE)?;
        let batch = self.batch_len(2 * len * size_of::<f64>());
        let batches = spans::pieces(0..self.columns.vertices, batch).map(Ok);
        self.job.pipeline(batches, transpose, |records| output.write(&records))
    }
}

/// Adds to each sum what `flow`s along its part of the `arcs`. [`FEW_ARCS`] more must follow the last.
///
/// Most vertices of a sparse graph have no more arcs than that, and a loop's end would be mispredicted
/// for each. So the first are always added, as zeros if they are another's.
#[inline(never)]
fn add_in_order<Item: Copy>(
    sums: &mut [f64],
    (arcs, parts): (&[Item], impl Iterator<Item = Range<usize>>),
    flow: impl Fn(Item) -> f64,
) {
    const MASKS: [u64; 2 * FEW_ARCS] = [!0, !0, !0, !0, 0, 0, 0, 0];
    for (sum, part) in sums.iter_mut().zip(parts) {
        let few = part.len().min(FEW_ARCS);
        let first = arcs[part.start..][..FEW_ARCS].iter().zip(&MASKS[FEW_ARCS - few..][..FEW_ARCS]);
        let first = first.map(|(&arc, mask)| f64::from_bits(flow(arc).to_bits() & mask));
        let later = arcs[part.start + few..part.end].iter().map(|&arc| flow(arc));
        *sum = first.chain(later).fold(*sum, |sum, flow| sum + flow);
    }
}

/// Some consecutive vertices.
struct Batch {
    /// The first arc of each, and of the next.
    offsets: Vec<u64>,
    strengths: Vec<f64>,
}

impl Batch {
    fn read(
        graph: &mut ArcView,
        first: u32,
        len: usize,
        with_strengths: bool,
    ) -> panther_formats::Result<Self> {
        let (mut offsets, mut strengths) =
            (vec![0; len + 1], vec![0.0; if with_strengths { len } else { 0 }]);
        graph.offsets(first, &mut offsets)?;
        if with_strengths {
            graph.strengths(first, &offsets, &mut strengths)?;
        }
        Ok(Self { offsets, strengths })
    }
}

/// One batch of one sweep.
struct Gathering<'a> {
    /// The batch's first vertex.
    first: u32,
    /// The flow of the vertices from `from` on.
    from: u32,
    flow: &'a [f64],
}

impl Gathering<'_> {
    /// Adds to the presence in `sums[0]`, and to the two returns if `sums` has columns for them.
    fn add(&self, graph: &mut ArcView, sums: &mut [Vec<f64>]) -> panther_formats::Result<()> {
        let Batch { offsets, strengths } =
            Batch::read(graph, self.first, sums[0].len(), sums.len() > 1)?;
        let end = offsets[offsets.len() - 1];
        let (mut targets, mut weights) = (vec![0; PIECE_ARCS + FEW_ARCS], vec![1.0; PIECE_ARCS]);
        // A read from the cache takes about as long as an addition, so the two can overlap.
        let reads_in_passing =
            sums.len() == 1 && !graph.is_weighted() && size_of_val(self.flow) <= CACHED_FLOW;
        let mut flows = vec![0.0; PIECE_ARCS + FEW_ARCS];
        let mut position = 0;
        for piece in spans::pieces(offsets[0]..end, PIECE_ARCS) {
            let len = spans::len(&piece);
            read_targets(graph, piece.start, &mut targets, len)?;
            // The vertices that have arcs in the piece, each with those of its arcs.
            let vertices =
                position..position + offsets[position..].partition_point(|&arc| arc < piece.end);
            let within = |arc: u64| (arc.clamp(piece.start, piece.end) - piece.start) as usize;
            let parts = offsets[position..=vertices.end]
                .windows(2)
                .map(|own| within(own[0])..within(own[1]));
            let presence = &mut sums[0][vertices.clone()];
            if reads_in_passing {
                let (all, local) = (self.flow, self.local());
                let flow = move |target| all.get(local(target)).copied().unwrap_or(0.0);
                add_in_order(presence, (&targets, parts.clone()), flow);
            } else {
                self.load(graph, piece.start, &targets[..len], &mut weights, &mut flows)?;
                add_in_order(presence, (&flows, parts.clone()), |flow| flow);
            }
            if let [_, after_one, after_two] = sums {
                for (position, part) in vertices.clone().zip(parts) {
                    let (strength, mut returns) = (strengths[position], after_two[position]);
                    for arc in part {
                        let leaves = weights[arc] / strength;
                        returns += leaves * flows[arc];
                        if targets[arc] == self.first + position as u32 {
                            after_one[position] = leaves;
                        }
                    }
                    after_two[position] = returns;
                }
            }
            position = vertices.end - 1;
        }
        // A walk stays on a vertex with no arc.
        for (position, _) in offsets.windows(2).enumerate().filter(|(_, own)| own[0] == own[1]) {
            sums.iter_mut().for_each(|column| column[position] = 1.0);
        }
        Ok(())
    }

    /// Gives a vertex's place in the flow. A vertex of another range has none, and adds nothing.
    fn local(&self) -> impl Fn(u32) -> usize + use<> {
        let from = self.from;
        move |vertex| vertex.wrapping_sub(from) as usize
    }

    /// Finds what flows back along each of the arcs from `first` on.
    fn load(
        &self,
        graph: &mut ArcView,
        first: u64,
        targets: &[u32],
        weights: &mut [f64],
        flows: &mut [f64],
    ) -> panther_formats::Result<()> {
        let (all, local, flows) = (self.flow, self.local(), &mut flows[..targets.len()]);
        let (start, out) = (|target| local(target) * size_of::<f64>(), flows.as_mut_bytes());
        gather::<_, { size_of::<f64>() }>(all.as_bytes(), targets, start, out.as_chunks_mut().0);
        if graph.is_weighted() {
            let weights = &mut weights[..targets.len()];
            graph.weights(first, weights)?;
            flows.iter_mut().zip(weights).for_each(|(flow, weight)| *flow *= *weight);
        }
        Ok(())
    }
}
