//! The related score, against a list of every walk.

use panther::{Edge, EdgeList, Explanation, Index, IndexBuilder, Query, Side, Sides, VertexId};
use proptest::prelude::*;
use rand::RngExt;

use crate::fixtures::*;
use crate::oracles::{self, assert_top, is_close, pairs, right_share};
use crate::sides::with_sides;

fn unsampled() -> IndexBuilder {
    IndexBuilder::new().sample(false).resources(ample())
}

fn exact() -> Query {
    Query::new().related(true).exact(true)
}

/// Users and items, both numbered from 0. Each side has the vertices below its count.
fn two_sided(edges: &[(u32, u32, f64)], [users, items]: [u32; 2], sides: Sides) -> EdgeList<'_> {
    let edge =
        |&(a, b, weight): &(u32, u32, f64)| Edge::new(u64::from(a), u64::from(b)).weight(weight);
    let list = EdgeList::from_edges(edges.iter().map(edge)).vertices(0..u64::from(users));
    with_sides(list.vertices_on(Side::Target, 0..u64::from(items)), Some(sides))
}

/// Customers with a few sales each, of items whose sales follow Zipf's law.
fn shop(users: u32, items: u32, seed: u64) -> Vec<(u32, u32, f64)> {
    let mut random = rng(seed);
    let mut sale = |number: u32| {
        let item = f64::from(items).powf(random.random()) as u32 - 1;
        (random.random_range(0..users), item, f64::from(1 + number % 5))
    };
    (0..5 * users).map(&mut sale).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn one_side_equals_an_enumeration_of_all_walks(network in networks(2..9), k in 1..9usize) {
        let (index, scores) = (network.index(&unsampled()), oracles::related_scores(&network, 0));
        for (vertex, scores) in index.graph().vertices().zip(&scores) {
            let mut expected = oracles::ranking(scores, vertex);
            assert_top(&pairs(&index.search(vertex, &exact().k(k)).unwrap()), &expected, k);
            expected.retain(|other| !index.graph().has_edge(vertex, other.0).unwrap());
            assert_top(&pairs(&index.search(vertex, &exact().k(k).recommend(true)).unwrap()), &expected, k);
            for (other, &expected) in index.graph().vertices().zip(scores) {
                let found = index.compare(vertex, other, &exact()).unwrap().score;
                assert!(is_close(found, expected), "{found} against {expected}");
            }
        }
    }

    #[test]
    fn two_sides_equal_it_too_with_filters_and_baskets(
        edges in prop::collection::vec((0..5u32, 0..5u32, prop::sample::select(vec![0.01, 1.0, 2.5, 900.0])), 1..16),
        sides in prop::sample::select(vec![Sides::Bipartite, Sides::Directed]),
        members in prop::collection::vec((5..10u32, 0.1..5.0), 1..4),
        allowed in any::<u16>(),
    ) {
        let (index, _) = unsampled().build_temporary(two_sided(&edges, [5, 5], sides)).unwrap();
        let plain = Network { vertices: 10, edges: edges.iter().map(|&(a, b, weight)| (a, 5 + b, weight)).collect() };
        let scores = oracles::related_scores(&plain, 5);
        let among = index.graph().vertices().filter(|v| allowed >> v.0 & 1 == 1);
        // With two sides it is the default, and on a graph this small that takes all walks.
        for query in [exact().k(3), Query::new().k(3)] {
            for vertex in index.graph().vertices() {
                let mut expected = oracles::ranking(&scores[vertex.0 as usize], vertex);
                for &(other, score) in &expected {
                    assert!(is_close(index.compare(vertex, other, &query).unwrap().score, score));
                }
                expected.retain(|other| other.0.0 / 5 == vertex.0 / 5);
                assert_top(&pairs(&index.search(vertex, &query).unwrap()), &expected, 3);
                expected.retain(|other| allowed >> other.0.0 & 1 == 1);
                assert_top(&pairs(&index.search(vertex, &query.clone().among(among.clone())).unwrap()), &expected, 3);
            }
            let total: f64 = members.iter().map(|member| member.1).sum();
            let mean = |v: usize| members.iter().map(|&(q, weight)| weight / total * scores[q as usize][v]).sum();
            let is_match = |v: usize| v >= 5 && members.iter().all(|member| member.0 as usize != v);
            let means: Vec<f64> = (0..10).map(|v| if is_match(v) { mean(v) } else { 0.0 }).collect();
            let basket: Vec<_> = members.iter().map(|&(v, weight)| (VertexId(v), weight)).collect();
            let found = index.search_together(&basket, &query).unwrap();
            assert_top(&pairs(&found), &oracles::ranking(&means, basket[0].0), 3);
        }
    }
}

/// Two genres of 80 films have 40 fans each, who have seen half of their genre. Film 0 has been
/// seen by only ten, and film 160 is new.
#[test]
fn one_small_user_does_not_decide_a_list() {
    let mut random = rng(1);
    let seen = (0..80).flat_map(|user| (0..80).map(move |film| (user, user / 40 * 80 + film, 1.0)));
    let edges: Vec<_> = seen
        .filter(|&(user, film, _)| if film == 0 { user < 10 } else { random.random_bool(0.5) })
        .collect();
    let films_like_the_first = |edges: &[_], query: Query| {
        let (index, _) =
            unsampled().build_temporary(two_sided(edges, [81, 161], Sides::Bipartite)).unwrap();
        let found = index.search(VertexId(81), &query.k(5)).unwrap();
        found.iter().map(|found| found.vertex.0 - 81).collect::<Vec<_>>()
    };
    let before = films_like_the_first(&edges, Query::new());
    for other in [90, 160] {
        let edges = [&edges[..], &[(80, 0, 1.0), (80, other, 1.0)]].concat();
        assert_eq!(films_like_the_first(&edges, Query::new()), before);
        assert!(films_like_the_first(&edges, Query::new().refine(true)).contains(&other));
    }
}

#[test]
fn lists_in_a_shop_are_right_and_the_same_in_any_budget() {
    let (edges, folder) = (shop(9000, 1500, 3), Folder::new());
    unsampled()
        .build(two_sided(&edges, [9000, 1500], Sides::Bipartite), folder.path("g.pidx"))
        .unwrap();
    // The second has room for a fifth of the vertices' sums, and for no spread.
    let [index, cramped] = [ample(), tight(256 << 10, 1)]
        .map(|resources| Index::open_with(folder.path("g.pidx"), &resources).unwrap());
    let rare = || (10_000..10_500).step_by(10).map(VertexId);
    let cases = [
        (Side::Source, Query::new()),
        (Side::Target, Query::new()),
        (Side::Target, Query::new().among(rare())),
    ];
    for (side, query) in cases {
        let asked = index.graph().vertices_on(side);
        let asked: Vec<_> =
            asked.clone().take(3).chain(asked.clone().step_by(asked.len() / 20)).collect();
        let mut baskets: Vec<Vec<_>> = asked.iter().map(|&vertex| vec![(vertex, 1.0)]).collect();
        baskets.push(baskets.concat());
        let lists = |index: &Index, query: &Query| -> Vec<_> {
            baskets
                .iter()
                .map(|basket| pairs(&index.search_together(basket, query).unwrap()))
                .collect()
        };
        let (found, all) = (
            lists(&index, &query),
            lists(&index, &query.clone().related(true).exact(true).k(9000)),
        );
        assert!(right_share(&found, &all, 10) >= 0.99, "{query:?}");
        assert_eq!(lists(&cramped, &query), found);
    }
}

#[test]
fn an_explanation_holds_the_exact_score_and_shares_it_among_walks() {
    let edges = shop(2000, 300, 5);
    let (index, _) =
        unsampled().build_temporary(two_sided(&edges, [2000, 300], Sides::Bipartite)).unwrap();
    for vertex in index.graph().vertices_on(Side::Target).skip(100).step_by(40) {
        let matches = index.search(vertex, &Query::new()).unwrap();
        assert_eq!(matches.len(), 10);
        for (found, why) in
            matches.iter().zip(index.explain(vertex, &matches, &Query::new()).unwrap())
        {
            let Explanation::Paths { interval: (low, high), routes, .. } = why else { panic!() };
            let score = index.compare(vertex, found.vertex, &exact()).unwrap().score;
            assert!(low <= score && score <= high && high < 1.05 * low, "{low}, {score}, {high}");
            let shares: f64 = routes.iter().map(|route| route.share).sum();
            assert!((0.5..1.000_001).contains(&shares), "{routes:?}");
            for route in routes.iter().map(|route| &route.vertices) {
                assert_eq!((route[0], route[route.len() - 1]), (vertex, found.vertex));
                assert!(route.windows(2).all(|e| index.graph().has_edge(e[0], e[1]).unwrap()));
            }
        }
    }
}

#[test]
fn flags_that_name_the_path_score_give_it_on_two_sides() {
    let edges = shop(40, 12, 2);
    let (index, _) =
        unsampled().build_temporary(two_sided(&edges, [40, 12], Sides::Bipartite)).unwrap();
    let ask = |query: Query| index.search(VertexId(41), &query);
    let paths = pairs(&ask(Query::new().exact(true)).unwrap());
    assert_top(&pairs(&ask(Query::new().refine(true)).unwrap()), &paths, 10);
    assert_ne!(pairs(&ask(Query::new()).unwrap()), paths);
    for (query, flag) in [
        (Query::new().refine(true), "--refine"),
        (Query::new().normalize(0.5), "--normalize"),
        (Query::new().sampled(true), "--sampled"),
        (Query::new().structural(true), "--structural"),
    ] {
        assert_refused(ask(query.related(true)), &["--related", flag]);
    }
}
