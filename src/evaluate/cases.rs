//! The vertices that have hidden edges, and a random choice among them.

use std::str::FromStr;

use panther_formats::VertexId;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use zerocopy::IntoBytes;

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::runtime::{Job, spans};
use crate::storage::{Reader, Spool};

/// Stands for a vertex of the test edges that the network lacks.
pub(super) const UNKNOWN: u32 = u32::MAX;
/// A heuristic may read most arcs for one query, so the default bounds queries times edges.
const QUERIES_TIMES_EDGES: u64 = 50_000_000_000;
/// Beside a hub, every query reaches much of the network, and asking them all takes quadratic time.
/// So by default, the queries' walks of two steps number at most so many for each edge.
const WALKS_PER_EDGE: f64 = 200.0;
const FEWEST_BY_DEFAULT: u64 = 1_000;

/// How many of the vertices with a hidden edge are asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Queries {
    /// At least 1,000, and up to 5e10 divided by the number of edges. Where hubs make each query
    /// dear, only so many that their walks of two steps number 200 for each edge.
    #[default]
    BySize,
    /// Every one.
    All,
    /// Up to so many, chosen at random.
    Sample(u64),
}

impl Queries {
    /// The cases to ask of the `visible` graph.
    pub(super) fn choose(self, job: &Job, all: Cases, visible: &Graph, seed: u64) -> Result<Cases> {
        let edges = visible.edge_count();
        match self {
            Self::All => Ok(all),
            Self::Sample(count) => all.sample(job, count, seed),
            Self::BySize => {
                let most = (QUERIES_TIMES_EDGES / edges).max(FEWEST_BY_DEFAULT);
                let mut cases = all.sample(job, most, seed)?;
                if cases.count <= FEWEST_BY_DEFAULT {
                    return Ok(cases);
                }
                let walks_each = cases.two_step_walks(job, visible)? / cases.count as f64;
                let affordable = (WALKS_PER_EDGE * edges as f64 / walks_each) as u64;
                cases.sample(job, affordable.max(FEWEST_BY_DEFAULT), !seed)
            }
        }
    }
}

impl FromStr for Queries {
    type Err = Error;

    /// Reads `all` or a number.
    fn from_str(text: &str) -> Result<Self> {
        let refuse = |_| Error::parameter("--queries", "a number or all", format!("{text:?}"));
        if text == "all" { Ok(Self::All) } else { text.parse().map(Self::Sample).map_err(refuse) }
    }
}

/// A vertex, and the other ends of its hidden edges in ascending order. Any may be [`UNKNOWN`].
pub(super) struct Case {
    pub query: u32,
    pub hidden: Vec<u32>,
}

impl Case {
    fn read(reader: &mut Reader) -> Result<Self> {
        let [query, len] = reader.value::<[u32; 2]>()?;
        let mut hidden = vec![0; len as usize];
        reader.values(&mut hidden)?;
        Ok(Self { query, hidden })
    }
}

/// Cases on disk.
pub(super) struct Cases {
    spool: Spool,
    pub count: u64,
}

impl Cases {
    pub fn new(job: &Job) -> Result<Self> {
        Ok(Self { spool: Spool::scratch(job)?, count: 0 })
    }

    /// Adds a case, unless it has no hidden edge.
    pub fn push(&mut self, query: u32, hidden: &[u32]) -> Result<()> {
        debug_assert!(hidden.is_sorted());
        if hidden.is_empty() {
            return Ok(());
        }
        self.count += 1;
        self.spool.write_value([query, hidden.len() as u32])?;
        self.spool.write(hidden.as_bytes())
    }

    pub fn read(&mut self) -> Result<impl Iterator<Item = Result<Case>> + use<>> {
        let mut reader = self.spool.read_all()?;
        Ok((0..self.count).map(move |_| Case::read(&mut reader)))
    }

    /// The number of walks of two steps from all the queries.
    fn two_step_walks(&mut self, job: &Job, graph: &Graph) -> Result<f64> {
        let (graph, mut walks) = (graph.remapped(job.budget)?, 0.0);
        for case in self.read()? {
            let query = case?.query;
            if query != UNKNOWN {
                for neighbor in graph.neighbors(VertexId(query))? {
                    walks += spans::len(&graph.arcs(neighbor?.0)?) as f64;
                }
            }
            job.check_cancelled()?;
        }
        Ok(walks)
    }

    /// Keeps at most so many. Each is kept with the chance "still wanted / still to come", which
    /// makes every choice equally likely and keeps the order.
    fn sample(mut self, job: &Job, most: u64, seed: u64) -> Result<Self> {
        if self.count <= most {
            return Ok(self);
        }
        let (mut kept, mut rng) = (Self::new(job)?, Xoshiro256PlusPlus::seed_from_u64(seed));
        for (case, to_come) in self.read()?.zip((1..=self.count).rev()) {
            let case = case?;
            if rng.random_range(0..to_come) < most - kept.count {
                kept.push(case.query, &case.hidden)?;
            }
        }
        Ok(kept)
    }
}
