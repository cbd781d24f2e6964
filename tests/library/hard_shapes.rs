//! Default lists on the shapes that a fixed amount of work gets wrong, against exact ones.

use panther::{Index, IndexBuilder, Query, VertexId};
use rand::RngExt;

use crate::fixtures::*;
use crate::oracles::{Ranking, pairs, right_share};

fn unsampled() -> IndexBuilder {
    IndexBuilder::new().sample(false).resources(ample())
}

fn lists(index: &Index, query: &Query, asked: impl IntoIterator<Item = u32>) -> Vec<Ranking> {
    asked.into_iter().map(|vertex| pairs(&index.search(VertexId(vertex), query).unwrap())).collect()
}

#[track_caller]
fn assert_right(
    index: &Index,
    (query, k): (Query, usize),
    asked: impl IntoIterator<Item = u32> + Clone,
) {
    let found = lists(index, &query.clone().k(k), asked.clone());
    let expected = lists(index, &query.exact(true).k(3 * k + 50), asked);
    let share = right_share(&found, &expected, k);
    assert!(share >= 0.98, "{share} of the matches are right");
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(found.len(), expected.len().min(k));
        let is_near =
            |(ours, exact): (&(_, f64), &(_, f64))| (0.7..1.4).contains(&(ours.1 / exact.1));
        assert!(found.iter().zip(expected).all(is_near), "{found:?} against {expected:?}");
    }
}

/// Vertex 0 is joined to all others, which have few edges among themselves.
fn hub(spokes: u32) -> Network {
    let mut random = rng(1);
    let mut spoke = || random.random_range(1..=spokes);
    let rim: Vec<_> = (0..spokes / 2).map(|_| (spoke(), spoke(), 1.0)).collect();
    Network {
        vertices: spokes + 1,
        edges: (1..=spokes).map(|spoke| (0, spoke, 1.0)).chain(rim).collect(),
    }
}

#[test]
fn a_hub_and_its_neighbours_get_right_lists() {
    let index = hub(60_000).index(&unsampled());
    assert_right(&index, (Query::new(), 10), [0]);
    assert_right(&index, (Query::new(), 10), 1..7);
}

#[test]
fn long_lists_are_right_where_weights_span_nine_decades() {
    let (mut network, mut random) = (Network::power_law(8000, 60_000, 2), rng(2));
    network.edges.iter_mut().for_each(|edge| edge.2 = 1e9f64.powf(random.random()));
    assert_right(&network.index(&unsampled()), (Query::new(), 300), (0..8000).step_by(1000));
}

/// A weak vertex gets little of the query's mass, but most of its own paths may reach the query.
#[test]
fn far_matches_are_found_where_weights_are_skewed() {
    let (mut network, mut random) = (Network::power_law(12_000, 48_000, 5), rng(5));
    let mut bell = || (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>();
    network.edges.iter_mut().for_each(|edge| edge.2 = (3.0 * bell()).exp());
    let (index, asked) = (network.index(&unsampled()), (0..12_000).step_by(100));
    let query = Query::new().recommend(true);
    let expected = lists(&index, &query.clone().exact(true).k(50), asked.clone());
    let share = right_share(&lists(&index, &query, asked), &expected, 10);
    assert!(share >= 0.99, "{share} of the matches are right");
}

#[test]
fn a_narrow_route_is_not_lost_among_the_spokes_of_a_hub() {
    let mut network = hub(20_000).with_isolated(5);
    let tail = [0, 20_001, 20_002, 20_003, 20_004, 20_005];
    network.edges.extend(tail.windows(2).map(|ends| (ends[0], ends[1], 1.0)));
    let index = network.index(&unsampled());
    for query in [Query::new(), Query::new().normalize(0.5)] {
        let found = index.search(VertexId(20_001), &query.effort(0.3)).unwrap();
        assert!(found.iter().any(|found| found.vertex == VertexId(20_005)), "{found:?}");
    }
}

#[test]
fn plain_lists_and_new_links_are_right_at_hubs_and_elsewhere() {
    let index = Network::power_law(20_000, 200_000, 4).index(&unsampled());
    let mut by_degree: Vec<u32> = (0..20_000).collect();
    by_degree
        .sort_by_cached_key(|&vertex| index.graph().neighbors(VertexId(vertex)).unwrap().len());
    for query in [Query::new(), Query::new().exclude_neighbors(true)] {
        assert_right(&index, (query.clone(), 10), (0..20_000).step_by(500));
        assert_right(&index, (query, 10), by_degree[19_995..].to_vec());
    }
}

/// The network is sparse, so some of the allowed vertices are five steps away, and others more.
#[test]
fn a_filter_never_shortens_a_list_that_an_exact_query_fills() {
    let index = Network::power_law(40_000, 60_000, 3).index(&unsampled());
    for allowed in [8, 50, 500] {
        let query = Query::new().among((0..allowed).map(|number| VertexId(number * 79)));
        for query in [query.clone(), query.clone().recommend(true), query.clone().related(true)] {
            assert_right(&index, (query, 10), (0..40_000).step_by(2500));
        }
        let [least, exact] = [query.clone().effort(0.001), query.exact(true)]
            .map(|query| lists(&index, &query, 0..10));
        assert!(least.iter().map(Vec::len).eq(exact.iter().map(Vec::len)));
    }
}

#[test]
fn a_large_basket_gets_a_right_list() {
    let index = Network::power_law(5000, 30_000, 6).with_weights().index(&unsampled());
    for len in [3, 60] {
        let baskets = (0..4).map(|first| {
            (0..len).map(|n| (VertexId(first + n * 83), f64::from(1 + n % 3))).collect::<Vec<_>>()
        });
        let lists = |query: Query| {
            baskets
                .clone()
                .map(|basket| pairs(&index.search_together(&basket, &query).unwrap()))
                .collect::<Vec<_>>()
        };
        assert!(
            right_share(&lists(Query::new()), &lists(Query::new().exact(true).k(20)), 10) >= 0.975
        );
    }
}

/// The small budgets hold neither the sums of all vertices nor one step's masses.
#[test]
fn lists_that_take_all_walks_are_the_same_in_any_budget() {
    let folder = Folder::new();
    unsampled().build(hub(5000).with_weights().edge_list(), folder.path("g.pidx")).unwrap();
    let answers = |resources| {
        let index = Index::open_with(folder.path("g.pidx"), &resources).unwrap();
        let few = || (0..5000).step_by(100).map(VertexId);
        let basket = index
            .search_together(&[(VertexId(3), 1.0), (VertexId(8), 2.0)], &Query::new().exact(true));
        let queries =
            [Query::new(), Query::new().exact(true), Query::new().exact(true).among(few())];
        (queries.map(|query| lists(&index, &query, 0..3)), basket.unwrap())
    };
    let expected = answers(ample());
    for (bytes, threads) in [(256 << 10, 1), (1 << 20, 3)] {
        assert_eq!(answers(tight(bytes, threads)), expected);
    }
}
