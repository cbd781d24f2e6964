//! Checks a large index: for its biggest hubs and a sample of other vertices, the table and the
//! postings must equal a naive recount of all stored paths.
//!
//! `cargo bench --bench recount -- INDEX.pidx...`

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::error::Error;

use panther::{Index, Query, VertexId};

const HUBS: usize = 3;
const OTHERS: usize = 200;

fn main() -> Result<(), Box<dyn Error>> {
    std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"))
        .try_for_each(|path| check(&path))
}

fn check(path: &str) -> Result<(), Box<dyn Error>> {
    let index = Index::open(path)?;
    let (graph, parameters) = (index.graph(), index.parameters());
    let mut hubs = BinaryHeap::new();
    for vertex in graph.vertices() {
        let degree = Reverse((graph.neighbors(vertex)?.len(), vertex));
        if hubs.len() < HUBS || hubs.peek().is_some_and(|least| degree < *least) {
            hubs.push(degree);
        }
        if hubs.len() > HUBS {
            hubs.pop();
        }
    }
    let spread = graph.vertices().step_by(graph.vertices().len().div_ceil(OTHERS));
    let chosen = hubs.iter().map(|hub| hub.0.1).chain(spread);
    let mut counts: HashMap<VertexId, HashMap<VertexId, u64>> =
        chosen.map(|vertex| (vertex, HashMap::new())).collect();
    // A small filter spares most paths the look-ups.
    let mut maybe_chosen = vec![false; 1 << 16];
    counts.keys().for_each(|vertex| maybe_chosen[usize::from(vertex.0 as u16)] = true);

    for path in index.paths() {
        let mut path = path?;
        if path.iter().any(|vertex| maybe_chosen[usize::from(vertex.0 as u16)]) {
            path.sort_unstable();
            path.dedup();
            for vertex in &path {
                if let Some(row) = counts.get_mut(vertex) {
                    path.iter().for_each(|&other| *row.entry(other).or_default() += 1);
                }
            }
        }
    }

    let (vertices, mut heaviest) = (counts.len(), 0);
    for (vertex, mut row) in counts {
        let own = row.remove(&vertex).unwrap_or(0);
        heaviest = own.max(heaviest);
        let mut expected: Vec<_> = row.into_iter().collect();
        expected.sort_unstable_by_key(|&(other, count)| (Reverse(count), other));
        // A hub's postings would take millions of reads at random.
        let beyond_table = (own < 10_000).then_some(2 * parameters.dim as usize);
        for k in [parameters.dim as usize].into_iter().chain(beyond_table) {
            let query = Query::new().k(k).sampled(true);
            let count = |score: f64| (score * parameters.paths as f64).round() as u64;
            let found: Vec<_> = index
                .search(vertex, &query)?
                .iter()
                .map(|found| (found.vertex, count(found.score)))
                .collect();
            if found != expected[..k.min(expected.len())]
                || count(index.compare(vertex, vertex, &query)?.score) != own
            {
                return Err(
                    format!("{path}: the top {k} of {vertex:?} differs from the recount").into()
                );
            }
        }
    }
    let degree = hubs.iter().map(|hub| hub.0.0).max().unwrap_or(0);
    println!(
        "{path}: {vertices} vertices equal the recount; the largest has {degree} neighbours and {heaviest} paths"
    );
    Ok(())
}
