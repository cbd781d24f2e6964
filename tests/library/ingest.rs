//! What a list of edges means, and that one graph gives one file.

use std::collections::{BTreeMap, BTreeSet};

use panther::{Edge, EdgeList, Graph, Repeats};
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::fixtures::*;

pub type Line = (String, String, f64);

/// Each way of naming vertices leads through another part of the numbering.
pub const NAMINGS: [fn(u32) -> String; 8] = [
    |v| v.to_string(),
    |v| (v + 1).to_string(),
    |v| (v * 3 + v % 2).to_string(),
    |v| u64::from(v).wrapping_mul(0x9e37_79b9_7f4a_7c15).to_string(),
    |v| (u128::from(v) << (v % 3 * 40)).to_string(),
    |v| format!("{}{}", "0".repeat(v as usize % 2), v / 2),
    |v| format!("{}{v}", ["n", "é", "a_long_prefix_that_many_labels_share_"][v as usize % 3]),
    |v| if v == 7 { "seven".into() } else { v.to_string() },
];

fn lines(network: &Network, name: fn(u32) -> String) -> Vec<Line> {
    network.edges.iter().map(|&(a, b, weight)| (name(a), name(b), weight)).collect()
}

pub fn given(lines: &[Line], weighted: bool) -> EdgeList<'_> {
    EdgeList::from_edges(lines.iter().map(move |(a, b, weight)| match weighted {
        true => Edge::new(a, b).weight(*weight),
        false => Edge::new(a, b),
    }))
}

/// The labels in vertex order, and each edge once.
pub type Contents = (Vec<String>, Vec<(u32, u32, f64)>);

pub fn contents(graph: &Graph) -> Contents {
    let labels = graph.vertices().map(|vertex| graph.label(vertex).unwrap().to_string());
    let edges = graph.edges().map(Result::unwrap).map(|(a, b, weight)| (a.0, b.0, weight));
    (labels.collect(), edges.collect())
}

/// The distinct labels, in the order in which a graph lists them.
pub fn in_label_order<'a>(labels: impl IntoIterator<Item = &'a String>) -> Vec<String> {
    let mut labels = Vec::from_iter(labels.into_iter().cloned().collect::<BTreeSet<_>>());
    let plain = |label: &String| label.parse::<u128>().is_ok_and(|n| n.to_string() == *label);
    if labels.iter().all(plain) {
        labels.sort_by_key(|label| label.parse::<u128>().unwrap());
    }
    labels
}

fn model(lines: &[Line], weighted: bool, repeats: Option<Repeats>) -> Contents {
    let labels = in_label_order(lines.iter().flat_map(|(a, b, _)| [a, b]));
    let number: BTreeMap<_, u32> = labels.iter().zip(0..).collect();
    let is_last = repeats == Some(Repeats::Last);
    let mut listed = BTreeMap::<_, Vec<f64>>::new();
    for (a, b, weight) in lines.iter().filter(|line| !weighted || line.2 > 0.0 || is_last) {
        let ends = (number[a].min(number[b]), number[a].max(number[b]));
        listed.entry(ends).or_default().push(if weighted { *weight } else { 1.0 });
    }
    let merge = |((a, b), mut weights): ((u32, u32), Vec<f64>)| {
        if !is_last {
            weights.sort_by(f64::total_cmp);
        }
        let weight = match (repeats, weighted) {
            (Some(Repeats::Count), _) => weights.len() as f64,
            (Some(Repeats::Sum), _) | (None, true) => weights.iter().sum(),
            _ => weights[weights.len() - 1],
        };
        (a, b, weight)
    };
    (labels, listed.into_iter().map(merge).filter(|edge| edge.2 > 0.0).collect())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn ingest_follows_the_model(
        edges in prop::collection::vec((0..30u32, 0..30u32, 0..8u32), 0..200),
        (naming, weighted) in (0..NAMINGS.len(), any::<bool>()),
        repeats in prop::option::of(
            prop::sample::select(vec![Repeats::Sum, Repeats::Max, Repeats::Count, Repeats::Last])
        ),
        memory_bits in 10..20u32,
    ) {
        let edges = edges.into_iter().chain([(0, 1, 1)]);
        let edges = edges.map(|(a, b, tenths)| (a, b, f64::from(tenths) / 10.0)).collect();
        let lines = lines(&Network { vertices: 30, edges }, NAMINGS[naming]);
        let list = repeats.into_iter().fold(given(&lines, weighted), EdgeList::repeats);
        let (graph, report) = list.ingest_temporary(&tight(1 << memory_bits, 1)).unwrap();
        let (labels, edges) = model(&lines, weighted, repeats);

        let zeros = lines.iter().filter(|line| weighted && line.2 == 0.0).count();
        assert_eq!(report.zero_weights as usize, zeros);
        assert_eq!(report.repeats_merged as usize, lines.len() - zeros - edges.len());
        assert_eq!(report.self_loops as usize, edges.iter().filter(|e| e.0 == e.1).count());
        for (vertex, label) in graph.vertices().zip(&labels) {
            assert_eq!(graph.vertex(label).unwrap(), vertex);
            for (other, weight) in graph.neighbors(vertex).unwrap().map(Result::unwrap) {
                assert!(edges.contains(&(vertex.min(other).0, vertex.max(other).0, weight)));
                assert!(graph.has_edge(other, vertex).unwrap());
            }
        }
        assert_eq!(contents(&graph), (labels, edges));
    }
}

/// The lines in a random order and direction.
fn scrambled(lines: &[Line], separator: char, weighted: bool, rng: &mut Random) -> Vec<String> {
    let write = |(a, b, weight): &Line| {
        let (a, b) = if rng.random() { (a, b) } else { (b, a) };
        let weight = if weighted { format!("{separator}{weight}") } else { String::new() };
        format!("{a}{separator}{b}{weight}\n")
    };
    let mut text: Vec<String> = lines.iter().map(write).collect();
    text.shuffle(rng);
    text
}

#[test]
fn order_direction_separator_and_budget_change_no_byte() {
    let mut network = Network::power_law(700, 1200, 1).with_hub(5).with_weights();
    // Repeats whose sum depends on the order of addition.
    network.edges.extend((1..300).map(|n| (n % 3, 9, 1.0 / f64::from(n))));
    let (folder, rng) = (Folder::new(), &mut rng(1));
    for (naming, name) in NAMINGS.into_iter().enumerate() {
        for weighted in [false, true] {
            let lines = lines(&network, name);
            let expected = graph_bytes(given(&lines, weighted), &ample());
            for (separator, memory, threads) in
                [(' ', 1 << 10, 1), ('\t', 20_000, 1), (',', 1 << 20, 3)]
            {
                let text = scrambled(&lines, separator, weighted, rng);
                let (first, second) = text.split_at(text.len() / 3);
                let files = [folder.write("1", first.concat()), folder.write("2", second.concat())];
                let found = graph_bytes(EdgeList::from_files(files), &tight(memory, threads));
                assert_same_bytes(&found, &expected, (naming, weighted, memory));
            }
        }
    }
}

#[test]
fn a_tight_budget_really_sorts_on_disk() {
    let lines = lines(&Network::power_law(700, 2000, 1), NAMINGS[6]);
    let written = |resources| {
        let (_, report) = given(&lines, false).ingest_temporary(&resources).unwrap();
        report.usage.stages.iter().map(|stage| stage.bytes_written).sum::<u64>()
    };
    assert!(written(tight(1 << 10, 1)) > 2 * written(ample()));
}

#[test]
fn a_file_of_names_gives_the_graph_that_the_names_would() {
    let network = Network::power_law(500, 900, 2).with_weights();
    let (folder, rng) = (Folder::new(), &mut rng(2));
    for (id, name) in [(0, 6), (2, 6), (3, 5), (6, 1)].map(|(a, b)| (NAMINGS[a], NAMINGS[b])) {
        let expected = graph_bytes(given(&lines(&network, name), true), &ample());
        let mut names: Vec<_> = (0..500).map(|v| format!("{}\t{}\n", name(v), id(v))).collect();
        names.shuffle(rng);
        let (names, by_id) = (folder.write("names", names.concat()), lines(&network, id));
        for memory in [1 << 10, 30_000, 1 << 24] {
            let named = || given(&by_id, true).labels(&names);
            let found = graph_bytes(named().ids(false), &tight(memory, 1));
            assert_same_bytes(&found, &expected, (id(1), memory));
            let found = graph_bytes(named(), &tight(memory, 1));
            assert!(sections_but(&found, "ids") == sections_but(&expected, "ids"));
            assert_same_bytes(&found, &graph_bytes(named(), &ample()), (id(1), memory));
        }
    }
}

#[test]
fn names_must_cover_the_vertices_and_become_unique() {
    let folder = Folder::new();
    let named = |names| {
        let edges = EdgeList::from_edges([Edge::new(0, 1), Edge::new(1, 2)]);
        edges.labels(folder.write("names", names)).ingest_temporary(&ample())
    };
    assert_refused(named("ana\t0\nbo\t1\n"), &["no name", "\"2\""]);
    let repeated = named("ana\t0\nbo\t1\nana\t2\n").unwrap().0;
    assert_eq!(contents(&repeated).0, ["ana (0)", "ana (2)", "bo"]);
    assert_refused(named("ana\t0\nana (0)\t1\nana\t2\n"), &["\"ana (0)\"", "unique"]);
    assert_refused(named("ana\t0\nbo\t1\ncy\t2\ndee\t2\n"), &["\"cy\"", "\"dee\""]);
}

#[test]
fn unweighted_ignores_weights() {
    let lines = lines(&Network::power_law(20, 40, 3).with_weights(), NAMINGS[0]);
    let ignored = graph_bytes(given(&lines, true).unweighted(true), &ample());
    let plain = graph_bytes(given(&lines, false), &ample());
    assert!(sections_but(&ignored, "origin") == sections_but(&plain, "origin"));
}

#[test]
fn bad_edges_are_refused_by_number() {
    let after_a_good_one =
        |edge| EdgeList::from_edges([Edge::new(0, 1), edge]).ingest_temporary(&ample());
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(after_a_good_one(Edge::new(1, 2).weight(weight)), &["edge 2", "weight"]);
    }
    assert_refused(after_a_good_one(Edge::new("", "a")), &["edge 2", "label"]);
    let only_zero = EdgeList::from_edges([Edge::new(0, 1).weight(0.0)]);
    assert_refused(only_zero.ingest_temporary(&ample()), &["empty"]);
}
