//! Panther++ finds what a scan of all vectors finds.

use panther::{Index, Query, Scale, VertexId};
use panther_formats::vectors::Region;
use proptest::prelude::*;

use crate::fixtures::*;
use crate::oracles::Vectors;

/// Compares about `queries` vertices of `index`, with matches from `other` if there is one.
pub fn assert_equals_scan(index: &Index, other: Option<&Index>, scaled: bool, queries: usize) {
    let (ours, theirs) = (Vectors::of(index), other.map(Vectors::of));
    let query = other.into_iter().fold(Query::new().structural(true), Query::in_index);
    let query = if scaled { query.scale(Scale::Vertices) } else { query };
    let vertices = index.graph().vertices();
    for vertex in vertices.clone().step_by(vertices.len().div_ceil(queries)) {
        let mut scanned = ours.scan(vertex, theirs.as_ref().unwrap_or(&ours), scaled);
        scanned.retain(|&(candidate, _)| other.is_some() || candidate != vertex);
        for k in [1, 5, 40, 2000] {
            let found = index.search(vertex, &query.clone().k(k)).unwrap();
            assert_eq!(found.len(), k.min(scanned.len()));
            for (found, &(nearest, distance)) in found.iter().zip(&scanned) {
                assert_eq!(found.vertex, nearest, "{vertex:?}, k = {k}");
                assert!((found.distance.unwrap() - distance).abs() <= 1e-12 * distance);
                assert_eq!(found.score, 1.0 / found.distance.unwrap());
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn search_equals_a_scan_within_and_across_indexes(
        (first, second) in (networks(1..150), networks(1..150)),
        paths in [1..20u64, 1..20u64],
        dim in prop::sample::select(vec![1, 3, 37, 50, 1000]),
        scaled in any::<bool>(),
    ) {
        let index = first.index(&builder(100 * paths[0]).dim(dim));
        let other = second.index(&builder(100 * paths[1]).dim(dim));
        assert_equals_scan(&index, None, scaled, 12);
        assert_equals_scan(&index, Some(&other), scaled, 12);
    }
}

#[test]
fn search_equals_a_scan_over_several_cells_for_every_length_of_vector() {
    let (first, second) = (Network::power_law(1500, 6000, 1), Network::power_law(1800, 4000, 2));
    for dim in [1, 3, 37, 50, 1000] {
        let index = first.index(&builder(45_000).dim(dim));
        let other = second.index(&builder(30_000).dim(dim));
        assert_equals_scan(&index, None, false, 15);
        assert_equals_scan(&index, Some(&other), false, 10);
        assert_equals_scan(&other, Some(&index), true, 10);
    }
}

#[test]
fn search_equals_a_scan_where_most_vectors_repeat() {
    let star = Network { vertices: 3000, edges: Vec::new() }.with_hub(1234).with_isolated(500);
    assert_equals_scan(&star.index(&builder(1000)), None, false, 40);
}

#[test]
fn search_equals_a_scan_over_several_slabs_under_any_budget() {
    let (folder, graph) =
        (Folder::new(), Network::power_law(45_000, 100_000, 3).with_weights().graph());
    let (path, builder) = (folder.path("g.pidx"), builder(400_000).dim(12));
    builder.clone().resources(tight(1 << 21, 2)).build(&graph, &path).unwrap();
    assert_file_holds(&path, &index_bytes(&builder, &graph), "spilled vectors");
    let sections = panther::info(&path).unwrap().sections;
    let (_, slabs) = sections.iter().find(|(name, _)| name == "vectors.slabs").unwrap();
    assert!(*slabs as usize >= 2 * size_of::<Region>(), "the graph must fill several slabs");

    // This budget caches only a few cells.
    let index = Index::open_with(&path, &tight(1 << 22, 1)).unwrap();
    assert_equals_scan(&index, None, false, 40);
    let small = Network::power_law(900, 2000, 4).index(&builder.paths(10_000));
    assert_equals_scan(&small, Some(&index), true, 20);
}

#[test]
fn twins_in_two_copies_find_each_other_and_plain_search_never_crosses() {
    let half = [(0, 1), (1, 2), (2, 3), (3, 4), (1, 3), (4, 5), (5, 6), (2, 7), (3, 7)];
    let edges = half.iter().flat_map(|&(a, b)| [(a, b, 1.0), (a + 8, b + 8, 1.0)]).collect();
    let index = Network { vertices: 16, edges }.index(&builder(400_000));
    for vertex in index.graph().vertices() {
        let alike = index.search(vertex, &Query::new().structural(true)).unwrap();
        assert_eq!(alike[0].vertex, VertexId(vertex.0 ^ 8));
        for query in [sampled().k(16), Query::new().k(16)] {
            let close = index.search(vertex, &query).unwrap();
            assert!(close.len() >= 6 && close.iter().all(|m| m.vertex.0 / 8 == vertex.0 / 8));
        }
    }
}

#[test]
fn vectors_of_another_kind_are_refused_with_both_values() {
    let network = Network::power_law(10, 20, 5);
    let index = network.index(&builder(100));
    let across = |builder| {
        index.search(VertexId(0), &Query::new().structural(true).in_index(&network.index(&builder)))
    };
    assert_refused(across(builder(100).steps(3)), &["T = 5", "T = 3", "--steps"]);
    assert_refused(across(builder(100).dim(7)), &["D = 50", "D = 7", "--dim"]);
}
