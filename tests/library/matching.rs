//! Matching two networks.

use panther::{Edge, EdgeList, Graph, Matcher, Matching, Resources};
use proptest::prelude::*;
use rand::RngExt;

use crate::fixtures::*;

/// Both ends of an edge, and its weight.
type Edges = Vec<(u64, u64, f64)>;
/// A vertex of a copy is its original's number taken from this, which reverses their order.
const MIRROR: u64 = 1_000_000;

fn list(edges: &Edges) -> EdgeList<'static> {
    EdgeList::from_edges(
        edges.clone().into_iter().map(|(a, b, weight)| Edge::new(a, b).weight(weight)),
    )
}

fn graph(list: EdgeList) -> Graph {
    list.ingest_temporary(&ample()).unwrap().0
}

fn power_law(vertices: u32, edges: u64, seed: u64) -> Edges {
    let edges = Network::power_law(vertices, edges, seed).edges;
    edges.into_iter().map(|(a, b, _)| (a.into(), b.into(), 1.0)).collect()
}

/// A copy that lacks one edge in `parts`.
fn copy(edges: &Edges, parts: usize) -> Edges {
    let kept = edges.iter().enumerate().filter(|(number, _)| (number + 1) % parts != 0);
    kept.map(|(_, &(a, b, weight))| (MIRROR - a, MIRROR - b, weight)).collect()
}

/// Each pair as the original's number, whether its counterpart is right, and its confidence.
fn judge(matching: &Matching, a: &Graph, b: &Graph) -> Vec<(u64, bool, f64)> {
    let number = |graph: &Graph, v| graph.label(v).unwrap().text().parse::<u64>().unwrap();
    let judged = matching.pairs.iter().map(|pair| {
        let vertex = number(a, pair.vertex);
        (vertex, number(b, pair.counterpart) == MIRROR - vertex, pair.score)
    });
    judged.collect()
}

fn right(matching: &Matching, a: &Graph, b: &Graph) -> usize {
    judge(matching, a, b).iter().filter(|pair| pair.1).count()
}

#[test]
fn a_thinned_copy_is_matched_alike_on_any_threads_and_budget() {
    let edges = power_law(1000, 6000, 1);
    let (a, b) = (graph(list(&edges)), graph(list(&copy(&edges, 15))));
    let run =
        |resources: Resources| Matcher::new().k(3).resources(resources).run(&a, &b, &[]).unwrap();
    let matching = run(ample().threads(1));
    assert!(!matching.failed && right(&matching, &a, &b) >= 950);
    assert_eq!(run(ample().threads(4)).pairs, matching.pairs);
    assert_eq!(run(Resources::new().memory(32 << 20)).pairs, matching.pairs);
}

#[test]
fn twins_share_their_confidence_and_strangers_stay_unmatched() {
    let mut edges = power_law(400, 3000, 2);
    edges.extend((500..504).flat_map(|twin| [(twin, 7, 1.0), (twin, 8, 1.0)]));
    let b = graph(list(&copy(&edges, usize::MAX)));
    edges
        .extend((600..620).flat_map(|new| [3, 5, 11, 13].map(|step| (new, new * step % 400, 1.0))));
    let a = graph(list(&edges));
    let judged = judge(&Matcher::new().min_score(0.05).run(&a, &b, &[]).unwrap(), &a, &b);
    let twins: Vec<_> = judged.iter().filter(|pair| (500..504).contains(&pair.0)).collect();
    assert!(
        twins.len() == 4 && twins.iter().all(|twin| (0.15..=0.25).contains(&twin.2)),
        "{twins:?}"
    );
    assert!(judged.iter().all(|pair| pair.0 < 600), "{judged:?}");
    assert!(judged.iter().all(|pair| pair.1 || pair.2 < 0.9));
}

#[test]
fn weights_tell_apart_what_edges_cannot() {
    let mut edges = power_law(200, 1500, 3);
    edges.iter_mut().enumerate().for_each(|(number, edge)| edge.2 = (1 + number * 7 % 100) as f64);
    edges.extend([(500, 7, 1.0), (500, 8, 2.0), (501, 7, 99.0), (501, 8, 90.0)]);
    let (a, b) = (graph(list(&edges)), graph(list(&copy(&edges, usize::MAX))));
    let judged = judge(&Matcher::new().run(&a, &b, &[]).unwrap(), &a, &b);
    assert_eq!(judged.iter().filter(|pair| pair.0 >= 500 && pair.1 && pair.2 > 0.9).count(), 2);
}

#[test]
fn directed_and_bipartite_networks_are_matched() {
    let edges = power_law(400, 4000, 4);
    let [a, b] = [&edges, &copy(&edges, 30)].map(|edges| graph(list(edges).directed(true)));
    assert!(right(&Matcher::new().run(&a, &b, &[]).unwrap(), &a, &b) >= 380);
    let [a, other] = [&edges, &copy(&edges, 30)].map(|edges| graph(list(edges).bipartite(true)));
    let matching = Matcher::new().run(&a, &other, &[]).unwrap();
    assert!(right(&matching, &a, &other) * 10 >= a.vertex_count() as usize * 8);
    assert!(
        matching.pairs.iter().all(|pair| a.side_of(pair.vertex) == other.side_of(pair.counterpart))
    );
    assert_refused(Matcher::new().run(&a, &b, &[]), &["bipartite"]);
}

/// Two exports of a network, each with its own share of the vertices and of their edges.
fn exports(edges: &Edges, (vertex_share, edge_share): (f64, f64)) -> [Graph; 2] {
    [0, 1].map(|which| {
        let mut random = rng(which);
        let has: Vec<bool> = (0..10_000).map(|_| random.random_bool(vertex_share)).collect();
        let name = |vertex| if which == 0 { vertex } else { MIRROR - vertex };
        let kept = edges.iter().filter(|&&(a, b, _)| {
            has[a as usize] && has[b as usize] && random.random_bool(edge_share)
        });
        graph(list(&kept.map(|&(a, b, weight)| (name(a), name(b), weight)).collect()))
    })
}

/// Gives the number of pairs beside the seeds, which are one vertex in `parts`.
#[track_caller]
fn assert_calibrated([a, b]: &[Graph; 2], parts: usize) -> usize {
    let counterpart = |vertex| {
        let number: u64 = a.label(vertex).unwrap().text().parse().unwrap();
        Some((vertex, b.find(&(MIRROR - number).to_string()).unwrap()?))
    };
    let seeds: Vec<_> =
        a.vertices().skip(parts - 1).step_by(parts).filter_map(counterpart).collect();
    let mut matching = Matcher::new().run(a, b, &seeds).unwrap();
    matching.pairs.retain(|pair| !seeds.contains(&(pair.vertex, pair.counterpart)));
    let judged = judge(&matching, a, b);
    for band in [0.5..0.7, 0.7..0.9, 0.9..1.1] {
        let within = || judged.iter().filter(|pair| band.contains(&pair.2));
        let excess: f64 = within().map(|pair| pair.2 - f64::from(pair.1)).sum();
        // Two pairs allow for chance in a band that has few.
        assert!(excess <= 0.05 * within().count() as f64 + 2.0, "{excess} too many in {band:?}");
    }
    judged.len()
}

const NO_SEEDS: usize = usize::MAX;

#[test]
fn no_confidence_overstates_where_structure_repeats() {
    let grid = (0..900).flat_map(|v| [(v, v + 1, 1.0), (v, v + 30, 1.0)]);
    let grid: Edges =
        grid.filter(|&(v, next, _)| next < 900 && (next > v + 1 || next % 30 > 0)).collect();
    let mut random = rng(7);
    let tree: Edges = (1..1000).map(|v| (random.random_range(v - v.min(20)..v), v, 1.0)).collect();
    for edges in [grid, tree] {
        let both = exports(&edges, (1.0, 0.95));
        assert_calibrated(&both, NO_SEEDS);
        assert_calibrated(&both, 97);
        assert!(assert_calibrated(&both, 7) > 100);
    }
}

#[test]
fn halves_that_can_trade_places_give_no_pair() {
    for seed in 0..4 {
        let half = power_law(400, 3200, seed);
        let twins = half.iter().flat_map(|&(a, b, _)| [(a, b, 1.0), (a + 400, b + 400, 1.0)]);
        assert_eq!(assert_calibrated(&exports(&twins.collect(), (1.0, 0.95)), NO_SEEDS), 0);
    }
}

#[test]
fn no_confidence_overstates_on_partial_exports() {
    let both = exports(&power_law(2000, 20_000, 5), (0.8, 0.7));
    assert!(assert_calibrated(&both, 20) > 700);
}

#[test]
fn unrelated_small_worlds_give_next_to_no_pair() {
    let [a, b] = [1, 2].map(|seed| {
        let mut random = rng(seed);
        let ring = (0..1000).flat_map(|v| (1..=5).map(move |step| (v, (v + step) % 1000)));
        let rewire = |(v, next)| {
            (v, if random.random_bool(0.05) { random.random_range(0..1000) } else { next }, 1.0)
        };
        graph(list(&ring.map(rewire).collect()))
    });
    let matching = Matcher::new().run(&a, &b, &[]).unwrap();
    assert!(matching.failed && matching.pairs.len() <= 5, "{:?}", matching.pairs);
}

#[test]
fn exact_copies_give_every_pair_that_no_symmetry_moves() {
    let edges = [(0, 1), (1, 2), (2, 3), (3, 4), (2, 5), (5, 6), (6, 7)].map(|(a, b)| (a, b, 1.0));
    let [a, b] = exports(&edges.to_vec(), (1.0, 1.0));
    let matching = Matcher::new().run(&a, &b, &[]).unwrap();
    assert_eq!(judge(&matching, &a, &b), [2, 5, 6, 7].map(|vertex| (vertex, true, 1.0)));
    assert!(!matching.failed);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_two_networks_give_one_to_one_pairs_that_keep_the_seeds(
        (first, second) in (networks(1..40), networks(1..40)),
        seeds in 0..30usize,
    ) {
        let (a, b) = (graph(first.edge_list()), graph(second.edge_list()));
        let seeds: Vec<_> = a.vertices().zip(b.vertices()).take(seeds).collect();
        let pairs = Matcher::new().run(&a, &b, &seeds).unwrap().pairs;
        let mut others: Vec<_> = pairs.iter().map(|pair| pair.counterpart).collect();
        others.sort_unstable();
        prop_assert!(others.is_sorted_by(|x, y| x < y) && pairs.is_sorted_by(|x, y| x.vertex < y.vertex));
        prop_assert!(pairs.iter().all(|pair| (0.5..=1.0).contains(&pair.score)));
        let kept = pairs.iter().map(|pair| (pair.vertex, pair.counterpart)).take(seeds.len());
        prop_assert!(kept.eq(seeds.iter().copied()));
        prop_assert!(Matcher::new().k(50).run(&a, &b, &seeds).is_ok());
    }
}
