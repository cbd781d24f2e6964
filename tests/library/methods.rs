//! Which scores a query gets: computed ones, unless it asks for the sample's.

use panther::{Query, VertexId};

use crate::fixtures::*;

#[test]
fn the_default_is_computed_whatever_the_index_has_sampled() {
    let network = Network::power_law(80, 300, 1).with_weights();
    let [rough, bare] = [true, false].map(|sample| network.index(&builder(200).sample(sample)));
    let (refined, other) = (Query::new().refine(true), VertexId(1));
    for vertex in rough.graph().vertices().step_by(9) {
        let expected = bare.search(vertex, &refined).unwrap();
        assert_eq!(rough.top_k(vertex, 10).unwrap(), expected);
        assert_eq!(rough.search(vertex, &Query::new().effort(1.0)).unwrap(), expected);
        assert_ne!(rough.search(vertex, &sampled()).unwrap(), expected);
        let pair = bare.compare(vertex, other, &refined).unwrap();
        assert_eq!(rough.score(vertex, other).unwrap(), pair.score);
    }
    assert_refused(bare.search(other, &sampled()), &["--sampled", "--no-sample"]);
    assert_refused(bare.compare(other, other, &sampled()), &["--sampled", "--no-sample"]);
}

#[test]
fn sampled_scores_take_no_option_of_computed_ones() {
    for (query, option) in [
        (sampled().refine(true), "--refine"),
        (sampled().exact(true), "--exact"),
        (sampled().effort(2.0), "--effort"),
        (sampled().recommend(true), "--recommend"),
        (sampled().normalize(0.5), "--normalize"),
    ] {
        assert_refused(query.validate(), &[option, "--sampled"]);
    }
    let (index, vertex) = (Network::power_law(30, 60, 1).index(&builder(500)), VertexId(0));
    let basket = index.search_together(&[(vertex, 1.0)], &sampled());
    assert_refused(basket, &["--together", "--sampled"]);
    let roles = |query: Query| index.search(vertex, &query.structural(true)).unwrap();
    assert_eq!(roles(sampled()), roles(Query::new()));
}

#[test]
fn a_build_knows_the_size_of_the_index_without_a_sample() {
    let folder = Folder::new();
    for (network, steps) in
        [(Network::power_law(30, 60, 1), 5), (Network::power_law(3000, 9000, 2).with_weights(), 3)]
    {
        let (graph, builder) = (network.graph(), builder(500).steps(steps));
        let report = builder.build(&graph, folder.path("g.pidx")).unwrap();
        let bare = index_bytes(&builder.sample(false), &graph);
        assert_eq!(report.unsampled_bytes, bare.len() as u64);
    }
}
