//! The definitions of the method, written as plainly as possible.

use panther::{Index, Match, VertexId};

use crate::fixtures::Network;

pub type Ranking = Vec<(VertexId, f64)>;

pub fn pairs(matches: &[Match]) -> Ranking {
    matches.iter().map(|found| (found.vertex, found.score)).collect()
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
