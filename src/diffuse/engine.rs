//! A graph that is ready for computed queries.

use panther_formats::graph::ArcView;
use panther_formats::header::Kind;
use panther_formats::presence::{self, PresenceView};
use panther_formats::{Section, VertexId, names};

use super::ask::{Method, Ranking, Scoring};
use super::closed_form::settled;
use super::effort::Effort;
use super::exact::{Exact, ExactBuffers};
use super::memo::Memo;
use super::network::Network;
use super::pool::{Buffers, Need, Pool};
use super::refine::Refiner;
use super::routes;
use super::sweeps::write_presence;
use crate::error::{FormatContext, Result};
use crate::graph::{Graph, Side};
use crate::runtime::{Job, Resources};
use crate::storage::{Output, StoredFile};

// The shares of the budget, in sixteenths. A file whose graph is pinned keeps little else resident.
const POOL_PARTS: usize = 11;
const MEMO_PARTS: usize = 1;
const LABEL_PARTS: usize = 1;
const ANSWER_PARTS: usize = 3;
const _: () = assert!(POOL_PARTS + MEMO_PARTS + LABEL_PARTS + ANSWER_PARTS == 16);

/// The independent estimates behind an interval.
const REPLICATES: u32 = 8;
/// Student's t for so many would be 2.4 at 95%. Their errors have heavier tails than it assumes.
const STANDARD_ERRORS: f64 = 4.0;
/// Covers the rounding of an interval's ends to the digits that are printed.
const PRINTED_ROUNDING: f64 = 1e-6;

/// What can be said of one match of a computed query.
#[derive(Debug, Default)]
pub(crate) struct Reasons {
    /// Holds the exact score.
    pub interval: (f64, f64),
    /// Routes from a member to the match, with their shares of the score, in no order.
    pub routes: Vec<(Vec<u32>, f64)>,
}

/// Computes scores on one graph. Threads can share it.
#[derive(Debug)]
pub(crate) struct Diffusion {
    graph: Graph,
    /// The graph's own file, or a scratch file if that has no presence records.
    records_file: StoredFile,
    records: Section,
    steps: u32,
    seed: u64,
    pool: Pool,
    memo: Memo,
}

impl Diffusion {
    /// Sweeps the graph first, unless its file has `stored` the records for `steps`.
    pub fn open(
        graph: &Graph,
        (steps, seed): (u32, u64),
        stored: bool,
        resources: &Resources,
    ) -> Result<Self> {
        let mut records_file = graph.file.clone();
        if !stored {
            let job = Job::new(resources, None)?;
            let mut output = Output::open(&job, None, Kind::Graph, 0)?;
            write_presence(&job, graph, steps, &mut output)?;
            records_file = output.finish()?;
        }
        let bytes = presence::section_bytes(graph.vertex_count(), steps);
        let records = records_file.container().sized_section(names::PRESENCE, bytes);
        let budget = graph.file.budget();
        Ok(Self {
            graph: graph.clone(),
            records: records.in_file(graph.path())?,
            records_file,
            steps,
            seed,
            pool: Pool::new(budget.memory / 16 * POOL_PARTS, budget.threads),
            memo: Memo::new(budget.memory / 16 * MEMO_PARTS, steps as usize),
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
    pub fn check(graph: &Graph, steps: u32, method: Method, k: usize) -> Result<()> {
        let need = Self::need(graph, steps, method, k).total() as u64;
        graph.file.budget().require(need.div_ceil(POOL_PARTS as u64).saturating_mul(16))
    }

    fn effort(graph: &Graph, asked: f64) -> Effort {
        Effort(asked).for_graph(graph.vertex_count(), graph.edge_count())
    }

    fn need(graph: &Graph, steps: u32, method: Method, k: usize) -> Need {
        let (steps, vertices) = (steps as usize, graph.vertex_count());
        match method {
            Method::Refined { effort } => Need {
                refine: Self::effort(graph, effort).for_list(k).bytes(steps, vertices),
                exact: 0,
            },
            Method::Exact => Need { refine: 0, exact: ExactBuffers::bytes(steps, vertices) },
        }
    }

    fn run<T>(
        &self,
        method: Method,
        k: usize,
        work: impl FnOnce(&mut Network, &mut Buffers) -> panther_formats::Result<T>,
    ) -> Result<T> {
        let files = [&self.graph.file, &self.records_file];
        let need = Self::need(&self.graph, self.steps, method, k);
        let mut lease = self.pool.lease(need, || files.into_iter().for_each(StoredFile::unpin));
        let mut resident = files[0].pinnable(lease.resident).min(files[1].pinnable(lease.resident));
        let arcs = ArcView::new(&self.graph.adjacency, &mut resident);
        let records = PresenceView::new(&self.records, self.steps, &mut resident);
        let first_target = self.graph.sides().map(|_| self.graph.side_range(Side::Target).start);
        let mut network = Network::new(arcs, records, self.steps, first_target);
        let outcome = work(&mut network, &mut lease.buffers);
        if outcome.is_err() {
            lease.buffers = Buffers::default();
        }
        outcome.in_file(self.graph.path())
    }

    fn refiner<'a, 'b>(
        &'a self,
        network: &'a mut Network<'b>,
        buffers: &'a mut Buffers,
        scoring: Scoring,
        effort: Effort,
    ) -> Refiner<'a, 'b> {
        let (buffers, memo, seed) = (&mut buffers.refine, &self.memo, self.seed);
        Refiner { network, buffers, memo, scoring, effort, seed, replicate: 0 }
    }

    /// The best matches with their scores, best first.
    pub fn rank(&self, scoring: Scoring, ranking: &Ranking) -> Result<Vec<(VertexId, f64)>> {
        self.run(scoring.method, ranking.k, |network, buffers| match scoring.method {
            Method::Refined { effort } => {
                let effort = Self::effort(&self.graph, effort).for_list(ranking.k);
                self.refiner(network, buffers, scoring, effort).rank(ranking)
            }
            Method::Exact => {
                let (buffers, memo) = (&mut buffers.exact, &self.memo);
                Exact { network, buffers, memo, scoring }.rank(ranking)
            }
        })
    }

    /// The scores of some vertices with `query`, each as it would be alone.
    pub fn pairs(&self, scoring: Scoring, query: u32, others: &[u32]) -> Result<Vec<f64>> {
        let scores = self.run(scoring.method, 1, |network, buffers| match scoring.method {
            Method::Refined { effort } => {
                let mut refiner =
                    self.refiner(network, buffers, scoring, Self::effort(&self.graph, effort));
                Ok(refiner.pairs(query, others)?.into_iter().map(|(score, _)| score).collect())
            }
            Method::Exact => {
                let (buffers, memo) = (&mut buffers.exact, &self.memo);
                Exact { network, buffers, memo, scoring }.pairs(query, others)
            }
        });
        Ok(scores?.into_iter().map(settled).collect())
    }

    /// The reasons for each of some matches, which are given with their scores.
    pub fn explain(
        &self,
        scoring: Scoring,
        members: &[(u32, f64)],
        matches: &[(u32, f64)],
    ) -> Result<Vec<Reasons>> {
        let (effort, is_exact) = match scoring.method {
            Method::Refined { effort } => (effort, false),
            Method::Exact => (1.0, true),
        };
        let exactly =
            |&(_, score): &(u32, f64)| Reasons { interval: (score, score), routes: vec![] };
        let mut reasons: Vec<_> = matches.iter().map(exactly).collect();
        self.run(Method::Refined { effort }, 1, |network, buffers| {
            let mut refiner =
                self.refiner(network, buffers, scoring, Self::effort(&self.graph, effort));
            for &member in members {
                add_routes(&mut refiner, member, matches, &mut reasons)?;
            }
            if is_exact { Ok(()) } else { widen(&mut refiner, members, matches, &mut reasons) }
        })?;
        Ok(reasons)
    }
}

fn add_routes(
    refiner: &mut Refiner,
    (member, weight): (u32, f64),
    matches: &[(u32, f64)],
    reasons: &mut [Reasons],
) -> panther_formats::Result<()> {
    let mut origin = refiner.start(member)?;
    let mut arrivals = vec![0.0; refiner.network.steps + 1];
    let mut listed: Vec<u32> = matches.iter().map(|&(vertex, _)| vertex).collect();
    listed.sort_unstable();
    for (&(vertex, score), reasons) in matches.iter().zip(reasons) {
        if vertex == member {
            reasons.routes.push((vec![member], weight));
            continue;
        }
        refiner.arrivals(&mut origin, &listed, vertex, &mut arrivals)?;
        let (site, scorer) = (refiner.match_site(vertex)?, &origin.scorer);
        let unit = weight * scorer.unit(refiner.network.vertices(), || site.own_score());
        let trail = &refiner.buffers.trail;
        let found = routes::routes(refiner.network, trail, scorer, (vertex, &site), &arrivals)?;
        let share = |(route, part): (_, f64)| (route, (part * unit / score).min(1.0));
        reasons.routes.extend(found.into_iter().filter(|_| score > 0.0).map(share));
    }
    Ok(())
}

/// Widens each interval to hold that of fresh, independent estimates. Those had no part in
/// choosing the matches, so the interval holds at the top of a list too.
fn widen(
    refiner: &mut Refiner,
    members: &[(u32, f64)],
    matches: &[(u32, f64)],
    reasons: &mut [Reasons],
) -> panther_formats::Result<()> {
    let others: Vec<u32> = matches.iter().map(|&(vertex, _)| vertex).collect();
    let mut estimates = vec![[0.0; REPLICATES as usize]; others.len()];
    let (mut missed, count) = (vec![0.0; others.len()], f64::from(REPLICATES));
    for replicate in 0..REPLICATES {
        refiner.replicate = replicate + 1;
        for &(member, weight) in members {
            for (position, (score, unseen)) in refiner.pairs(member, &others)?.iter().enumerate() {
                estimates[position][replicate as usize] += weight * score;
                missed[position] += weight * unseen / count;
            }
        }
    }
    for ((estimates, missed), Reasons { interval, .. }) in estimates.iter().zip(missed).zip(reasons)
    {
        let mean = estimates.iter().sum::<f64>() / count;
        let variance = estimates.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let margin = STANDARD_ERRORS * (variance / count).sqrt() + PRINTED_ROUNDING * mean;
        let (low, high) = ((mean - margin).max(0.0), (mean + margin + missed).min(1.0));
        *interval = (interval.0.min(low), interval.1.max(high));
    }
    Ok(())
}
