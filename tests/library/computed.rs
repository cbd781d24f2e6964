//! Refined and exact scores, against a list of every possible path.

use panther::{
    Answer, Edge, EdgeList, Explanation, Index, IndexBuilder, Query, Resources, Side, Sides,
    VertexId,
};
use proptest::prelude::*;

use crate::fixtures::*;
use crate::oracles::{self, Ranking, assert_top, is_close, pairs};

fn unsampled(steps: u32) -> IndexBuilder {
    IndexBuilder::new().sample(false).steps(steps).resources(ample())
}

fn exact() -> Query {
    Query::new().exact(true)
}

fn refined(effort: f64) -> Query {
    Query::new().refine(true).effort(effort)
}

fn normalized(scores: &[Vec<f64>], query: usize, a: f64) -> Vec<f64> {
    let own = |vertex: usize| scores[vertex][vertex];
    let score = |v| scores[query][v] / (own(query).powf(1.0 - a) * own(v).powf(a));
    (0..scores.len()).map(score).collect()
}

/// On a graph this small, so much effort pushes all of the mass.
fn methods() -> [Query; 2] {
    [exact(), refined(10.0)]
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn lists_and_pairs_equal_an_enumeration_of_all_paths(
        network in networks(2..8),
        steps in 1..=4u32,
        k in 1..9usize,
    ) {
        let (index, scores) = (network.index(&unsampled(steps)), oracles::exact_scores(&network, steps));
        for (vertex, scores) in index.graph().vertices().zip(&scores) {
            for query in methods() {
                let found = index.search(vertex, &query.clone().k(k)).unwrap();
                assert_top(&pairs(&found), &oracles::ranking(scores, vertex), k);
                for (other, &expected) in index.graph().vertices().zip(scores) {
                    let found = index.compare(vertex, other, &query).unwrap().score;
                    assert!(is_close(found, expected), "{query:?}: {found} against {expected}");
                }
            }
        }
    }

    #[test]
    fn filters_and_normalizing_apply_before_the_cut(
        network in networks(3..9),
        a in prop::sample::select(vec![0.0, 0.25, 0.5, 1.0]),
        (among, exclude) in (any::<u8>(), any::<u8>()),
        exclude_neighbors in any::<bool>(),
        min_score in prop::sample::select(vec![0.0, 0.3141]),
    ) {
        let (index, scores) = (network.index(&unsampled(3)), oracles::exact_scores(&network, 3));
        let (among, exclude) = (among | exclude >> 3, exclude & among >> 2);
        let listed = |bits: u8| index.graph().vertices().filter(move |v| bits >> v.0 & 1 == 1);
        for vertex in index.graph().vertices() {
            let mut expected = oracles::ranking(&normalized(&scores, vertex.0 as usize, a), vertex);
            expected.retain(|&(other, score)| {
                let is_barred = exclude_neighbors && index.graph().has_edge(vertex, other).unwrap();
                (among & !exclude) >> other.0 & 1 == 1 && !is_barred && score >= min_score
            });
            for query in methods() {
                let query = query.k(2).normalize(a).exclude_neighbors(exclude_neighbors);
                let query = query.among(listed(among)).exclude(listed(exclude)).min_score(min_score);
                assert_top(&pairs(&index.search(vertex, &query).unwrap()), &expected, 2);
            }
        }
    }

    #[test]
    fn a_basket_scores_the_weighted_mean(
        network in networks(4..9),
        members in prop::collection::vec((0..4u32, 0.1..5.0), 1..4),
        a in prop::sample::select(vec![0.0, 0.5]),
    ) {
        let (index, scores) = (network.index(&unsampled(3)), oracles::exact_scores(&network, 3));
        let total: f64 = members.iter().map(|member| member.1).sum();
        let mut means = vec![0.0; scores.len()];
        for &(member, weight) in &members {
            let row = normalized(&scores, member as usize, a);
            means.iter_mut().zip(row).for_each(|(mean, score)| *mean += weight / total * score);
        }
        members.iter().for_each(|member| means[member.0 as usize] = 0.0);
        let basket: Vec<_> = members.iter().map(|&(v, weight)| (VertexId(v), weight)).collect();
        for query in methods() {
            let found = index.search_together(&basket, &query.k(3).normalize(a)).unwrap();
            assert_top(&pairs(&found), &oracles::ranking(&means, basket[0].0), 3);
        }
    }

    #[test]
    fn recommendations_are_new_links_to_the_other_side(
        edges in prop::collection::btree_set((0..4u32, 0..4u32), 1..12),
        sides in prop::sample::select(vec![Sides::Bipartite, Sides::Directed]),
    ) {
        let list = EdgeList::from_edges(edges.iter().map(|&(a, b)| Edge::new(u64::from(a), u64::from(b))));
        let list = list.vertices(0..4u64).vertices_on(Side::Target, 0..4u64);
        let (index, _) = unsampled(5).build_temporary(crate::sides::with_sides(list, Some(sides))).unwrap();
        let plain = Network { vertices: 8, edges: edges.iter().map(|&(a, b)| (a, 4 + b, 1.0)).collect() };
        let scores = oracles::exact_scores(&plain, 5);
        for vertex in index.graph().vertices() {
            let all = oracles::ranking(&normalized(&scores, vertex.0 as usize, 0.0), vertex);
            let (same, mut new): (Ranking, Ranking) = all.iter().partition(|v| v.0.0 / 4 == vertex.0 / 4);
            new.retain(|&(other, _)| {
                let is_itself = sides == Sides::Directed && other.0 % 4 == vertex.0 % 4;
                !is_itself && !index.graph().has_edge(vertex, other).unwrap()
            });
            for query in methods() {
                let ask = |query: Query| pairs(&index.search(vertex, &query.k(2)).unwrap());
                assert_top(&ask(query.clone().recommend(true)), &new, 2);
                assert_top(&ask(query.normalize(0.0)), &same, 2);
            }
        }
    }
}

#[test]
fn long_paths_equal_the_enumeration_too() {
    let edges = vec![(0, 1, 2.0), (1, 2, 0.5), (2, 0, 1.0), (2, 3, 3.0), (3, 4, 1.0), (4, 4, 0.2)];
    let network = Network { vertices: 6, edges };
    for steps in [5, 8] {
        let index = network.index(&unsampled(steps));
        for (vertex, scores) in index.graph().vertices().zip(oracles::exact_scores(&network, steps))
        {
            for query in methods() {
                let found = index.search(vertex, &query).unwrap();
                assert_top(&pairs(&found), &oracles::ranking(&scores, vertex), 10);
            }
        }
    }
}

/// The mean relative error of the scores that `query` lists for some vertices.
fn mean_error(index: &Index, query: &Query) -> f64 {
    let mut errors = Vec::new();
    for vertex in index.graph().vertices().step_by(97) {
        for found in index.search(vertex, query).unwrap() {
            let expected = index.compare(vertex, found.vertex, &exact()).unwrap().score;
            errors.push((found.score / expected - 1.0).abs());
        }
    }
    errors.iter().sum::<f64>() / errors.len() as f64
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn refined_scores_approach_the_exact_ones_with_effort(seed in 0..1000u64, weighted in any::<bool>()) {
        let network = Network::power_law(2000, 12_000, seed).with_hub(7);
        let index = if weighted { network.with_weights() } else { network }.index(&unsampled(5));
        let errors = [0.002, 0.05, 1.0, 200.0].map(|effort| mean_error(&index, &refined(effort)));
        assert!(errors.is_sorted_by(|a, b| a > b), "{errors:?}");
        assert!(errors[2] < 0.01 && errors[3] < 1e-9, "{errors:?}");
    }
}

/// At this effort no hub can be pulled, and the push alone is off by 45% on average.
#[test]
fn hubs_with_too_many_arcs_to_pull_get_close_and_unbiased_scores() {
    let (hubs, mut network) = (6000..6004, Network::power_law(6000, 12000, 1).with_isolated(4));
    for hub in hubs.clone() {
        let spokes = (0..6000).filter(|vertex| vertex * (2 * (hub - 6000) + 3) % 17 < 8);
        network.edges.extend(spokes.map(|vertex| (hub, vertex, 1.0)));
    }
    for (network, most) in [(network.clone(), 0.25), (network.with_weights(), 0.35)] {
        let (index, mut errors) = (network.index(&unsampled(5)), Vec::new());
        let query = refined(0.002).among(hubs.clone().map(VertexId));
        for vertex in index.graph().vertices().take(6000).step_by(30) {
            let found = index.search(vertex, &query).unwrap();
            for hub in index.search(vertex, &exact().among(hubs.clone().map(VertexId))).unwrap() {
                let found = found.iter().find(|found| found.vertex == hub.vertex);
                errors.push(found.map_or(0.0, |found| found.score) / hub.score - 1.0);
            }
        }
        let mean =
            |of: fn(f64) -> f64| errors.iter().copied().map(of).sum::<f64>() / errors.len() as f64;
        let (bias, error) = (mean(|error| error), mean(f64::abs));
        assert!(bias.abs() < 0.06 && error < most, "bias {bias}, error {error}");
    }
}

#[test]
fn a_heavy_pair_among_light_edges_scores_one() {
    let light = (2..702).map(|leaf| (0, leaf, 1.0));
    let network = Network { vertices: 702, edges: light.chain([(0, 1, 5e7)]).collect() };
    let index = network.index(&unsampled(5));
    for query in [exact(), refined(1.0)] {
        for (vertex, other) in [(VertexId(0), VertexId(1)), (VertexId(1), VertexId(0))] {
            let best = index.search(vertex, &query).unwrap()[0];
            let alone = index.compare(vertex, other, &query).unwrap();
            assert_eq!(best.vertex, other);
            assert!(best.score > 0.9999 && alone.score > 0.9999, "{best:?}, {alone:?}");
        }
    }
}

#[test]
fn an_exact_list_is_the_top_of_all_exact_pairs() {
    let network = Network::power_law(150, 400, 3).with_weights().with_isolated(2);
    let index = network.index(&unsampled(5));
    for query in [exact(), exact().normalize(0.5)] {
        for vertex in index.graph().vertices().step_by(19) {
            let score = |other| index.compare(vertex, other, &query).unwrap().score;
            let scores: Vec<_> = index.graph().vertices().map(score).collect();
            let found = index.search(vertex, &query.clone().k(5)).unwrap();
            assert_top(&pairs(&found), &oracles::ranking(&scores, vertex), 5);
        }
    }
}

fn answers(index: &Index, query: &Query) -> Vec<Ranking> {
    let mut all = Vec::new();
    let keep = |answers: Vec<Answer>| {
        all.extend(answers.iter().map(|answer| pairs(&answer.matches)));
        Ok::<(), panther::Error>(())
    };
    index.search_many(index.graph().vertices().step_by(41), query, Ok, keep).unwrap();
    all
}

#[test]
fn answers_depend_on_neither_threads_nor_budget_nor_the_kind_of_file() {
    let (graph, folder) = (Network::power_law(6000, 40_000, 5).graph(), Folder::new());
    builder(100).build(&graph, folder.path("sampled.pidx")).unwrap();
    unsampled(5).build(&graph, folder.path("bare.pidx")).unwrap();
    let open =
        |name, resources: Resources| Index::open_with(folder.path(name), &resources).unwrap();
    let query = refined(0.01).exclude_neighbors(true);
    let expected = answers(&open("sampled.pidx", ample()), &query);
    assert!(expected.iter().all(|list| list.len() == 10));
    // The last budget holds only a part of the graph beside the buffers.
    for (bytes, threads) in [(64 << 20, 3), (256 << 10, 2)] {
        assert_eq!(answers(&open("bare.pidx", tight(bytes, threads)), &query), expected);
    }
    assert_eq!(answers(&unsampled(5).build_temporary(&graph).unwrap().0, &query), expected);
}

#[test]
fn presence_has_the_same_bytes_in_any_budget() {
    let graph =
        Network::power_law(3000, 9000, 8).with_hub(5).with_weights().with_isolated(3).graph();
    let expected = index_bytes(&unsampled(4), &graph);
    // The least of these sweeps the graph once for each of several ranges of vertices.
    for (bytes, threads) in [(8 << 10, 1), (16 << 10, 3), (1 << 20, 2)] {
        let found = index_bytes(&unsampled(4).resources(tight(bytes, threads)), &graph);
        assert_same_bytes(&found, &expected, (bytes, threads));
    }
}

#[test]
fn intervals_hold_the_exact_score_and_routes_follow_edges() {
    let index = Network::power_law(500, 4000, 11).index(&unsampled(5));
    let (query, mut held) = (refined(0.02).recommend(true), Vec::new());
    for vertex in index.graph().vertices().step_by(50) {
        let matches = index.search(vertex, &query).unwrap();
        for (found, why) in matches.iter().zip(index.explain(vertex, &matches, &query).unwrap()) {
            let Explanation::Paths { interval: (low, high), routes, .. } = why else { panic!() };
            let score = index.compare(vertex, found.vertex, &exact().normalize(0.0)).unwrap().score;
            held.push((low..=high).contains(&score));
            assert!(low > high / 4.0 && !routes.is_empty(), "{low} to {high}");
            for route in routes.iter().map(|route| &route.vertices) {
                assert_eq!((route[0], route[route.len() - 1]), (vertex, found.vertex));
                assert!(route.windows(2).all(|e| index.graph().has_edge(e[0], e[1]).unwrap()));
            }
        }
    }
    assert_eq!(held.len(), 100);
    assert!(held.iter().filter(|&&held| held).count() >= 95, "{held:?}");
}

#[test]
fn a_build_says_how_much_of_its_table_is_right() {
    let (graph, folder) = (Network::power_law(60, 300, 2).graph(), Folder::new());
    let precision = |paths| {
        let report = builder(paths).build(&graph, folder.path("g.pidx")).unwrap();
        report.table_check.unwrap().precision
    };
    assert!(precision(30) < 0.6 && precision(100_000) > 0.9);
}

#[test]
fn an_index_without_a_sample_refines_and_refuses_the_rest() {
    let index = Network::power_law(40, 90, 1).index(&unsampled(5));
    let ask = |query: Query| index.search(VertexId(3), &query);
    assert_eq!(pairs(&ask(Query::new()).unwrap()), pairs(&ask(refined(1.0)).unwrap()));
    assert_refused(ask(Query::new().structural(true)), &["--structural", "--no-sample"]);
    assert_refused(index.vector(VertexId(3)), &["--no-sample"]);
    assert_refused(index.search_together(&[], &Query::new()), &["no vertex"]);
    let weightless = [(VertexId(3), f64::NAN)];
    assert_refused(index.search_together(&weightless, &Query::new()), &["\"3\"", "weight"]);
}
