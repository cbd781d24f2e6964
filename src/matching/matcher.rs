//! The settings of a matching, and its steps from two graphs to their pairs.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use panther_formats::VertexId;

use crate::error::{Error, Result};
use crate::graph::{Graph, Sides};
use crate::matching::confidence::CONFIDENT;
use crate::matching::network::{NONE, Network, inverse};
use crate::matching::outcome::{MatchedPair, Matching};
use crate::matching::solve::{self, DEFAULT_MIN_SCORE, Scored, Solution};
use crate::matching::spread::Setting;
use crate::matching::{load, shares};
use crate::runtime::{Job, Resources, Stage};

/// Finds the same vertices in two networks, from their edges and any seeds. Labels play no part.
/// The same networks, settings and seed give the same pairs with any threads and memory.
///
/// ```
/// use panther::{Edge, EdgeList, Matcher, Resources};
///
/// let graph = |edges: [(&str, &str); 6]| {
///     EdgeList::from_edges(edges.map(|(a, b)| Edge::new(a, b))).ingest_temporary(&Resources::new())
/// };
/// let (a, _) = graph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e"), ("e", "f")])?;
/// let (b, _) = graph([("6", "5"), ("5", "4"), ("4", "6"), ("4", "3"), ("3", "2"), ("2", "1")])?;
/// let seeds = [(a.vertex("a")?, b.vertex("6")?), (a.vertex("d")?, b.vertex("3")?)];
/// let matching = Matcher::new().run(&a, &b, &seeds)?;
/// assert_eq!(a.label(matching.pairs[2].vertex)?, "c");
/// assert_eq!(b.label(matching.pairs[2].counterpart)?, "4");
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Matcher {
    k: Option<usize>,
    min_score: Option<f64>,
    seed: u64,
    resources: Resources,
}

impl Matcher {
    /// Gives one-to-one pairs with a confidence of 0.5 or more.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lists each vertex's best `k` candidates, however unlikely, in place of one-to-one pairs.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = Some(k);
        self
    }

    /// Leaves out the pairs of less confidence, which is from 0 to 1.
    #[must_use]
    pub fn min_score(mut self, min_score: f64) -> Self {
        self.min_score = Some(min_score);
        self
    }

    /// Sets the seed of the random choices, such as between equal candidates. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets the memory, threads and progress reports.
    #[must_use]
    pub fn resources(mut self, resources: Resources) -> Self {
        self.resources = resources;
        self
    }

    /// Refuses a setting that is out of range. [`run`](Self::run) does so too.
    pub fn validate(&self) -> Result<()> {
        match (self.k, self.min_score) {
            (Some(0), _) => Err(Error::parameter("-k", "at least 1", 0)),
            (_, Some(score)) if !(0.0..=1.0).contains(&score) => {
                Err(Error::parameter("--min-score", "from 0 to 1", score))
            }
            _ => Ok(()),
        }
    }

    /// Matches `a` to `b`. Each of the `seeds` is a vertex of `a` and the same vertex in `b`.
    pub fn run(&self, a: &Graph, b: &Graph, seeds: &[(VertexId, VertexId)]) -> Result<Matching> {
        self.validate()?;
        let seeds = distinct_seeds([a, b], seeds)?;
        let job = Job::new(&self.resources, None)?;
        let k = self.k.map(|k| k.min(load::vertex_count(b) as usize));
        let workers = shares::workers(job.budget, [a, b], k.unwrap_or(1))?;
        job.stage(Stage::Match, None);
        let network = |graph, other| {
            load::lists(&job, graph, other)
                .map(|lists| job.install(|| Network::new(lists, self.seed)))
        };
        let networks = [&network(a, b)?, &network(b, a)?];
        [a, b].iter().try_for_each(|graph| graph.file.confirm())?;

        let weighed = AtomicU64::new(0);
        let advance =
            &|more: usize| job.advance(weighed.fetch_add(more as u64, Relaxed) + more as u64);
        let setting = Setting { networks, seed: self.seed, workers, advance };
        let renumbered = {
            let [ours, theirs] = networks.map(|network| inverse(&network.original));
            seeds
                .iter()
                .map(|&[vertex, other]| (ours[vertex as usize], theirs[other as usize]))
                .collect()
        };
        let min_score = self.min_score.unwrap_or(DEFAULT_MIN_SCORE);
        let mut solution = job.install(|| solve::solve(setting, renumbered, k, min_score))?;
        for pair in solution.pairs.iter_mut().chain(&mut solution.lists) {
            pair.vertex = networks[0].original[pair.vertex as usize];
            pair.other = networks[1].original[pair.other as usize];
        }
        Ok(self.describe([a, b], solution, seeds.len()))
    }

    fn describe(&self, graphs: [&Graph; 2], solution: Solution, seeds: usize) -> Matching {
        let Solution { pairs, lists, check, failed } = solution;
        let mut counterparts = vec![NONE; load::vertex_count(graphs[0]) as usize];
        pairs.iter().for_each(|pair| counterparts[pair.vertex as usize] = pair.other);
        let confident = pairs.iter().filter(|pair| pair.score >= CONFIDENT).count();
        let (matched, confident) = (pairs.len() - seeds, confident - seeds);

        let mut listed = if self.k.is_some() { lists } else { pairs };
        listed.retain(|pair| f64::from(pair.score) >= self.min_score.unwrap_or(0.0));
        listed.sort_by_key(|pair| pair.vertex);
        let mut pairs = Vec::with_capacity(listed.len());
        for list in listed.chunk_by(|x, y| x.vertex == y.vertex) {
            pairs.extend(list.iter().zip(1..).map(
                |(&Scored { vertex, other, score, .. }, rank)| {
                    let (vertex, counterpart) = (VertexId(vertex), VertexId(other));
                    MatchedPair { vertex, rank, counterpart, score: score.into() }
                },
            ));
        }
        let graphs = graphs.map(Graph::clone);
        Matching {
            pairs,
            seeds,
            matched,
            confident,
            failed,
            seed_check: check,
            graphs,
            counterparts,
        }
    }
}

/// The seeds by matching's numbers, without repeats. They must be one-to-one, and keep to a side.
fn distinct_seeds(graphs: [&Graph; 2], seeds: &[(VertexId, VertexId)]) -> Result<Vec<[u32; 2]>> {
    let [a, b] = graphs;
    let refuse = |problem: String| Err(Error::CannotMatch { problem });
    let [bipartite, other_too] = graphs.map(|graph| graph.sides() == Some(Sides::Bipartite));
    if bipartite != other_too {
        return refuse("one is bipartite and the other is not; read both with --bipartite".into());
    }
    let mut numbers = Vec::with_capacity(seeds.len());
    for &(vertex, other) in seeds {
        a.check(vertex).and(b.check(other))?;
        if bipartite && a.side_of(vertex) != b.side_of(other) {
            return refuse(format!("the seed {} pairs a source with a target", a.label(vertex)?));
        }
        numbers.push([load::number(a, vertex), load::number(b, other)]);
    }
    for end in [1, 0] {
        numbers.sort_unstable_by_key(|seed| [seed[end], seed[1 - end]]);
        numbers.dedup();
        if let Some(clash) = numbers.windows(2).find(|seeds| seeds[0][end] == seeds[1][end]) {
            let label = graphs[end].label(VertexId(clash[0][end]))?;
            return refuse(format!("the seeds give {:?} two counterparts", label.text()));
        }
    }
    Ok(numbers)
}
