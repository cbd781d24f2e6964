//! The table, the postings and a recount of the paths agree, and filters cut true rankings.

use panther::{AnswerColumns, Index, Match, PathId, Query, VertexId};
use proptest::prelude::*;
use rand::RngExt;

use crate::fixtures::*;
use crate::oracles::*;

fn assert_agrees_with_recount(index: &Index) {
    let (graph, dim) = (index.graph(), index.parameters().dim as usize);
    let scores = recount(graph.vertex_count(), stored_paths(index));
    for (vertex, scores) in graph.vertices().zip(&scores) {
        let full = ranking(scores, vertex);
        for k in [1, dim, dim + 1, scores.len() + 5, usize::MAX] {
            let found = pairs(&index.search(vertex, &sampled().k(k)).unwrap());
            assert_eq!(found, full[..k.min(full.len())], "{vertex:?}, k = {k}");
        }
        for other in graph.vertices().step_by(scores.len() / 20 + 1) {
            assert_eq!(
                index.compare(vertex, other, &sampled()).unwrap().score,
                scores[other.0 as usize]
            );
        }
        let mut vector = scores.clone();
        vector.sort_by(|a, b| b.total_cmp(a));
        vector.resize(dim, 0.0);
        assert_eq!(index.vector(vertex).unwrap(), vector);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn table_postings_and_recount_agree(
        network in networks(1..80),
        (paths, steps, dim) in (1..1500u64, 1..12u32, 1..30u32),
        (seed, memory_bits) in (any::<u64>(), 10..22u32),
    ) {
        // The budget holds for the queries too, which then count a window of vertices at a time.
        let builder = builder(paths).steps(steps).dim(dim).seed(seed);
        assert_agrees_with_recount(&network.index(&builder.resources(tight(1 << memory_bits, 1))));
    }
}

#[test]
fn table_postings_and_recount_agree_around_a_hub_on_most_paths() {
    let network = Network::power_law(600, 1000, 1).with_hub(300);
    assert_agrees_with_recount(&network.index(&builder(90_000).steps(4)));
}

#[test]
fn stored_paths_follow_edges() {
    let index = Network::power_law(40, 80, 2).with_weights().with_isolated(3).index(&builder(900));
    for (id, path) in (0..).zip(index.paths().map(Result::unwrap)) {
        assert_eq!((path.len(), &path), (6, &index.path(PathId(id)).unwrap()));
        for step in path.windows(2) {
            let stays = step[0].0 >= 40 && step[0] == step[1];
            assert!(stays || index.graph().has_edge(step[0], step[1]).unwrap());
        }
    }
    assert_eq!(index.paths().count(), 900);
    assert_refused(index.path(PathId(900)), &["path number 900"]);
    assert_refused(index.top_k(VertexId(43), 1), &["vertex number 43"]);
}

#[test]
fn many_queries_at_once_equal_single_ones_in_order() {
    let builder = builder(4000).dim(5).resources(tight(100_000, 3));
    let index = Network::power_law(300, 900, 3).index(&builder);
    let vertices: Vec<_> = index.graph().vertices().chain([9, 2, 9].map(VertexId)).collect();
    let top = |k| sampled().k(k);
    let stored = [top(2), top(5), top(8), top(5).min_score(0.004), top(5).exclude_neighbors(true)];
    for query in stored.into_iter().chain([top(3).structural(true), Query::new().k(3).effort(0.01)])
    {
        let mut found = Vec::new();
        let collect = |answers: Vec<panther::Answer>| {
            found.extend(answers.into_iter().map(|answer| (answer.vertex, answer.matches)));
            panther::Result::Ok(())
        };
        index.search_many(vertices.clone(), &query, Ok, collect).unwrap();
        let single = |&vertex: &VertexId| (vertex, index.search(vertex, &query).unwrap());
        assert_eq!(found, vertices.iter().map(single).collect::<Vec<_>>());

        let (mut lists, mut distances) = (Vec::new(), Vec::new());
        let collect = |columns: AnswerColumns| {
            lists.extend(
                columns
                    .lists()
                    .map(|(vertex, found, scores)| (vertex, found.to_vec(), scores.to_vec())),
            );
            distances.extend(columns.distances);
            panther::Result::Ok(())
        };
        index.search_columns(vertices.clone(), &query, Ok, collect).unwrap();
        let as_columns = |(vertex, matches): &(VertexId, Vec<Match>)| {
            let (found, scores) = matches.iter().map(|found| (found.vertex, found.score)).unzip();
            (*vertex, found, scores)
        };
        assert_eq!(lists, found.iter().map(as_columns).collect::<Vec<_>>());
        let all = found.iter().flat_map(|(_, matches)| matches);
        assert!(all.filter_map(|found| found.distance).eq(distances));
    }
    let beyond = index.search_columns([299, 300].map(VertexId), &top(5), Ok, |_| Ok(()));
    assert_refused(beyond, &["vertex number 300"]);
}

#[test]
fn each_filter_equals_filtering_a_full_ranking() {
    let index = Network::power_law(700, 1500, 4).with_isolated(5).index(&builder(9000).dim(6));
    let other = Network::power_law(900, 1500, 5).index(&builder(7000).dim(6));
    let structural = Query::new().structural(true);
    let rng = &mut rng(4);
    for (kind, across) in [
        (sampled(), false),
        (Query::new().exact(true), false),
        (structural.clone(), false),
        (structural.in_index(&other), true),
    ] {
        for _ in 0..300 {
            let vertex = VertexId(rng.random_range(0..705));
            let mut expected = index.search(vertex, &kind.clone().k(usize::MAX)).unwrap();
            let k = rng.random_range(1..12);
            let mut query = kind.clone().k(k);
            if rng.random() && !expected.is_empty() {
                // A score that occurs, so that the bound itself is tried.
                let least = expected[rng.random_range(0..expected.len().min(15))].score;
                expected.retain(|found| found.score >= least);
                query = query.min_score(least);
            }
            if rng.random() && !across {
                expected.retain(|found| !index.graph().has_edge(vertex, found.vertex).unwrap());
                query = query.exclude_neighbors(true);
            }
            if rng.random() {
                let share = [0.0, 0.01, 0.2, 0.7][rng.random_range(0..4)];
                let among: Vec<_> =
                    index.graph().vertices().filter(|_| rng.random_bool(share)).collect();
                expected.retain(|found| among.binary_search(&found.vertex).is_ok());
                query = query.among(among);
            }
            expected.truncate(k);
            assert_eq!(index.search(vertex, &query).unwrap(), expected, "{vertex:?}, k = {k}");
        }
    }
}

#[test]
fn an_index_without_paths_gives_the_same_answers_or_says_what_to_do() {
    let (network, builder) = (Network::power_law(60, 200, 6), builder(5000).dim(3));
    let (full, bare) = (network.index(&builder), network.index(&builder.store_paths(false)));
    let top = sampled().k(3);
    for vertex in full.graph().vertices() {
        for query in [&top, &top.clone().structural(true), &Query::new()] {
            assert_eq!(bare.search(vertex, query).unwrap(), full.search(vertex, query).unwrap());
        }
    }
    let (vertex, remedy) = (VertexId(0), ["--no-paths", "leave out --sampled"]);
    let ranked = full.search(vertex, &sampled().k(60)).unwrap();
    let remote = ranked[ranked.len() - 1].vertex;
    assert_eq!(bare.compare(vertex, ranked[0].vertex, &top).unwrap(), ranked[0]);
    assert_refused(bare.compare(vertex, remote, &top), &remedy);
    assert_refused(bare.search(vertex, &sampled().k(4)), &remedy);
    assert_refused(bare.search(vertex, &top.clone().among([remote])), &remedy);
    assert_refused(bare.explain(vertex, &ranked[..1], &top), &remedy);
    assert_refused(bare.path(PathId(0)), &["--no-paths", "rebuild"]);
}
