//! Matching two networks.

use panther::{Edge, EdgeList, Graph, Matcher, Matching, Resources};
use proptest::prelude::*;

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
    let judged = judge(&Matcher::new().run(&a, &b, &[]).unwrap(), &a, &b);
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
        prop_assert!(pairs.iter().all(|pair| (0.05..=1.0).contains(&pair.score)));
        let kept = pairs.iter().map(|pair| (pair.vertex, pair.counterpart)).take(seeds.len());
        prop_assert!(kept.eq(seeds.iter().copied()));
        prop_assert!(Matcher::new().k(50).run(&a, &b, &seeds).is_ok());
    }
}
