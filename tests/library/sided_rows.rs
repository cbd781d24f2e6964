//! With two sides, rows and structural matches keep to the side of their vertex.

use panther::{Edge, EdgeList, Graph, Index, IndexBuilder, Query, Shard, Side, VertexId};
use proptest::prelude::*;

use crate::fixtures::*;
use crate::oracles::{Vectors, pairs, ranking, recount, stored_paths};

fn two_sided(network: &Network, directed: bool) -> Graph {
    let edge = |&(a, b, weight): &(u32, u32, f64)| Edge::new(a as u64, b as u64).weight(weight);
    let edges = EdgeList::from_edges(network.edges.iter().map(edge));
    edges.bipartite(!directed).directed(directed).ingest_temporary(&ample()).unwrap().0
}

fn index_of(graph: &Graph, builder: &IndexBuilder) -> Index {
    builder.build_temporary(graph).unwrap().0
}

/// Checks every row of `index` against a count of the paths in `with_paths`.
fn assert_rows_equal_a_count(index: &Index, with_paths: &Index) {
    let (graph, dim) = (index.graph(), index.parameters().dim as usize);
    let scores = recount(graph.vertex_count(), stored_paths(with_paths));
    for (vertex, scores) in graph.vertices().zip(&scores) {
        let mut expected = ranking(scores, vertex);
        expected.retain(|&(other, _)| graph.side_of(other) == graph.side_of(vertex));
        let stored = &expected[..dim.min(expected.len())];
        assert_eq!(pairs(&index.search(vertex, &sampled().k(dim)).unwrap()), stored, "{vertex:?}");
        let mut vector = vec![scores[vertex.0 as usize]];
        vector.extend(stored.iter().map(|&(_, score)| score));
        vector.resize(dim, 0.0);
        assert_eq!(index.vector(vertex).unwrap(), vector);

        // What the row lacks is still counted from the paths.
        assert_eq!(pairs(&with_paths.search(vertex, &sampled().k(1000)).unwrap()), expected);
        let other = VertexId(graph.vertex_count() - 1 - vertex.0);
        assert_eq!(
            with_paths.compare(vertex, other, &sampled()).unwrap().score,
            scores[other.0 as usize]
        );
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn rows_equal_a_count_of_their_own_side_under_any_budget(
        network in networks(1..50),
        (paths, steps, dim) in (1..400u64, 1..8u32, 1..12u32),
        (directed, store_paths) in any::<(bool, bool)>(),
        memory_bits in 10..18usize,
    ) {
        let graph = two_sided(&network, directed);
        let builder = builder(paths).steps(steps).dim(dim);
        let varied = builder.clone().store_paths(store_paths).resources(tight(1 << memory_bits, 1));
        assert_rows_equal_a_count(&index_of(&graph, &varied), &index_of(&graph, &builder));
    }
}

#[test]
fn buckets_hubs_and_shards_give_the_rows_of_a_build_in_memory() {
    let (folder, network) = (Folder::new(), Network::power_law(80, 200, 1).with_hub(40));
    let (graph, builder) = (two_sided(&network, true), builder(2000).dim(6));
    let index = index_of(&graph, &builder);
    assert_rows_equal_a_count(&index, &index);

    // Each of the two hubs lies on hundreds of paths, and this budget holds about a hundred.
    let expected = index_bytes(&builder, &graph);
    let small = builder.clone().resources(tight(1500, 1));
    assert_same_bytes(&index_bytes(&small, &graph), &expected, "buckets and hubs");

    let shards = [1, 2, 3].map(|number| {
        let path = folder.path(&format!("{number}.shard"));
        builder.clone().shard(Shard::new(number, 3).unwrap()).build(&graph, &path).unwrap();
        path
    });
    panther::merge(&shards, folder.path("g.pidx"), &ample()).unwrap();
    assert_file_holds(&folder.path("g.pidx"), &expected, "shards");
}

#[test]
fn structural_matches_come_from_the_same_side_of_either_index() {
    // The targets are few, so that they are measured one by one while the sources are searched.
    let network = |seed| {
        let mut network = Network::power_law(700, 1500, seed);
        network.edges.iter_mut().for_each(|(a, b, _)| (*a, *b) = ((*a).max(*b), (*a + *b) % 30));
        network
    };
    let index = index_of(&two_sided(&network(1), false), &builder(4000).dim(8));
    let other = index_of(&two_sided(&network(2), false), &builder(3000).dim(8));
    let plain = network(3).index(&builder(3000).dim(8));
    assert!(index.graph().side_range(Side::Source).len() > 256);
    let (ours, query) = (Vectors::of(&index), Query::new().structural(true).k(7));
    for target in [None, Some(&other), Some(&plain)] {
        let query = target.into_iter().fold(query.clone(), Query::in_index);
        let searched = target.unwrap_or(&index);
        let theirs = Vectors::of(searched);
        for vertex in index.graph().vertices().step_by(13) {
            let side = searched.graph().side_range(index.graph().side_of(vertex));
            let scanned = ours.scan(vertex, &theirs, false).into_iter().map(|(found, _)| found);
            let allowed = |v: &VertexId| side.contains(&v.0) && (target.is_some() || *v != vertex);
            let found = index.search(vertex, &query).unwrap();
            assert!(found.iter().map(|m| m.vertex).eq(scanned.filter(allowed).take(7)));
        }
    }
}
