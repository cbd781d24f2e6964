//! The definitions of the method, written as plainly as possible.

use panther::{Index, Match, VertexId};

use crate::fixtures::Network;

pub type Ranking = Vec<(VertexId, f64)>;

pub fn pairs(matches: &[Match]) -> Ranking {
    matches.iter().map(|found| (found.vertex, found.score)).collect()
}

pub fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-9 * expected
}

/// Checks that `found` is a top k of `expected`, which has every allowed match. Scores that differ
/// by rounding may stand in either order.
#[track_caller]
pub fn assert_top(found: &Ranking, expected: &Ranking, k: usize) {
    assert_eq!(found.len(), expected.len().min(k), "{found:?} against {expected:?}");
    for (&(vertex, score), &(_, at_rank)) in found.iter().zip(expected) {
        let own = expected.iter().find(|other| other.0 == vertex).map(|other| other.1);
        let is_right = is_close(score, at_rank) && own.is_some_and(|own| is_close(score, own));
        assert!(is_right, "{found:?} against {expected:?}");
    }
    assert!(found.is_sorted_by(|a, b| a.1 > b.1 || (a.1 == b.1 && a.0 < b.0)), "{found:?}");
}

/// The mean share of the exact top k that lists have, if all that reach 99% of its last score count.
pub fn right_share(found: &[Ranking], exact: &[Ranking], k: usize) -> f64 {
    let share = |(found, exact): (&Ranking, &Ranking)| {
        let len = exact.len().min(k);
        let tied = exact.iter().take_while(|other| other.1 >= 0.99 * exact[len - 1].1);
        let right = tied.filter(|other| found.iter().any(|listed| listed.0 == other.0)).count();
        if len == 0 { f64::from(found.is_empty()) } else { right as f64 / len as f64 }
    };
    found.iter().zip(exact).map(share).sum::<f64>() / found.len() as f64
}

/// Adds `amount` to each pair of vertices on a path, once however often it visits them.
fn add_path(scores: &mut [Vec<f64>], path: &[u32], amount: f64) {
    let mut visited = path.to_vec();
    visited.sort_unstable();
    visited.dedup();
    for &a in &visited {
        for &b in &visited {
            scores[a as usize][b as usize] += amount;
        }
    }
}

/// For each pair of vertices, the share of `paths` that hold both.
pub fn recount(vertices: u32, paths: impl Iterator<Item = Vec<u32>>) -> Vec<Vec<f64>> {
    let mut scores = vec![vec![0.0; vertices as usize]; vertices as usize];
    let total = paths.map(|path| add_path(&mut scores, &path, 1.0)).count();
    scores.iter_mut().flatten().for_each(|count| *count /= total as f64);
    scores
}

pub fn stored_paths(index: &Index) -> impl Iterator<Item = Vec<u32>> {
    index.paths().map(|path| path.unwrap().iter().map(|vertex| vertex.0).collect())
}

/// The others with a score above zero, by score and then by number.
pub fn ranking(scores: &[f64], query: VertexId) -> Ranking {
    let mut ranked: Ranking = (0..).map(VertexId).zip(scores.iter().copied()).collect();
    ranked.retain(|&(vertex, score)| vertex != query && score > 0.0);
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked
}

/// Each vertex's neighbours with their weights. An isolated vertex leads to itself.
pub fn moves(network: &Network) -> Vec<Vec<(u32, f64)>> {
    let mut moves = vec![Vec::new(); network.vertices as usize];
    for &(a, b, weight) in &network.edges {
        moves[a as usize].push((b, weight));
        if a != b {
            moves[b as usize].push((a, weight));
        }
    }
    for (vertex, moves) in (0..).zip(&mut moves).filter(|(_, moves)| moves.is_empty()) {
        moves.push((vertex, 1.0));
    }
    moves
}

/// S(u, v) for every pair, from a list of every possible path with its probability.
pub fn exact_scores(network: &Network, steps: u32) -> Vec<Vec<f64>> {
    let (moves, start) = (moves(network), 1.0 / f64::from(network.vertices));
    let mut paths: Vec<_> = (0..network.vertices).map(|vertex| (vec![vertex], start)).collect();
    for step in 0..steps as usize {
        let extend = |(path, chance): (Vec<u32>, f64)| {
            let moves = &moves[path[step] as usize];
            let strength: f64 = moves.iter().map(|(_, weight)| weight).sum();
            let go = move |&(to, weight)| ([&path[..], &[to]].concat(), chance * weight / strength);
            moves.iter().map(go)
        };
        paths = paths.into_iter().flat_map(extend).collect();
    }
    let mut scores = vec![vec![0.0; moves.len()]; moves.len()];
    paths.iter().for_each(|(path, chance)| add_path(&mut scores, path, *chance));
    scores
}

/// The related score of every pair, from a list of every walk of up to four steps. The second side
/// starts at `first_target`, which is 0 if there is only one.
pub fn related_scores(network: &Network, first_target: usize) -> Vec<Vec<f64>> {
    let vertices = network.vertices as usize;
    let mut edges = vec![vec![0.0f64; vertices]; vertices];
    for &(a, b, weight) in &network.edges {
        edges[a as usize][b as usize] += weight;
        edges[b as usize][a as usize] = edges[a as usize][b as usize];
    }
    edges.iter_mut().flatten().for_each(|weight| *weight = weight.ln_1p());
    let strengths: Vec<f64> = edges.iter().map(|row| row.iter().sum()).collect();
    let mean = |vertex: usize| {
        let (sources, targets) = strengths.split_at(first_target);
        let side = if vertex < first_target { sources } else { targets };
        side.iter().sum::<f64>() / side.iter().filter(|&&strength| strength > 0.0).count() as f64
    };
    let mut scores = vec![vec![0.0; vertices]; vertices];
    let mut walks: Vec<Vec<usize>> = (0..vertices).map(|vertex| vec![vertex]).collect();
    for steps in 1..=4 {
        let longer =
            walks.iter().flat_map(|walk| (0..vertices).map(|to| [&walk[..], &[to]].concat()));
        walks = longer.filter(|walk| edges[walk[steps - 1]][walk[steps]] > 0.0).collect();
        for walk in &walks {
            let product: f64 = walk.windows(2).map(|step| edges[step[0]][step[1]]).product();
            let damping: f64 =
                walk[1..steps].iter().map(|&inner| strengths[inner] + mean(inner)).product();
            let (from, to, length) = (walk[0], walk[steps], if steps > 2 { 32.0 } else { 1.0 });
            scores[from][to] += product / damping / length / strengths[from].max(strengths[to]);
        }
    }
    scores
}

/// An index's vectors as whole numbers of paths, so that a scan finds ties exactly.
pub struct Vectors {
    counts: Vec<Vec<i64>>,
    paths: i64,
}

impl Vectors {
    pub fn of(index: &Index) -> Self {
        let paths = index.parameters().paths as i64;
        let count = |score: f64| (score * paths as f64).round() as i64;
        let counts = index.vectors().map(|vector| vector.unwrap().into_iter().map(count).collect());
        Self { counts: counts.collect(), paths }
    }

    /// Every vertex of `target` with its distance from ours, nearest first and then by number.
    pub fn scan(&self, vertex: VertexId, target: &Self, scaled: bool) -> Ranking {
        let scale = |vectors: &Self| if scaled { vectors.counts.len() as i64 } else { 1 };
        let (our_unit, their_unit) = (scale(self) * target.paths, scale(target) * self.paths);
        let squares = |theirs: &Vec<i64>| -> i128 {
            let pairs = self.counts[vertex.0 as usize].iter().zip(theirs);
            pairs.map(|(a, b)| i128::from(a * our_unit - b * their_unit).pow(2)).sum()
        };
        let mut ranked: Vec<_> = target.counts.iter().map(squares).zip(0..).collect();
        ranked.sort_unstable();
        let distance = |squares| (squares as f64).sqrt() / (self.paths * target.paths) as f64;
        ranked.into_iter().map(|(squares, other)| (VertexId(other), distance(squares))).collect()
    }
}
