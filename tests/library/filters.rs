//! Prepared sets and each query's own exclusions, by every way of scoring.

use panther::{Answer, AnswerColumns, Index, Match, Query, VertexId, VertexSet};

use crate::fixtures::*;

const K: usize = 4;

fn index() -> Index {
    Network::power_law(200, 700, 1).index(&builder(9000).dim(6))
}

fn methods() -> [Query; 4] {
    let top = Query::new().k(K);
    [top.clone(), top.clone().exact(true), top.clone().sampled(true), top.structural(true)]
}

fn vertices(matches: &[Match]) -> Vec<VertexId> {
    matches.iter().map(|found| found.vertex).collect()
}

#[test]
fn a_prepared_set_filters_as_its_vertices_do() {
    let index = index();
    for listed in [(0..200).step_by(3).collect(), vec![199, 0, 199], vec![]] {
        let listed = || listed.iter().copied().map(VertexId);
        let set: VertexSet = listed().collect();
        for (query, vertex) in methods().into_iter().zip([3, 50, 7, 120].map(VertexId)) {
            let ask = |query: Query| index.search(vertex, &query).unwrap();
            let (within, without) =
                (ask(query.clone().among(&set)), ask(query.clone().exclude(&set)));
            assert_eq!(within, ask(query.clone().among(listed())));
            assert_eq!(without, ask(query.exclude(listed())));
            assert!(within.iter().all(|found| listed().any(|vertex| vertex == found.vertex)));
            assert!(without.iter().all(|found| listed().all(|vertex| vertex != found.vertex)));
        }
    }
}

/// There are enough queries for the structural ones to be joined.
#[test]
fn each_query_of_a_batch_loses_its_own_matches_before_the_cut() {
    let index = index();
    let everywhere: VertexSet = index.graph().vertices().step_by(11).collect();
    for query in methods() {
        // Two queries in three lose their best matches, so that others must take their places.
        let own = |vertex: VertexId| {
            let best = index.search(vertex, &query).unwrap();
            vertices(&best[..vertex.0 as usize % 3])
        };
        let pairs = index.graph().vertices().flat_map(|a| own(a).into_iter().map(move |b| (a, b)));
        let batch = query.clone().exclude_pairs(pairs);
        for shared in [None, Some(&everywhere)] {
            let batch = shared.into_iter().fold(batch.clone(), Query::exclude);
            let (mut answers, mut flat) = (Vec::new(), Vec::new());
            let keep = |some: Vec<Answer>| {
                answers.extend(some);
                panther::Result::Ok(())
            };
            index.search_many(index.graph().vertices(), &batch, Ok, keep).unwrap();
            for Answer { vertex, matches, .. } in &answers {
                let both =
                    shared.iter().flat_map(|set| set.as_slice()).copied().chain(own(*vertex));
                let alone = index.search(*vertex, &query.clone().exclude(both)).unwrap();
                assert_eq!((matches, matches.len()), (&alone, K), "{vertex:?}");
            }
            let keep = |columns: AnswerColumns| {
                flat.extend(columns.matches);
                panther::Result::Ok(())
            };
            index.search_columns(index.graph().vertices(), &batch, Ok, keep).unwrap();
            assert!(answers.iter().flat_map(|answer| vertices(&answer.matches)).eq(flat));
        }
    }
}

#[test]
fn a_basket_loses_what_any_member_does() {
    let (index, basket) = (index(), [(VertexId(90), 1.0), (VertexId(8), 2.0)]);
    for query in &methods()[..2] {
        let ask = |query: Query| index.search_together(&basket, &query).unwrap();
        let best = vertices(&ask(query.clone()));
        let pairs = [(basket[0].0, best[0]), (basket[1].0, best[1]), (VertexId(9), best[2])];
        let found = ask(query.clone().exclude_pairs(pairs));
        assert_eq!(found, ask(query.clone().exclude([best[0], best[1]])));
        assert_eq!((found[0].vertex, found.len()), (best[2], K));
    }
}

#[test]
fn a_filter_of_another_graph_is_refused() {
    let (index, small) = (index(), Network::power_law(20, 40, 1).index(&builder(500).dim(6)));
    let [known, middle, beyond] = [0, 100, 200].map(VertexId);
    for query in [
        Query::new().among(VertexSet::from([beyond, known])),
        Query::new().exclude_pairs([(beyond, known), (known, known)]),
        Query::new().exclude_pairs([(known, beyond), (middle, known)]),
    ] {
        assert_refused(index.search(known, &query), &["vertex number 200"]);
    }
    let across = Query::new().structural(true).in_index(&small);
    index.check(&across.clone().exclude_pairs([(middle, known)])).unwrap();
    assert_refused(index.check(&across.exclude_pairs([(known, middle)])), &["vertex number 100"]);
}
