//! Shards merge into the bytes of a single build, and only a whole set does.

use std::path::PathBuf;

use panther::{Index, IndexBuilder, Shard, merge};
use proptest::prelude::*;

use crate::fixtures::*;

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn shards_from_unlike_machines_merge_into_a_single_build(
        network in prop_oneof![networks(1..5), networks(5..100)],
        (paths, steps, dim) in (prop_oneof![1..6u64, 6..1000u64], 1..7u32, 1..20u32),
        store_paths in any::<bool>(),
        memory_bits in prop::collection::vec(11..22u32, 1..9),
    ) {
        let (folder, graph, count) = (Folder::new(), network.graph(), memory_bits.len() as u32);
        let builder = builder(paths).steps(steps).dim(dim).store_paths(store_paths);
        let mut files = Vec::new();
        for (number, bits) in (1..=count).rev().zip(&memory_bits) {
            let file = folder.path(&number.to_string());
            let machine = builder.clone().resources(tight(1 << bits, if *bits < 17 { 1 } else { 2 }));
            machine.shard(Shard::new(number, count).unwrap()).build(&graph, &file).unwrap();
            panther::verify(&file, &ample()).unwrap();
            files.push(file);
        }
        merge(&files, folder.path("merged"), &tight(1 << memory_bits[0], 2)).unwrap();
        assert_file_holds(&folder.path("merged"), &index_bytes(&builder, &graph), count);
    }
}

#[test]
fn a_set_that_is_not_one_whole_index_is_refused_by_name() {
    let (folder, graph) = (Folder::new(), Network::power_law(30, 60, 1).graph());
    let build = |name: &str, builder: IndexBuilder, shard: &str, graph| {
        builder.shard(shard.parse().unwrap()).build(graph, folder.path(name)).unwrap();
        folder.path(name)
    };
    let [one, two, three] =
        [1, 2, 3].map(|n| build(&format!("{n}.shard"), builder(200), &format!("{n}/3"), &graph));
    let output = folder.write("out.pidx", "earlier");
    let join = |files: &[&PathBuf]| merge(files, &output, &ample());

    assert_refused(join(&[&one, &three]), &["2/3", "missing"]);
    assert_refused(join(&[&two, &three]), &["1/3", "missing"]);
    assert_refused(join(&[&one, &two]), &["3/3", "missing"]);
    assert_refused(join(&[&one, &two, &three, &two]), &["2.shard", "twice"]);
    let other_graph = Network::power_law(30, 60, 2).graph();
    for (builder, shard, graph, difference) in [
        (builder(200), "2/3", &other_graph, "the graph"),
        (builder(200), "2/4", &graph, "number of shards"),
        (builder(201), "2/3", &graph, "--paths"),
        (builder(200).seed(1), "2/3", &graph, "--seed"),
        (builder(200).steps(4), "2/3", &graph, "--steps"),
        (builder(200).dim(4), "2/3", &graph, "--dim"),
        (builder(200).store_paths(false), "2/3", &graph, "--no-paths"),
    ] {
        let stranger = build("stranger", builder, shard, graph);
        assert_refused(join(&[&one, &stranger, &three]), &["stranger", difference]);
    }
    assert_refused(merge([&one, &two, &three], &two, &ample()), &["input and the output"]);
    assert_refused(Index::open(&one), &["1.shard", "--merge"]);
    assert_eq!(std::fs::read(&output).unwrap(), b"earlier");
}
