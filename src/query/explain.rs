//! The evidence behind matches.

use hashbrown::HashMap;

use panther_formats::VertexId;

use super::answer::{Explanation, Match, Route};
use super::computed::Members;
use super::options::{Query, Scores};
use super::similar::{self, COMPUTE_OR_REBUILD};
use super::stored::Stored;
use super::{dispatch, interval, structural};
use crate::diffuse::{Diffusion, Method, Scoring, Stop};
use crate::error::{FormatContext, Result};
use crate::sample::WalksThrough;

const ROUTES: usize = 3;
/// Routes are tallied over this many shared paths, divided among the matches.
const ROUTED_PATHS: u64 = 20_000;
const LEAST_ROUTED_PATHS: u64 = 20;
/// The shared paths of a computed score are counted among so many fresh walks.
const WALKS: f64 = 12_000.0;

/// What the paths so far say of one match.
#[derive(Default)]
struct SharedPaths {
    paths: u64,
    routes: HashMap<Vec<u32>, f64>,
}

/// The routes with the greatest weights, each with its weight over `total`.
fn commonest(routes: impl IntoIterator<Item = (Vec<u32>, f64)>, total: f64) -> Vec<Route> {
    let mut routes: Vec<_> = routes.into_iter().collect();
    routes.sort_unstable_by(|a, b| {
        b.1.total_cmp(&a.1).then_with(|| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)))
    });
    let route = |(vertices, weight): (Vec<u32>, f64)| Route {
        vertices: vertices.into_iter().map(VertexId).collect(),
        share: weight / total,
    };
    routes.into_iter().take(ROUTES).map(route).collect()
}

/// The shortest stretch of a path from one vertex to another, in either direction.
fn stretch(path: &[u32], from: u32, to: u32) -> Vec<u32> {
    let positions = |vertex| (0..path.len()).filter(move |&position| path[position] == vertex);
    let pairs = positions(from).flat_map(|start| positions(to).map(move |end| (start, end)));
    match pairs.min_by_key(|&(start, end)| start.abs_diff(end)) {
        Some((start, end)) if start <= end => path[start..=end].to_vec(),
        Some((start, end)) => path[end..=start].iter().rev().copied().collect(),
        None => Vec::new(),
    }
}

/// Tallies the paths of one vertex for each of its matches.
struct PathTally {
    vertex: u32,
    shared: HashMap<u32, SharedPaths>,
    /// How many of a match's paths have their routes tallied.
    routed_paths: u64,
}

impl PathTally {
    fn new(vertex: u32, matches: &[Match], routed_paths: u64) -> Self {
        let shared = matches.iter().map(|found| (found.vertex.0, SharedPaths::default())).collect();
        Self { vertex, shared, routed_paths }
    }

    fn add(&mut self, path: &[u32]) {
        for (position, visit) in path.iter().enumerate() {
            let seen = self.shared.get_mut(visit);
            let Some(seen) = seen.filter(|_| !path[..position].contains(visit)) else { continue };
            seen.paths += 1;
            if seen.paths <= self.routed_paths {
                *seen.routes.entry(stretch(path, self.vertex, *visit)).or_default() += 1.0;
            }
        }
    }

    /// The explanations, once all that hold our vertex have been added from a sample of `paths`.
    fn explain(&self, matches: &[Match], paths: u64) -> Vec<Explanation> {
        let explain = |found: &Match| {
            let seen = &self.shared[&found.vertex.0];
            let routes = seen.routes.iter().map(|(route, &weight)| (route.clone(), weight));
            let routes = commonest(routes, seen.paths.min(self.routed_paths) as f64);
            let interval = interval::of_proportion(seen.paths, paths);
            Explanation::Paths { shared_paths: seen.paths, interval, routes }
        };
        matches.iter().map(explain).collect()
    }
}

/// Only a computed query can have more than one member.
pub(super) fn explain(
    index: &Stored,
    members: &Members,
    matches: &[Match],
    query: &Query,
) -> Result<Vec<Explanation>> {
    dispatch::check(index, &query.clone().k(1), 1)?;
    let vertex = VertexId(members.0[0].0);
    match query.scores(index) {
        Scores::Stored => {
            let sampled = index.sampled("--explain")?;
            let stored = index.paths(|| "--explain".into(), COMPUTE_OR_REBUILD)?;
            let own = index.row(sampled, vertex)?.profile.own();
            let routed_paths = (ROUTED_PATHS / matches.len().max(1) as u64).max(LEAST_ROUTED_PATHS);
            let mut tally = PathTally::new(vertex.0, matches, routed_paths);
            similar::for_each_path(index, stored, vertex, own, |path| tally.add(path))?;
            Ok(tally.explain(matches, sampled.sample.paths))
        }
        Scores::Computed(scoring) => {
            explain_computed(index, (members, Stop(query.interrupt.as_ref())), matches, scoring)
        }
        Scores::Structural => {
            let query_vector = structural::scaled_vector(index, vertex, query)?;
            let explain = |found: &Match| {
                let match_vector =
                    structural::scaled_vector(query.target(index), found.vertex, query)?;
                Ok(Explanation::Vectors { query_vector: query_vector.clone(), match_vector })
            };
            matches.iter().map(explain).collect()
        }
    }
}

/// The interval and the routes are computed. Only the count of shared paths comes from walks.
fn explain_computed(
    index: &Stored,
    (Members(members), stop): (&Members, Stop),
    matches: &[Match],
    scoring: Scoring,
) -> Result<Vec<Explanation>> {
    matches.iter().try_for_each(|found| index.graph.check(found.vertex))?;
    if scoring.method == Method::Exact {
        Diffusion::check(
            &index.graph,
            index.steps,
            Scoring { method: Method::Refined { effort: 1.0 }, ..scoring },
            0,
        )?;
    }
    let mut tally = PathTally::new(members[0].0, matches, 0);
    Diffusion::pin_graph(&index.graph);
    for &(member, weight) in members {
        stop.check()?;
        WalksThrough::new(&index.graph.adjacency, VertexId(member), index.steps, index.seed)
            .for_each((WALKS * weight).ceil() as u64, |path, _| tally.add(path))
            .in_file(index.graph.path())?;
    }
    let scored: Vec<_> = matches.iter().map(|found| (found.vertex.0, found.score)).collect();
    let reasons = index.diffusion()?.explain(scoring, (members, stop), &scored)?;
    let explanations =
        scored.iter().zip(reasons).map(|((vertex, _), reasons)| Explanation::Paths {
            shared_paths: tally.shared[vertex].paths,
            interval: reasons.interval,
            routes: commonest(reasons.routes, 1.0),
        });
    Ok(explanations.collect())
}
