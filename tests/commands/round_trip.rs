//! Exported edges read back as the same graph, whatever their labels.

use panther::{Edge, EdgeList, Resources};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::shell::Shell;

/// Labels that the reader could take for something else.
#[rustfmt::skip]
const MISLEADING: &[&str] = &[
    "# one", "#two", "%", "% sym positive", "source", "target", "from", "to", "node1", "node2",
    "NA", "NULL", "\\N", "-", "#N/A", "sep=;", "1,2", "2,3,4", "1: 2", "a -> b", "(1", "(1, 2)",
    "{\"a", "graph [", "<?xml", "<graphml>", "*Vertices", "BZh91AY&SY", "PK\u{3}\u{4}", "PAR1\u{15}",
    "\u{feff}x", "\u{1a}", "x\u{a0}", "a\\", "\\\"", "\0", "2024-01-01", "1400000000", "Ã©", "007",
];

fn labels() -> impl Strategy<Value = String> {
    prop_oneof![
        3 => select(MISLEADING).prop_map(String::from),
        2 => "[ab1 \t,;|:\"'\\\\\r\n#%{}é]{1,5}",
        2 => "[0-5]",
    ]
}

fn check(edges: &[(String, String, f64)]) {
    let shell = Shell::new();
    let given = edges.iter().map(|(u, v, weight)| Edge::new(u, v).weight(*weight));
    let resources = Resources::new().threads(1).memory(32 << 20);
    EdgeList::from_edges(given).ingest(shell.path("first.pgraph"), &resources).unwrap();
    let text = shell.ok("inspect export first.pgraph edges");
    shell.write("edges", &text);
    let again =
        EdgeList::from_files([shell.path("edges")]).ingest(shell.path("again.pgraph"), &resources);
    assert!(again.is_ok(), "{text:?}: {again:?}");
    assert!(shell.read("first.pgraph") == shell.read("again.pgraph"), "{text:?}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(2015),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_edges_survive_an_export(
        edges in vec((labels(), labels(), select(&[1.0, 1.0, 2.0, 3.0, 1.234, 1e-9, 1.4e9][..])), 1..7),
    ) {
        check(&edges);
    }
}

#[test]
fn every_misleading_label_survives_on_the_first_line() {
    for label in MISLEADING {
        check(&[(label.to_string(), "\u{10ffff}".into(), 1.0)]);
    }
    check(&[("source".into(), "target".into(), 1.0)]);
}

#[test]
fn plain_labels_get_no_quotes() {
    let shell = Shell::with_team();
    assert!(shell.ok("inspect export team.pidx edges").starts_with("ana\tbo\t1\nana\tcy\t1\n"));
}
