//! Bipartite and directed graphs.

use std::collections::BTreeMap;

use panther::{Edge, EdgeList, Graph, Side, Sides};
use proptest::prelude::*;

use crate::fixtures::*;
use crate::ingest::{Contents, Line, NAMINGS, contents, given, in_label_order};

pub fn with_sides(edges: EdgeList, sides: Option<Sides>) -> EdgeList {
    edges.bipartite(sides == Some(Sides::Bipartite)).directed(sides == Some(Sides::Directed))
}

/// The number of sources, and the graph, for weights that add up exactly.
fn model(lines: &[Line], lone: &[String; 2], sides: Sides) -> (usize, Contents) {
    let sources = || lines.iter().map(|line| &line.0).chain([&lone[0]]);
    let targets = || lines.iter().map(|line| &line.1).chain([&lone[1]]);
    let lists = match sides {
        Sides::Bipartite => [in_label_order(sources()), in_label_order(targets())],
        _ => [(); 2].map(|()| in_label_order(sources().chain(targets()))),
    };
    let position = |side: usize, label| lists[side].iter().position(|l| l == label).unwrap();
    let mut edges = BTreeMap::new();
    for (a, b, weight) in lines.iter().filter(|line| line.2 > 0.0) {
        let ends = (position(0, a) as u32, (lists[0].len() + position(1, b)) as u32);
        *edges.entry(ends).or_insert(0.0) += weight;
    }
    let edges = edges.into_iter().map(|((a, b), weight)| (a, b, weight)).collect();
    (lists[0].len(), (lists.concat(), edges))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn two_sided_ingest_follows_the_model(
        edges in prop::collection::vec((0..12u32, 0..25u32, 0..4u32), 0..120),
        namings in [0..NAMINGS.len(), 0..NAMINGS.len()],
        lone in [0..30u32, 0..30u32],
        sides in prop::sample::select(vec![Sides::Bipartite, Sides::Directed]),
        memory_bits in 10..20u32,
    ) {
        let [source, target] = namings.map(|naming| NAMINGS[naming]);
        let edges = edges.into_iter().chain([(1, 1, 1)]);
        let lines: Vec<Line> = edges.map(|(a, b, w)| (source(a), target(b), w.into())).collect();
        let lone = [source(lone[0]), target(lone[1])];
        let list = given(&lines, true).vertices([&lone[0]]).vertices_on(Side::Target, [&lone[1]]);
        let (graph, report) =
            with_sides(list, Some(sides)).ingest_temporary(&tight(1 << memory_bits, 1)).unwrap();
        let (sources, (labels, edges)) = model(&lines, &lone, sides);

        assert_eq!((graph.sides(), report.sides), (Some(sides), Some(sides)));
        assert_eq!([report.sources as usize, report.targets as usize], [sources, labels.len() - sources]);
        assert_eq!(graph.edge_count() as usize, edges.len());
        let directed = sides == Sides::Directed;
        let loops = edges.iter().filter(|e| directed && labels[e.0 as usize] == labels[e.1 as usize]);
        assert_eq!(report.self_loops as usize, loops.count());
        for side in Side::BOTH {
            for vertex in graph.vertices_on(side) {
                let label = &labels[vertex.0 as usize];
                assert_eq!(graph.side_of(vertex), side);
                assert_eq!(graph.vertex_on(side, label).unwrap(), vertex);
                let twin = graph.find_on(side.other(), label).unwrap().filter(|_| directed);
                assert_eq!(graph.twin(vertex), twin);
            }
        }
        assert_eq!(contents(&graph), (labels, edges));
    }
}

fn labels_on(graph: &Graph, side: Side) -> Vec<String> {
    graph.vertices_on(side).map(|vertex| graph.label(vertex).unwrap().to_string()).collect()
}

fn ratings() -> EdgeList<'static> {
    EdgeList::from_edges([Edge::new(1, 1), Edge::new(1, 3), Edge::new(2, 3)]).bipartite(true)
}

#[test]
fn a_label_on_the_other_side_names_the_flag() {
    let (graph, _) = ratings().ingest_temporary(&ample()).unwrap();
    assert_refused(graph.vertex("3"), &["no source \"3\"", "--side target"]);
    assert_refused(graph.vertex_on(Side::Target, "2"), &["--side source"]);
    assert_refused(graph.vertex("4"), &["no vertex \"4\""]);
    assert_refused("left".parse::<Side>(), &["--side", "source or target", "left"]);
}

#[test]
fn names_serve_one_side_or_both() {
    let folder = Folder::new();
    let names = folder.write("names", "c\t1\nb\t2\na\t3\nz\t9\n");
    let named = |edges: EdgeList| {
        let (graph, _) = edges.ingest_temporary(&ample()).unwrap();
        Side::BOTH.map(|side| labels_on(&graph, side).concat())
    };
    assert_eq!(named(ratings().labels(&names)), ["bc", "ac"]);
    assert_eq!(named(ratings().labels_on(Side::Target, &names)), ["12", "abcz"]);
    assert_eq!(named(ratings().bipartite(false).directed(true).labels(&names)), ["abcz", "abcz"]);
    let one_sided = ratings().bipartite(false).labels_on(Side::Target, &names);
    assert_refused(one_sided.ingest_temporary(&ample()), &["--target-labels", "--bipartite"]);
}

#[test]
fn a_rectangular_matrix_has_two_sides_with_all_its_rows_and_columns() {
    let folder = Folder::new();
    let text = "%%MatrixMarket matrix coordinate pattern general\n2 4 2\n1 2\n2 1\n";
    let matrix = || EdgeList::from_files([folder.write("m.mtx", text)]);
    let (graph, report) = matrix().ingest_temporary(&ample()).unwrap();
    assert_eq!(Side::BOTH.map(|side| labels_on(&graph, side).concat()), ["12", "1234"]);
    assert_eq!((report.sides, report.edges), (Some(Sides::Bipartite), 2));
    assert_refused(
        matrix().directed(true).ingest_temporary(&ample()),
        &["--directed", "two kinds"],
    );
    assert_refused(ratings().directed(true).ingest_temporary(&ample()), &["--directed"]);
}

#[test]
fn a_matrix_that_equals_its_transpose_keeps_both_directions() {
    let folder = Folder::new();
    let text = "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 1\n";
    let matrix = EdgeList::from_files([folder.write("m.mtx", text)]).directed(true);
    let (graph, _) = matrix.ingest_temporary(&ample()).unwrap();
    assert_eq!(contents(&graph).1, [(0, 4, 1.0), (1, 3, 1.0)]);
}
