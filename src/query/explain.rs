//! The evidence behind matches.

use hashbrown::HashMap;

use super::similar::{self, REFINE_OR_REBUILD};
use super::{Index, Match, Query, interval, refine, structural};
use crate::error::Result;
use panther_formats::VertexId;

const ROUTES: usize = 3;
/// Routes are tallied over this many shared paths, divided among the matches.
const ROUTED_PATHS: u64 = 20_000;
const LEAST_ROUTED_PATHS: u64 = 20;

/// Why a vertex is a match.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Explanation {
    /// For a match by shared paths.
    #[non_exhaustive]
    Paths {
        /// The stored paths, or the fresh walks of a refined query, that hold both vertices.
        shared_paths: u64,
        /// A 95% confidence interval for the exact score.
        interval: (f64, f64),
        /// The commonest ways between the two on those paths, at most three.
        routes: Vec<Route>,
    },
    /// For a structural match.
    #[non_exhaustive]
    Vectors {
        /// The query's vector, scaled as the query asks.
        query_vector: Vec<f64>,
        /// The match's vector, scaled likewise.
        match_vector: Vec<f64>,
    },
}

/// A way from the query vertex to a match.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// Its vertices, from the query to the match.
    pub vertices: Vec<VertexId>,
    /// The share of the shared paths on which it is the shortest stretch between the two.
    pub share: f64,
}

/// What the paths so far say of one match.
#[derive(Default)]
struct Evidence {
    paths: u64,
    sum: f64,
    squares: f64,
    routes: HashMap<Vec<u32>, f64>,
    routed: f64,
}

impl Evidence {
    fn commonest_routes(&self) -> Vec<Route> {
        let mut routes: Vec<_> = self.routes.iter().collect();
        routes.sort_unstable_by(|a, b| {
            b.1.total_cmp(a.1).then_with(|| (a.0.len(), a.0).cmp(&(b.0.len(), b.0)))
        });
        let route = |(vertices, weight): (&Vec<u32>, &f64)| Route {
            vertices: vertices.iter().copied().map(VertexId).collect(),
            share: weight / self.routed,
        };
        routes.into_iter().take(ROUTES).map(route).collect()
    }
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

impl Index {
    /// Explains each of the `matches` that `query` gave for `vertex`.
    ///
    /// An interval holds for a pair chosen in advance. The top of a list that rests on few paths
    /// is partly luck, so its exact scores lie low in their intervals.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, Explanation, IndexBuilder, Query};
    ///
    /// let edges = EdgeList::from_edges([Edge::new("a", "b"), Edge::new("b", "c")]);
    /// let (index, _) = IndexBuilder::new().build_temporary(edges)?;
    /// let (a, query) = (index.graph().vertex("a")?, Query::new());
    /// let matches = index.search(a, &query)?;
    /// let Explanation::Paths { routes, .. } = &index.explain(a, &matches, &query)?[1] else { panic!() };
    /// assert_eq!(routes[0].vertices.len(), 3);
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn explain(
        &self,
        vertex: VertexId,
        matches: &[Match],
        query: &Query,
    ) -> Result<Vec<Explanation>> {
        self.check(&query.clone().k(1))?;
        self.graph().check(vertex)?;
        if query.structural {
            let query_vector = structural::scaled_vector(self, vertex, query)?;
            let explain = |found: &Match| {
                let match_vector =
                    structural::scaled_vector(self.target(query), found.vertex, query)?;
                Ok(Explanation::Vectors { query_vector: query_vector.clone(), match_vector })
            };
            return matches.iter().map(explain).collect();
        }

        let mut evidence: HashMap<u32, Evidence> =
            matches.iter().map(|found| (found.vertex.0, Evidence::default())).collect();
        let routed_paths = (ROUTED_PATHS / matches.len().max(1) as u64).max(LEAST_ROUTED_PATHS);
        let mut heaviest = 0.0f64;
        let mut add = |path: &[u32], weight: f64| {
            heaviest = heaviest.max(weight);
            for (position, visit) in path.iter().enumerate() {
                let Some(seen) =
                    evidence.get_mut(visit).filter(|_| !path[..position].contains(visit))
                else {
                    continue;
                };
                seen.paths += 1;
                seen.sum += weight;
                seen.squares += weight * weight;
                if seen.paths <= routed_paths {
                    *seen.routes.entry(stretch(path, vertex.0, *visit)).or_default() += weight;
                    seen.routed += weight;
                }
            }
        };
        match query.refinement() {
            Some(walks) => refine::for_each_walk(self, vertex, walks, add)?,
            None => {
                let stored = self.stored_paths(|| "--explain".into(), REFINE_OR_REBUILD)?;
                similar::for_each_path(
                    self,
                    stored,
                    vertex,
                    self.row(vertex)?.profile.own(),
                    |path| {
                        add(path, 1.0);
                    },
                )?;
            }
        }
        let explain = |found: &Match| {
            let seen = &evidence[&found.vertex.0];
            let interval = match query.refinement() {
                Some(_) => interval::of_weighted_sum(seen.sum, seen.squares, heaviest),
                None => interval::of_proportion(seen.paths, self.0.sample.paths),
            };
            Explanation::Paths {
                shared_paths: seen.paths,
                interval,
                routes: seen.commonest_routes(),
            }
        };
        Ok(matches.iter().map(explain).collect())
    }
}
