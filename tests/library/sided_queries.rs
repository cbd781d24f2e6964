//! Questions about the odd corners of two-sided graphs, by each way of scoring.

use panther::{Edge, EdgeList, Index, Query, Side};

use crate::fixtures::*;

fn indexed(edges: EdgeList) -> Index {
    builder(2000).build_temporary(edges).unwrap().0
}

/// The labels of the matches, in label order. All must be on the side that the query promises.
#[track_caller]
fn matches(index: &Index, side: Side, label: &str, query: &Query) -> String {
    let graph = index.graph();
    let mut found = index.search(graph.vertex_on(side, label).unwrap(), query).unwrap();
    assert!(found.iter().all(|m| graph.side_of(m.vertex) == query.match_side(graph, side)));
    found.sort_by_key(|found| found.vertex);
    found.iter().map(|found| graph.label(found.vertex).unwrap().to_string()).collect()
}

fn similar() -> [Query; 3] {
    [sampled(), Query::new().refine(true), Query::new().exact(true)]
}

fn recommending() -> [Query; 2] {
    [false, true].map(|exact| Query::new().recommend(true).exact(exact))
}

#[test]
fn equal_labels_of_a_bipartite_graph_are_unrelated() {
    let ratings = [(1, 2), (2, 2), (2, 1), (3, 3)].map(|(user, item)| Edge::new(user, item));
    let index = indexed(EdgeList::from_edges(ratings).bipartite(true));
    for query in similar() {
        assert_eq!(matches(&index, Side::Source, "1", &query), "2", "{query:?}");
        assert_eq!(matches(&index, Side::Target, "3", &query), "", "{query:?}");
    }
    for query in recommending() {
        assert_eq!(matches(&index, Side::Source, "1", &query), "1", "{query:?}");
        assert_eq!(matches(&index, Side::Target, "1", &query), "1", "{query:?}");
    }
}

/// Nothing points to `a`, `z` points to nothing, and `c` points to itself.
fn follows() -> Index {
    let edges = ["ab", "az", "bz", "cb", "cc"].map(|ends| Edge::new(&ends[..1], &ends[1..]));
    indexed(EdgeList::from_edges(edges).directed(true))
}

#[test]
fn a_label_with_edges_one_way_has_no_matches_the_other_way() {
    let index = follows();
    for query in similar().into_iter().chain(recommending()) {
        assert_eq!(matches(&index, Side::Target, "a", &query), "", "{query:?}");
        assert_eq!(matches(&index, Side::Source, "z", &query), "", "{query:?}");
    }
    for query in similar() {
        assert_eq!(matches(&index, Side::Source, "a", &query), "bc", "{query:?}");
        assert_eq!(matches(&index, Side::Target, "z", &query), "bc", "{query:?}");
    }
}

#[test]
fn a_directed_self_loop_is_walked_and_no_label_is_recommended_to_itself() {
    let index = follows();
    for query in recommending() {
        // Only the self-loop leads to the target `c`, and `b` reaches itself through `z` and `a`.
        assert_eq!(matches(&index, Side::Source, "a", &query), "c", "{query:?}");
        assert_eq!(matches(&index, Side::Source, "b", &query), "c", "{query:?}");
        assert_eq!(matches(&index, Side::Source, "c", &query), "z", "{query:?}");
        assert_eq!(matches(&index, Side::Target, "b", &query), "", "{query:?}");
    }
}
