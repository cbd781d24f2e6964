//! Path ids and offsets above 2^32, without that much data.

use panther::{Index, PathId, PowerLaw, Query, Shard, VertexId};
use panther_formats::paths::PathLayout;
use panther_formats::postings::PostingsWriter;
use panther_formats::sample::Sample;
use panther_formats::shard::Share;
use panther_formats::{Container, names};

use crate::crafting::Crafted;
use crate::fixtures::*;

const FAR: u64 = 1 << 32;

/// Moves an index's paths, postings and rows behind holes, in a sparse file.
#[test]
fn an_index_answers_from_beyond_32_bits() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), Network::power_law(12, 30, 1).graph());
    let (path, whole) =
        (folder.path().join("far"), index_bytes(&builder(900).steps(3).dim(2), &graph));
    let near = Index::open(Folder::new().write("near", &whole)).unwrap();
    let (mut file, container) = (Crafted::parse(&whole), Container::open(whole).unwrap());
    let sample = Sample { paths: FAR + 900, ..Sample::read(&container).unwrap() };
    file.section(names::SAMPLE).bytes = sample.encode();
    file.section(names::PATHS).hole = FAR * PathLayout::new(12, &sample).stride as u64;

    let (mut postings, mut offsets) = (Vec::new(), FAR.to_le_bytes().to_vec());
    for vertex in graph.vertices() {
        let holding = (0..900).filter(|&id| near.path(PathId(id)).unwrap().contains(&vertex));
        let ids: Vec<_> = holding.map(|id| FAR + id).collect();
        PostingsWriter::default().append(&ids, &mut postings);
        offsets.extend((FAR + postings.len() as u64).to_le_bytes());
    }
    file.section(names::POSTINGS).bytes = postings;
    file.section(names::POSTINGS).hole = FAR;
    file.section(names::POSTING_OFFSETS).bytes = offsets;
    file.section(names::TABLE).hole = FAR;
    for offset in file.section(names::TABLE_OFFSETS).bytes.as_chunks_mut().0 {
        *offset = (u64::from_le_bytes(*offset) + FAR).to_le_bytes();
    }
    file.write(&path);

    let far = Index::open(&path).unwrap();
    assert_eq!(far.path(PathId(FAR + 7)).unwrap(), near.path(PathId(7)).unwrap());
    let counts = |index: &Index, vertex, query: &Query| -> Vec<(VertexId, f64)> {
        let (matches, paths) = (index.search(vertex, query).unwrap(), index.parameters().paths);
        matches.iter().map(|found| (found.vertex, (found.score * paths as f64).round())).collect()
    };
    for vertex in graph.vertices() {
        for query in [sampled().k(2), sampled().k(11)] {
            assert_eq!(counts(&far, vertex, &query), counts(&near, vertex, &query));
        }
    }
}

/// The generator as `SPEC.md` gives it.
fn split_mix(key: u64, counter: u64) -> u64 {
    let z = key.wrapping_add((counter + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// Most of 10,000 shards of a tiny graph hold no vertex, so they draw only their own paths.
#[test]
fn a_shard_draws_the_specified_paths_on_both_sides_of_32_bits() {
    let (graph, paths, seed) = (Network::power_law(7, 12, 2).graph(), FAR + 1000, 11);
    let neighbors = |vertex| graph.neighbors(vertex).unwrap().map(|arc| arc.unwrap().0.0).collect();
    let neighbors: Vec<Vec<u32>> = graph.vertices().map(neighbors).collect();
    let builder = builder(paths).steps(2).seed(seed).shard(Shard::new(10_000, 10_000).unwrap());
    let file = Container::open(index_bytes(&builder, &graph)).unwrap();
    let share = Share::read(&file).unwrap();
    assert_eq!(share.paths, paths * 9999 / 10_000..paths);

    let section = file.section(names::PATHS).unwrap();
    let mut stored = vec![0; 3 * share.paths.clone().count()];
    let layout = PathLayout::new(7, &Sample::read(&file).unwrap());
    let bytes = section.read(0..section.size()).unwrap();
    for (packed, path) in bytes.chunks(layout.stride).zip(stored.chunks_mut(3)) {
        panther_formats::bits::unpack(packed, layout.width, path);
    }
    for (id, path) in share.paths.zip(stored.chunks(3)) {
        let stream = split_mix(split_mix(seed, 0), id);
        let pick = |step, choices| ((u128::from(split_mix(stream, step)) * choices) >> 64) as usize;
        let mut expected = vec![pick(0, 7) as u32];
        for step in 1..3 {
            let choices = &neighbors[expected[step - 1] as usize];
            expected.push(choices[pick(step as u64, choices.len() as u128)]);
        }
        assert_eq!(path, expected, "path {id}");
    }
}

#[test]
fn a_plan_counts_paths_and_bytes_beyond_32_bits() {
    let graph = Network::power_law(100, 300, 3).graph();
    let plan = builder(1 << 44).plan(&graph, Folder::new().path("g.pidx")).unwrap();
    // Six vertices of seven bits fill six bytes.
    assert!(plan.index_bytes > 6 << 44 && !plan.fits_on_disk, "{plan:?}");
    let refused = builder(1 << 44).build(&graph, Folder::new().path("g.pidx"));
    assert_refused(refused, &["not enough free disk", "--no-paths"]);
}

#[test]
fn the_network_generator_takes_the_largest_sizes() {
    let edges: Vec<_> = PowerLaw::new(FAR - 1, 5 * FAR, 0).unwrap().take(5000).collect();
    let distinct: std::collections::HashSet<_> =
        edges.iter().map(|&(a, b)| (a.min(b), a.max(b))).collect();
    assert_eq!(distinct.len(), 5000);
    assert!(edges.iter().all(|&(a, b)| a != b && a.max(b) < u32::MAX));
    assert!(edges.iter().any(|&(a, _)| a > 1 << 31));
}
