//! Estimates against exact scores: paths and confidence intervals.

use panther::{Explanation, Index, VertexId};
use rand::RngExt;

use crate::fixtures::*;
use crate::oracles::*;

const STEPS: u32 = 4;
const SEEDS: u64 = 30;
const PATHS: u64 = 20_000;

/// Both have self-loops, a second component and an isolated vertex.
fn tiny_networks() -> [Network; 2] {
    let weighted = vec![
        (0, 1, 1.0),
        (0, 2, 7.5),
        (0, 3, 0.2),
        (0, 4, 2.0),
        (1, 2, 3.0),
        (2, 2, 4.0),
        (3, 4, 0.5),
        (4, 5, 9.0),
        (7, 8, 0.01),
        (8, 8, 0.03),
        (9, 9, 2.0),
    ];
    let plain = weighted.iter().map(|&(a, b, _)| (a, b, 1.0)).collect();
    [weighted, plain].map(|edges| Network { vertices: 10, edges })
}

fn all_pairs(network: &Network) -> impl Iterator<Item = (VertexId, VertexId)> + use<> {
    let vertices = (0..network.vertices).map(VertexId);
    vertices.clone().flat_map(move |a| vertices.clone().map(move |b| (a, b)))
}

fn index(network: &Network, paths: u64, seed: u64) -> Index {
    network.index(&builder(paths).steps(STEPS).seed(seed))
}

/// Whether independent `samples` of all scores differ from the exact ones by noise alone.
fn is_faithful(network: &Network, samples: &[Vec<Vec<f64>>]) -> Result<(), String> {
    let (exact, epsilon) =
        (exact_scores(network, STEPS), index(network, PATHS, 0).parameters().epsilon);
    let mut squares = Vec::new();
    for (a, b) in all_pairs(network).map(|(a, b)| (a.0 as usize, b.0 as usize)) {
        let errors: Vec<f64> = samples.iter().map(|sample| sample[a][b] - exact[a][b]).collect();
        let noise = (exact[a][b] * (1.0 - exact[a][b]) / PATHS as f64).sqrt();
        let mean = errors.iter().sum::<f64>() / SEEDS as f64;
        if errors.iter().any(|error| error.abs() > epsilon) {
            return Err(format!("S({a}, {b}) is off by more than epsilon"));
        }
        if mean.abs() > 4.0 * noise / (SEEDS as f64).sqrt() {
            return Err(format!("S({a}, {b}) is off by {mean} on average"));
        }
        squares.extend(errors.iter().filter(|_| noise > 0.0).map(|error| (error / noise).powi(2)));
    }
    // Paths that depended on one another would give more variance, or less.
    let variance = squares.iter().sum::<f64>() / squares.len() as f64;
    if (0.7..1.3).contains(&variance) { Ok(()) } else { Err(format!("variance {variance}")) }
}

#[test]
fn the_sampler_is_unbiased() {
    for network in tiny_networks() {
        let sample = |seed| {
            let index = index(&network, PATHS, seed);
            let score = |(a, b)| index.compare(a, b, &sampled()).unwrap().score;
            let scores: Vec<_> = all_pairs(&network).map(score).collect();
            scores.chunks(network.vertices as usize).map(<[f64]>::to_vec).collect()
        };
        is_faithful(&network, &(0..SEEDS).map(sample).collect::<Vec<_>>()).unwrap();
    }
}

/// Samples from a plain sampler that takes the first neighbour for a `bias` share of its steps.
fn samples_with_bias(network: &Network, bias: f64) -> Vec<Vec<Vec<f64>>> {
    let (moves, mut rng) = (moves(network), rng(1));
    let mut draw = || {
        let mut path = vec![rng.random_range(0..network.vertices)];
        for step in 0..STEPS as usize {
            let moves = &moves[path[step] as usize];
            let strength: f64 = moves.iter().map(|(_, weight)| weight).sum();
            let mut left =
                if rng.random_bool(bias) { 0.0 } else { rng.random_range(0.0..strength) };
            let taken = moves.iter().find(|(_, weight)| {
                left -= weight;
                left < 0.0
            });
            path.push(taken.unwrap().0);
        }
        path
    };
    (0..SEEDS).map(|_| recount(network.vertices, (0..PATHS).map(|_| draw()))).collect()
}

#[test]
fn the_check_notices_a_bias_far_below_epsilon() {
    let [network, _] = tiny_networks();
    is_faithful(&network, &samples_with_bias(&network, 0.0)).unwrap();
    let complaint = is_faithful(&network, &samples_with_bias(&network, 0.01)).unwrap_err();
    assert!(complaint.contains("on average"), "{complaint}");
}

#[test]
fn intervals_cover_the_exact_score_as_often_as_they_claim() {
    let query = sampled();
    for (paths, widest) in [(60, 0.25), (3000, 0.06)] {
        let (mut covered, mut total, mut width) = (0.0, 0.0, 0.0);
        for network in tiny_networks() {
            let exact = exact_scores(&network, STEPS);
            for seed in 0..30 {
                let index = index(&network, paths, seed);
                for (a, exact) in index.graph().vertices().zip(&exact) {
                    // The pairs are chosen in advance, so some of them share no sampled path.
                    let truth = ranking(exact, a);
                    let compare = |&(b, _): &(VertexId, f64)| index.compare(a, b, &query).unwrap();
                    let matches: Vec<_> = truth.iter().map(compare).collect();
                    for (why, (_, exact)) in
                        index.explain(a, &matches, &query).unwrap().iter().zip(truth)
                    {
                        let Explanation::Paths { interval: (low, high), .. } = *why else {
                            panic!()
                        };
                        covered += f64::from((low..=high).contains(&exact));
                        width += high - low;
                        total += 1.0;
                    }
                }
            }
        }
        let (coverage, width) = (covered / total, width / total);
        println!("{paths} paths: coverage {coverage:.4}, mean width {width:.4}");
        assert!(coverage >= 0.94, "{paths} paths: {coverage}");
        // An interval from 0 to 1 would cover everything.
        assert!(width < widest, "{paths} paths: {width}");
    }
}

#[test]
fn an_explanation_counts_the_shared_paths_and_follows_edges() {
    let index = Network::power_law(40, 90, 2).index(&builder(5000));
    let (vertex, query) = (VertexId(3), sampled());
    let matches = index.search(vertex, &query).unwrap();
    assert_eq!(matches.len(), 10);
    for (found, why) in matches.iter().zip(index.explain(vertex, &matches, &query).unwrap()) {
        let Explanation::Paths { shared_paths, routes, .. } = why else { panic!() };
        assert_eq!(shared_paths as f64 / 5000.0, found.score);
        assert!(!routes.is_empty() && routes.is_sorted_by(|a, b| a.share >= b.share));
        for route in routes.iter().map(|route| &route.vertices) {
            assert_eq!((route[0], route[route.len() - 1]), (vertex, found.vertex));
            assert!(route.windows(2).all(|step| index.graph().has_edge(step[0], step[1]).unwrap()));
        }
    }
}
