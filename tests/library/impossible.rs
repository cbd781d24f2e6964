//! Files with valid checksums and impossible contents cause no panic, hang or huge allocation.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use panther::testing::fuzz_container;
use panther::{EdgeList, Error, Graph, Result};
use rand::RngExt;

use crate::crafting::{Crafted, named_edges};
use crate::fixtures::*;

/// Changes one section in one of the ways that most often break a reader, and gives its name.
fn mutate(file: &mut Crafted, rng: &mut Random) -> String {
    let position = rng.random_range(0..file.sections.len());
    let name = file.sections[position].name.clone();
    let bytes = &mut file.sections[position].bytes;
    let at = rng.random_range(0..bytes.len().max(1));
    let word = at / 8 * 8..bytes.len().min(at / 8 * 8 + 8);
    match rng.random_range(0..12) {
        _ if bytes.is_empty() => bytes.push(rng.random()),
        0 => drop(file.sections.remove(position)),
        1 => bytes.truncate(at),
        2 => bytes[at..].fill([0, 0xff][rng.random_range(0..2)]),
        3..=5 => bytes[word].fill([0, 0x7f, 0xff][rng.random_range(0..3)]),
        6 | 7 => bytes[word.start] = bytes[word.start].wrapping_add(rng.random_range(0..8)) ^ 3,
        8 | 9 => bytes[at] = rng.random(),
        _ => bytes[at] ^= 1 << rng.random_range(0..8),
    }
    name
}

/// Hands `read` mutations of a file. The file must be read, and some mutations must be refused.
fn check_mutations(whole: &[u8], count: u64, read: impl Fn(&Path) -> Result<()>) {
    let (folder, original) = (Folder::new(), Crafted::parse(whole));
    let path = &folder.write("mutated", whole);
    read(path).unwrap();
    let (mut refused, mut panicked) = (0, Vec::new());
    for seed in 0..count {
        let (mut file, rng) = (original.clone(), &mut rng(seed));
        let sections: Vec<_> = (0..=seed % 2).map(|_| mutate(&mut file, rng)).collect();
        file.write(path);
        match catch_unwind(AssertUnwindSafe(|| read(path))) {
            Ok(Err(error @ (Error::Io { .. } | Error::System { .. }))) => {
                panic!("seed {seed}, {sections:?}: the system got the blame: {error}")
            }
            Ok(outcome) => refused += u64::from(outcome.is_err()),
            Err(_) => panicked.push((seed, sections)),
        }
    }
    assert_eq!(panicked, []);
    assert!(refused > count / 10, "only {refused} mutations were refused");
}

fn graph_files() -> [Vec<u8>; 2] {
    let network = Network::power_law(24, 50, 1).with_hub(9).with_isolated(2);
    let plain = graph_bytes(network.edge_list(), &ample());
    [plain, graph_bytes(named_edges(&network.with_weights()), &ample())]
}

fn graphs() -> [Graph; 2] {
    graph_files().map(|bytes| Graph::open(Folder::new().write("g", bytes)).unwrap())
}

#[test]
fn querying_an_impossible_index() {
    for (graph, paths) in graphs().iter().zip([12, 150]) {
        let whole = index_bytes(&builder(paths).dim(4), graph);
        check_mutations(&whole, 1500, |path| fuzz_container(&std::fs::read(path).unwrap()));
    }
}

#[test]
fn querying_an_impossible_index_with_two_sides_or_no_sample() {
    let (network, unsampled) =
        (Network::power_law(24, 50, 1).with_weights(), builder(1).sample(false));
    let graph = |edges: EdgeList| edges.ingest_temporary(&ample()).unwrap().0;
    let [plain, _] = graphs();
    for (builder, graph) in [
        (builder(150).dim(4), graph(named_edges(&network).bipartite(true))),
        (unsampled.clone(), graph(named_edges(&network).directed(true))),
        (unsampled, plain),
    ] {
        let whole = index_bytes(&builder, &graph);
        check_mutations(&whole, 300, |path| fuzz_container(&std::fs::read(path).unwrap()));
    }
}

#[test]
fn building_from_an_impossible_graph() {
    for whole in graph_files() {
        for resources in [ample(), tight(300, 1)] {
            let builder = builder(40).steps(3).dim(4).resources(resources);
            check_mutations(&whole, 150, |path| {
                let graph = Graph::open_with(path, &ample())?;
                let planned = builder.plan(&graph, path.with_extension("pidx"));
                builder.build(&graph, path.with_extension("pidx")).and(planned).map(drop)
            });
        }
    }
}

#[test]
fn merging_impossible_shards() {
    let (folder, [_, graph]) = (Folder::new(), graphs());
    let shards = ["1/2", "2/2"]
        .map(|shard| index_bytes(&builder(150).dim(4).shard(shard.parse().unwrap()), &graph));
    for (mutated, sound) in [(0, 1), (1, 0)] {
        let (sound, output) = (folder.write("sound", &shards[sound]), folder.path("merged"));
        check_mutations(&shards[mutated], 400, |path| {
            panther::merge([path, &sound], &output, &ample())?;
            fuzz_container(&std::fs::read(&output).unwrap())
        });
    }
}
