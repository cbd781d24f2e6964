//! The time of warm queries, and of structural search beside a plain kd-tree and a linear scan.
//!
//! `cargo bench --bench queries -- INDEX.pidx...`, for indexes with the default D of 50.

use std::collections::HashSet;
use std::error::Error;
use std::hint::black_box;
use std::num::NonZero;
use std::time::Instant;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use panther::{Index, Query, VertexId};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const DIM: usize = 50;
const K: usize = 5;
const SAMPLE: usize = 2_000;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        let index = Index::open(&path)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let count = index.graph().vertex_count();
        let sample: Vec<_> = (0..SAMPLE).map(|_| VertexId(rng.random_range(0..count))).collect();
        println!("{path}: {count} vertices; mean microseconds a query, on one thread");
        let stored = |vertex, k| index.search(vertex, &Query::new().k(k).sampled(true));
        time("top 10, sampled", &sample, |vertex| stored(vertex, 10))?;
        time("top 100, sampled, by postings", &sample, |vertex| stored(vertex, 100))?;
        time("top 10, computed", &sample[..200], |vertex| index.top_k(vertex, 10))?;
        structural(&index, &sample)?;
    }
    Ok(())
}

/// Times the second of two rounds, and gives its microseconds a query.
fn time<T>(
    name: &str,
    sample: &[VertexId],
    ask: impl Fn(VertexId) -> panther::Result<T>,
) -> Outcome<f64> {
    let round = || -> Outcome<f64> {
        let start = Instant::now();
        sample.iter().try_for_each(|&vertex| ask(vertex).map(|answer| drop(black_box(answer))))?;
        Ok(start.elapsed().as_secs_f64() * 1e6 / sample.len() as f64)
    };
    let (first, warm) = (round()?, round()?);
    println!("  {name:<36} {warm:>10.2}  (first round {first:.2})");
    Ok(warm)
}

fn structural(index: &Index, sample: &[VertexId]) -> Outcome<()> {
    let to_point = |vector: Vec<f64>| <[f64; DIM]>::try_from(vector).map_err(|_| "D must be 50");
    let vectors =
        index.vectors().map(|vector| Ok(to_point(vector?)?)).collect::<Outcome<Vec<_>>>()?;
    // The plain tree gets each vector once, which only helps it.
    let mut seen = HashSet::new();
    let distinct: Vec<_> =
        vectors.iter().copied().filter(|point| seen.insert(point.map(f64::to_bits))).collect();
    println!("  {} distinct vectors", distinct.len());
    let tree = ImmutableKdTree::<f64, DIM>::new_from_slice(&distinct)
        .map_err(|error| format!("{error:?}"))?;

    let query = Query::new().k(K).structural(true);
    let ours = time("structural top 5", sample, |vertex| index.search(vertex, &query))?;
    let with_itself = NonZero::new(K + 1).ok_or("k")?;
    let plain = time("plain kiddo tree on 50 dimensions", sample, |vertex| {
        Ok(tree
            .query(&vectors[vertex.0 as usize])
            .nearest_n::<SquaredEuclidean<f64>>(with_itself)
            .execute())
    })?;
    let scan = |vertex: VertexId| {
        let from = &vectors[vertex.0 as usize];
        let distance = |to: &[f64; DIM]| {
            from.iter().zip(to).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
        };
        let mut distances: Vec<f64> = vectors.iter().map(distance).collect();
        *distances.select_nth_unstable_by(K, f64::total_cmp).1
    };
    time("linear scan", &sample[..50], |vertex| Ok(scan(vertex)))?;
    println!("  structural search is {:.1}x as fast as the plain tree", plain / ours);
    for &vertex in &sample[..50] {
        let (found, exact) =
            (index.search(vertex, &query)?[K - 1].distance.ok_or("no distance")?, scan(vertex));
        if (found - exact).abs() > 1e-9 * exact {
            return Err(format!(
                "{vertex:?}: the fifth match is at {found}, and by the scan at {exact}"
            )
            .into());
        }
    }

    let start = Instant::now();
    index.search_many(index.graph().vertices(), &query, Ok, |_| panther::Result::Ok(()))?;
    println!(
        "  structural top 5 of all vertices, on all threads: {:.2} s",
        start.elapsed().as_secs_f64()
    );
    Ok(())
}
