//! Structural search for many vertices, through filters and under small budgets.

use std::fs;

use panther::{Edge, EdgeList, Index, Match, Query, Result, Scale, VertexId};
use panther_formats::header::{BLOCK, Header};
use panther_formats::vectors::Region;
use proptest::prelude::*;

use crate::fixtures::*;
use crate::oracles::Vectors;
use crate::structural::assert_equals_scan;

fn many(index: &Index, vertices: &[VertexId], query: &Query) -> Result<Vec<Vec<Match>>> {
    let mut all = Vec::new();
    index.search_many(vertices.iter().copied(), query, Ok, |answers| {
        all.extend(answers);
        Ok::<(), panther::Error>(())
    })?;
    assert!(all.iter().map(|answer| &answer.vertex).eq(vertices));
    Ok(all.into_iter().map(|answer| answer.matches).collect())
}

/// Asks for all vertices at once, out of order, and compares every `step`th with a single search.
#[track_caller]
fn assert_many_equal_single(index: &Index, query: &Query, step: usize) {
    let mut vertices: Vec<_> = index.graph().vertices().chain([VertexId(0)]).collect();
    vertices.rotate_left(index.graph().vertex_count() as usize / 3);
    let found = many(index, &vertices, query).unwrap();
    for (&vertex, matches) in vertices.iter().zip(found).step_by(step) {
        assert_eq!(matches, index.search(vertex, query).unwrap(), "{vertex:?}");
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn a_batch_equals_single_searches(
        (first, second) in (networks(70..200), networks(1..200)),
        (paths, dim) in ([1..2000u64, 1..2000u64], prop::sample::select(vec![1, 3, 17, 50, 300])),
        (k, kind, stride) in (prop::sample::select(vec![1, 5, 1000]), 0..4, 1..4usize),
        min_score in prop::sample::select(vec![0.0, 0.0, 100.0]),
    ) {
        let index = first.index(&builder(paths[0]).dim(dim));
        let other = second.index(&builder(paths[1]).dim(dim));
        let query = Query::new().structural(true).k(k).min_score(min_score);
        let (query, target) = match kind {
            0 => (query, &index),
            1 => (query.exclude_neighbors(true), &index),
            2 => (query.in_index(&other), &other),
            _ => (query.in_index(&other).scale(Scale::Vertices), &other),
        };
        let some = target.graph().vertices().step_by(stride);
        assert_many_equal_single(&index, &if stride > 1 { query.among(some) } else { query }, 3);
    }
}

#[test]
fn a_batch_equals_single_searches_under_any_budget() {
    let folder = Folder::new();
    let network = Network::power_law(2500, 6000, 1).with_isolated(5000);
    let (path, builder) = (folder.path("g.pidx"), builder(30_001).dim(12));
    builder.build(network.edge_list(), &path).unwrap();
    let other = Network::power_law(900, 2000, 2).index(&builder.paths(9973));
    let query = Query::new().structural(true).k(4);
    for (memory, threads) in [(300_000, 1), (1 << 21, 3), (1 << 27, 2)] {
        let index = Index::open_with(&path, &tight(memory, threads)).unwrap();
        let some: Vec<_> = index.graph().vertices().step_by(23).collect();
        let single = |&vertex: &VertexId| index.search(vertex, &query).unwrap();
        assert!(many(&index, &some, &query).unwrap().into_iter().eq(some.iter().map(single)));
        assert_many_equal_single(&other, &query.clone().in_index(&index).scale(Scale::Vertices), 9);
    }
    // Sums of squares between these two are beyond 2^53, where they are rounded.
    let index = Index::open_with(&path, &tight(1 << 21, 2)).unwrap();
    assert_many_equal_single(&index, &query.in_index(&other).scale(Scale::Vertices), 29);
}

#[test]
fn a_batch_through_a_deep_tree_equals_single_searches() {
    let index = Network::power_law(2500, 9000, 3).index(&builder(40_000).dim(45));
    assert_many_equal_single(&index, &Query::new().structural(true).k(5), 11);
}

#[test]
fn a_batch_keeps_each_query_to_its_side() {
    let edges = Network::power_law(150, 500, 4).edges;
    let edges = edges.iter().map(|&(a, b, _)| Edge::new(u64::from(a), u64::from(b)));
    let (index, _) =
        builder(3000).dim(6).build_temporary(EdgeList::from_edges(edges).directed(true)).unwrap();
    assert_many_equal_single(&index, &Query::new().structural(true), 1);
}

#[test]
fn a_batch_refuses_an_unknown_vertex_and_serves_an_empty_filter() {
    let index = Network::power_law(100, 300, 5).index(&builder(500));
    let (mut vertices, query): (Vec<_>, _) =
        (index.graph().vertices().collect(), Query::new().structural(true));
    assert!(many(&index, &vertices, &query.clone().among([])).unwrap().iter().all(Vec::is_empty));
    vertices.push(VertexId(100));
    assert_refused(many(&index, &vertices, &query), &["100"]);
}

#[test]
fn filters_of_every_size_equal_a_filtered_scan() {
    let index = Network::power_law(1500, 3000, 6).with_isolated(800).index(&builder(6000).dim(8));
    let (vectors, all) = (Vectors::of(&index), || index.graph().vertices());
    // The last list is too long to be measured from the start, and far from most vertices.
    let mut busiest: Vec<_> = all().collect();
    busiest.sort_by_cached_key(|&vertex| !index.vector(vertex).unwrap()[0].to_bits());
    let lists: [Vec<_>; 4] = [
        all().step_by(100).collect(),
        all().step_by(3).collect(),
        all().skip(2000).collect(),
        busiest[..300].to_vec(),
    ];
    for among in lists {
        let query = Query::new().structural(true).k(6).among(among.iter().copied());
        for vertex in all().step_by(97) {
            let scanned = vectors.scan(vertex, &vectors, false).into_iter().map(|(found, _)| found);
            let allowed = scanned.filter(|found| *found != vertex && among.contains(found));
            let found = index.search(vertex, &query).unwrap();
            assert!(found.iter().map(|found| found.vertex).eq(allowed.take(6)), "{vertex:?}");
        }
    }
}

/// Nearly all vertices have one vector here. Going through them one by one for every query is what
/// made a filter slow, and damage in their midst shows whether a search does so.
#[test]
fn a_filter_leaps_over_the_vertices_that_it_refuses() {
    let (folder, edges) = (Folder::new(), (0..10_000).map(|v| (2 * v, 2 * v + 1, 1.0)).collect());
    let path = folder.path("g.pidx");
    builder(100).build(Network { vertices: 20_000, edges }.edge_list(), &path).unwrap();
    let query = Query::new().structural(true).k(1).among((19_500..20_000).map(VertexId));
    let ask = |query: &Query| {
        let index = Index::open_with(&path, &ample()).unwrap();
        (0..50).map(|vertex| index.search(VertexId(vertex), query)).collect::<Result<Vec<_>>>()
    };
    let expected = ask(&query).unwrap();

    let mut bytes = fs::read(&path).unwrap();
    let entries = Header::decode(&bytes).unwrap().entries;
    let members = entries.iter().find(|entry| entry.name == "vectors.members").unwrap();
    bytes[members.offset as usize + 10 * BLOCK] ^= 1;
    fs::write(&path, bytes).unwrap();
    assert_refused(ask(&Query::new().structural(true).k(15_000)), &["vectors.members"]);
    assert_eq!(ask(&query).unwrap(), expected);
}

#[test]
fn long_vectors_stay_coded_under_a_small_budget() {
    let (folder, network) = (Folder::new(), Network::power_law(150, 900, 7));
    builder(1500).steps(20).dim(10_000).build(network.edge_list(), folder.path("g.pidx")).unwrap();
    // The one cell would expand to about 150 kB, and this budget allows a cell 16 kB.
    let index = Index::open_with(folder.path("g.pidx"), &tight(1 << 18, 1)).unwrap();
    assert_equals_scan(&index, None, false, 2);
}

/// The vectors fill several cells, so most of a query's candidates lie beyond its home.
#[test]
fn a_join_over_several_cells_equals_single_searches() {
    let index = Network::power_law(6000, 30_000, 7).index(&builder(120_000).dim(400).steps(12));
    assert_many_equal_single(&index, &Query::new().structural(true).k(3), 53);
}

#[test]
fn a_join_over_several_slabs_equals_single_searches() {
    let folder = Folder::new();
    let (path, network) = (folder.path("g.pidx"), Network::power_law(40_000, 160_000, 8));
    builder(500_000).dim(20).store_paths(false).build(network.edge_list(), &path).unwrap();
    let entries = Header::decode(&fs::read(&path).unwrap()).unwrap().entries;
    let slabs = entries.iter().find(|entry| entry.name == "vectors.slabs").unwrap();
    assert!(slabs.len > size_of::<Region>() as u64, "the vectors must fill more than one slab");

    let (index, query) = (Index::open(&path).unwrap(), Query::new().structural(true).k(3));
    let some: Vec<_> = index.graph().vertices().step_by(40).collect();
    let single = |&vertex: &VertexId| index.search(vertex, &query).unwrap();
    assert!(many(&index, &some, &query).unwrap().into_iter().eq(some.iter().map(single)));
}
