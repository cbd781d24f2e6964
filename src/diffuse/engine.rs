//! A graph that is ready for computed queries.

use panther_formats::damped::{self, DampedView};
use panther_formats::graph::ArcView;
use panther_formats::header::Kind;
use panther_formats::presence::{self, PresenceView};
use panther_formats::{Section, VertexId, names};

use super::ask::{Measure, Method, Ranking, Scoring};
use super::closed_form::settled;
use super::damping::{Damping, write_damped};
use super::effort::Effort;
use super::exact::{self, Exact};
use super::fault::{Outcome, Stop};
use super::ladder::{Ladder, Rung};
use super::memo::Memo;
use super::network::Network;
use super::pool::{Buffers, Need, Pool};
use super::reasons::{self, Reasons};
use super::refine::Refiner;
use super::related::{self, Related};
use super::sweeps::write_presence;
use super::walker::{Room, WalkBuffers};
use super::{basket, race};
use crate::error::{FormatContext, Result};
use crate::graph::Graph;
use crate::runtime::{Job, MadeOnce, Resources};
use crate::storage::{Output, StoredFile};

// The shares of the budget, in sixteenths. A file whose graph is pinned keeps little else resident.
const POOL_PARTS: usize = 11;
const MEMO_PARTS: usize = 1;
const LABEL_PARTS: usize = 1;
const ANSWER_PARTS: usize = 3;
const _: () = assert!(POOL_PARTS + MEMO_PARTS + LABEL_PARTS + ANSWER_PARTS == 16);

/// The sums over all walks of all threads have one part in so many of the pool.
const WALK_PARTS: usize = 4;

/// A section that follows from the graph. It is in the graph's own file, or else in a scratch file.
struct Derived {
    file: StoredFile,
    section: Section,
}

impl Derived {
    /// Has `write` make it, unless the graph's file has it `stored`.
    fn open(
        (graph, resources): (&Graph, &Resources),
        (name, bytes, stored): (&'static str, u64, bool),
        write: impl FnOnce(&Job, &mut Output) -> Result<()>,
    ) -> Result<Self> {
        let mut file = graph.file.clone();
        if !stored {
            let job = Job::new(resources, None)?;
            let mut output = Output::open(&job, None, Kind::Graph, 0)?;
            write(&job, &mut output)?;
            file = output.finish()?;
        }
        let section = file.container().sized_section(name, bytes).in_file(graph.path())?;
        Ok(Self { file, section })
    }
}

/// Computes scores on one graph. Threads can share it.
pub(crate) struct Diffusion {
    graph: Graph,
    resources: Resources,
    records: Derived,
    /// Made by the first query for the related score.
    damped: MadeOnce<Derived>,
    steps: u32,
    seed: u64,
    pool: Pool,
    /// The memory of one sum over all walks.
    room: Room,
    memo: Memo,
}

impl std::fmt::Debug for Diffusion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Diffusion").finish_non_exhaustive()
    }
}

impl Diffusion {
    /// Sweeps the graph first, unless its file has `stored` the records for `steps`.
    pub fn open(
        graph: &Graph,
        (steps, seed): (u32, u64),
        stored: bool,
        resources: &Resources,
    ) -> Result<Self> {
        let section =
            (names::PRESENCE, presence::section_bytes(graph.vertex_count(), steps), stored);
        let write = |job: &Job, output: &mut Output| write_presence(job, graph, steps, output);
        let budget = graph.file.budget();
        let (pool, longest) = (budget.memory / 16 * POOL_PARTS, related::LONG.max(steps as usize));
        Ok(Self {
            graph: graph.clone(),
            resources: resources.clone(),
            records: Derived::open((graph, resources), section, write)?,
            damped: MadeOnce::new(),
            steps,
            seed,
            pool: Pool::new(pool, budget.threads),
            room: Room::within(pool / WALK_PARTS / budget.threads, graph.vertex_count(), longest),
            memo: Memo::new(budget.memory / 16 * MEMO_PARTS, steps as usize),
        })
    }

    /// Makes what `scoring` needs now, on all threads, and so before queries occupy them.
    pub fn prepare(&self, scoring: Scoring) -> Result<()> {
        if scoring.measure == Measure::Related { self.damped().map(drop) } else { Ok(()) }
    }

    fn damped(&self) -> Result<&Derived> {
        self.damped.get_or_make(|| {
            let Self { graph, resources, .. } = self;
            let stored = graph.file.container().find(names::DAMPED).is_some();
            let section = (names::DAMPED, damped::section_bytes(graph.shape()), stored);
            Derived::open((graph, resources), section, |job, output| {
                write_damped(job, graph, output)
            })
        })
    }

    /// Keeps the whole graph resident, if it fits in half of the pool, for a query that walks it.
    pub fn pin_graph(graph: &Graph) {
        let share = (graph.file.budget().memory / 16 * POOL_PARTS / 2) as u64;
        let resident = &mut graph.file.pinnable(share);
        if graph.stored_bytes() <= *resident {
            ArcView::new(&graph.adjacency, resident);
        }
    }

    /// Refuses a query whose buffers alone exceed the budget.
    pub fn check(graph: &Graph, steps: u32, scoring: Scoring, k: usize) -> Result<()> {
        let (Method::Refined { effort }, Measure::Paths { .. }) = (scoring.method, scoring.measure)
        else {
            return Ok(());
        };
        let need = Effort::top(effort, steps).bytes(steps as usize, graph.vertex_count(), k) as u64;
        graph.file.budget().require(need.div_ceil(POOL_PARTS as u64).saturating_mul(16))
    }

    /// Does `work` once there is room for its `need`. It may keep so many more bytes resident.
    fn run<'a, T>(
        &'a self,
        need: Need,
        work: impl FnOnce(&mut Network<'a>, &mut Buffers, &mut u64) -> Outcome<T>,
    ) -> Result<T> {
        let files = [&self.graph.file, &self.records.file]
            .into_iter()
            .chain(self.damped.get().map(|damped| &damped.file));
        let mut lease = self.pool.lease(need, || files.clone().for_each(StoredFile::unpin));
        let mut resident = files.map(|file| file.pinnable(lease.resident)).fold(u64::MAX, u64::min);
        let arcs = ArcView::new(&self.graph.adjacency, &mut resident);
        let records = PresenceView::new(&self.records.section, self.steps, &mut resident);
        let mut network = Network::new(&self.graph, arcs, records, self.steps);
        let outcome = work(&mut network, &mut lease.buffers, &mut resident);
        if outcome.is_err() {
            lease.buffers = Buffers::default();
        }
        outcome.map_err(|fault| fault.into_error(self.graph.path()))
    }

    fn refine<T>(
        &self,
        (effort, normalize): (Effort, Option<f64>),
        k: usize,
        work: impl FnOnce(&mut Refiner) -> Outcome<T>,
    ) -> Result<T> {
        let refine = Effort::top(effort.asked, self.steps).bytes(
            self.steps as usize,
            self.graph.vertex_count(),
            k,
        );
        self.run(Need { refine, walks: 0 }, |network, buffers, _| {
            let (buffers, memo, seed) = (&mut buffers.refine, &self.memo, self.seed);
            work(&mut Refiner { network, buffers, memo, normalize, effort, seed, replicate: 0 })
        })
    }

    fn walk<'a, T>(
        &'a self,
        work: impl FnOnce(&mut Network<'a>, &mut WalkBuffers, &mut u64) -> Outcome<T>,
    ) -> Result<T> {
        self.run(Need { refine: 0, walks: self.room.bytes }, |network, buffers, resident| {
            let new = || WalkBuffers::new(self.room, &self.resources);
            work(network, buffers.walks.get_or_insert_with(new), resident)
        })
    }

    fn exact<T>(
        &self,
        normalize: Option<f64>,
        work: impl FnOnce(Exact, &mut WalkBuffers) -> Outcome<T>,
    ) -> Result<T> {
        self.walk(|network, buffers, _| {
            work(Exact { network, memo: &self.memo, normalize }, buffers)
        })
    }

    fn related<T>(
        &self,
        work: impl FnOnce(&mut Related, &mut WalkBuffers) -> Outcome<T>,
    ) -> Result<T> {
        let section = &self.damped()?.section;
        self.walk(|network, buffers, resident| {
            let damping = Damping::new(DampedView::new(section, self.graph.shape(), resident))?;
            work(&mut Related { network, damping }, buffers)
        })
    }

    fn for_pairs(&self, asked: f64) -> Effort {
        Effort::top(asked, self.steps).for_pairs(self.graph.vertex_count(), self.graph.edge_count())
    }

    /// The best matches with their scores, best first.
    pub fn rank(&self, scoring: Scoring, ranking: &Ranking) -> Result<Vec<(VertexId, f64)>> {
        let effort = scoring.method.effort();
        let Measure::Paths { normalize } = scoring.measure else {
            return self.related(|related, buffers| related.rank(buffers, ranking, effort));
        };
        if let Some(asked) = effort {
            let arcs = self.graph.arcs(VertexId(ranking.members[0].0))?;
            let degree = if ranking.members.len() == 1 { arcs.end - arcs.start } else { 0 };
            let ladder = Ladder::new(asked, (self.graph.shape(), self.steps), ranking, degree);
            let mut rung = ladder.first();
            while let Rung::Refined(effort) = rung {
                let attempt = self.refine((effort, normalize), ranking.k, |refiner| {
                    if ranking.members.len() == 1 {
                        Ok(race::attempt(refiner, ranking)?)
                    } else {
                        basket::attempt(refiner, ranking)
                    }
                })?;
                let Some(next) = ladder.after(effort, attempt.doubt) else {
                    return Ok(attempt.list);
                };
                rung = next;
            }
        }
        self.exact(normalize, |exact, buffers| exact::rank(exact, buffers, ranking))
    }

    /// The scores of some vertices with `query`, each as it would be alone.
    pub fn pairs(&self, scoring: Scoring, query: u32, others: &[u32]) -> Result<Vec<f64>> {
        let exact_cost = self.graph.shape().arcs as f64 * f64::from(self.steps);
        let effort = scoring.method.effort().map(|asked| self.for_pairs(asked));
        let scores = match (scoring.measure, effort.filter(|e| e.pair_cost() < exact_cost)) {
            (Measure::Related, _) => {
                self.related(|related, buffers| related.pairs(buffers, query, others))
            }
            (Measure::Paths { normalize }, None) => {
                self.exact(normalize, |exact, buffers| exact::pairs(exact, buffers, query, others))
            }
            (Measure::Paths { normalize }, Some(effort)) => {
                self.refine((effort, normalize), 0, |refiner| {
                    Ok(refiner.pairs(query, others)?.into_iter().map(|(score, _)| score).collect())
                })
            }
        };
        Ok(scores?.into_iter().map(settled).collect())
    }

    /// The reasons for each of some matches, which are given with their scores.
    pub fn explain(
        &self,
        scoring: Scoring,
        members: (&[(u32, f64)], Stop),
        matches: &[(u32, f64)],
    ) -> Result<Vec<Reasons>> {
        let Measure::Paths { normalize } = scoring.measure else {
            return self.related(|related, buffers| {
                reasons::of_related(related, buffers, members, matches)
            });
        };
        let effort = scoring.method.effort();
        self.refine((self.for_pairs(effort.unwrap_or(1.0)), normalize), 0, |refiner| {
            reasons::of_paths(refiner, members, matches, effort.is_none())
        })
    }
}
