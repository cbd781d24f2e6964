//! The settings of an evaluation, and its steps.

use panther_formats::header::Kind;

use super::cases::Queries;
use super::measures::Judge;
use super::methods;
use super::report::{self, EvaluationReport};
use super::split::{self, Split};
use crate::build::{GraphSource, IndexBuilder};
use crate::error::{Error, Result};
use crate::graph::{Side, Sides};
use crate::ingest::EdgeList;
use crate::query::{Index, Query};
use crate::runtime::{Job, Resources};

/// Hides some edges of a network, recommends, and tells how many of them each method finds. The
/// same network, settings and seed give the same figures with any threads and memory.
///
/// ```
/// use panther::{Edge, EdgeList, Evaluation};
///
/// // A ring in which each vertex knows the three after it.
/// let edges = (0..300).map(|n| Edge::new(n / 3, (n / 3 + n % 3 + 1) % 100));
/// let report = Evaluation::new().k(5).run(EdgeList::from_edges(edges))?;
/// assert!(report.advised.recall > 0.5);
/// println!("{}", report.advice());
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Evaluation {
    holdout: f64,
    k: usize,
    queries: Queries,
    side: Side,
    seed: u64,
    steps: Option<u32>,
    query: Query,
    resources: Resources,
}

impl Default for Evaluation {
    fn default() -> Self {
        Self {
            holdout: 0.1,
            k: 20,
            queries: Queries::BySize,
            side: Side::Source,
            seed: 0,
            steps: None,
            query: Query::new(),
            resources: Resources::new(),
        }
    }
}

impl Evaluation {
    /// Hides a tenth of the edges, and judges lists of 20.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the chance with which [`run`](Self::run) hides each edge, above 0 and below 1.
    #[must_use]
    pub fn holdout(mut self, share: f64) -> Self {
        self.holdout = share;
        self
    }

    /// Sets the length of the lists, at least 1.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Sets how many vertices are asked.
    #[must_use]
    pub fn queries(mut self, queries: Queries) -> Self {
        self.queries = queries;
        self
    }

    /// Sets the side whose vertices get the recommendations. The default is the sources.
    #[must_use]
    pub fn side(mut self, side: Side) -> Self {
        self.side = side;
        self
    }

    /// Sets the seed of the hidden edges, the choice of queries and the scores. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// As [`IndexBuilder::steps`]. For the graph of a stored index, the default is that index's.
    #[must_use]
    pub fn steps(mut self, steps: u32) -> Self {
        self.steps = Some(steps);
        self
    }

    /// As [`Query::effort`].
    #[must_use]
    pub fn effort(mut self, effort: f64) -> Self {
        self.query = self.query.effort(effort);
        self
    }

    /// As [`Query::exact`].
    #[must_use]
    pub fn exact(mut self, exact: bool) -> Self {
        self.query = self.query.exact(exact);
        self
    }

    /// Sets the memory, threads and progress reports.
    #[must_use]
    pub fn resources(mut self, resources: Resources) -> Self {
        self.resources = resources;
        self
    }

    /// Hides edges of `network` at random.
    pub fn run<'a>(&self, network: impl Into<GraphSource<'a>>) -> Result<EvaluationReport> {
        self.evaluate(network.into(), None)
    }

    /// Looks for the edges of `test`, which are read with the network's sides. The network stays
    /// whole, so any that it has too count as misses: a known edge is never recommended.
    pub fn run_with_test<'a>(
        &self,
        network: impl Into<GraphSource<'a>>,
        test: EdgeList,
    ) -> Result<EvaluationReport> {
        self.evaluate(network.into(), Some(test))
    }

    fn evaluate(&self, network: GraphSource, test: Option<EdgeList>) -> Result<EvaluationReport> {
        let query = self.query.clone().k(self.k);
        self.check(&query, test.as_ref())?;
        let builder = IndexBuilder::new().sample(false).seed(self.seed);
        let builder = self.steps.into_iter().fold(builder, IndexBuilder::steps);
        let mut builder = builder.resources(self.resources.clone());
        let (index, built) = builder.build_temporary(network)?;
        let (network, job) = (index.graph(), Job::new(&self.resources, None)?);
        if self.steps.is_none() && network.file.kind() == Kind::Index {
            let stored = Index::from_file(network.file.clone(), &self.resources)?;
            builder = builder.steps(stored.parameters().steps);
        }

        let (split, test_ingest) = match test {
            None => (split::at_random(&job, network, self.side, (self.holdout, self.seed))?, None),
            Some(test) => {
                let test = match network.sides() {
                    Some(Sides::Bipartite) => test.bipartite(true),
                    Some(Sides::Directed) => test.directed(true),
                    None => test,
                };
                let (test, report) = test.run(&job, None)?;
                if test.sides() != network.sides() {
                    let problem = "the test edges have two sides, and the network has one".into();
                    return Err(Error::NothingToEvaluate { problem });
                }
                (split::by_test(&job, network, test, self.side)?, Some(report))
            }
        };
        let network = network.remapped(job.budget)?;
        drop(index);

        let Split { visible, cases, hidden_edges, warnings } = split;
        let (vertices_with_hidden_edges, visible_edges) = (cases.count, visible.edge_count());
        let cases = self.queries.choose(&job, cases, &visible, self.seed)?;
        let mut judge = Judge { job: &job, cases, k: self.k, network };
        let scores = methods::score_all(&mut judge, &visible, self.side, (&builder, &query))?;
        Ok(EvaluationReport {
            advised: report::best(&scores, false),
            best_baseline: report::best(&scores, true),
            scores,
            k: self.k,
            visible_edges,
            hidden_edges,
            vertices_with_hidden_edges,
            queries: judge.cases.count,
            ingest: built.ingest,
            test_ingest,
            warnings,
        })
    }

    /// Mistakes are refused before any input is read.
    fn check(&self, query: &Query, test: Option<&EdgeList>) -> Result<()> {
        query.validate()?;
        if !(self.holdout > 0.0 && self.holdout < 1.0) {
            return Err(Error::parameter("--holdout", "above 0 and below 1", self.holdout));
        }
        if self.queries == Queries::Sample(0) {
            return Err(Error::parameter("--queries", "at least 1", 0));
        }
        test.map_or(Ok(()), EdgeList::check)
    }
}
