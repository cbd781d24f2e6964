//! After any flipped bit or cut, an answer is right or an error names the section.

use std::fmt::Debug;
use std::fs;
use std::path::Path;

use panther::{Edge, EdgeList, Graph, Index, IndexBuilder, Query, Resources, Result, Side, verify};
use panther_formats::header::{BLOCK, CHECKSUM_BYTES, Header, VERSION};
use rand::RngExt;

use crate::crafting::{Crafted, Section, named_edges};
use crate::fixtures::*;

/// The outcome of each of some questions, as text.
#[derive(Default)]
struct Answers(Vec<Result<String>>);

impl Answers {
    fn add(&mut self, outcome: Result<impl Debug>) {
        self.0.push(outcome.map(|answer| format!("{answer:?}")));
    }

    fn ask_graph(&mut self, graph: &Graph) {
        for vertex in graph.vertices().step_by(97) {
            let find = |text: &str| graph.find_on(graph.side_of(vertex), text);
            self.add(graph.label(vertex).and_then(|l| Ok((l.to_string(), find(&l.text())?))));
            self.add(graph.neighbors(vertex).and_then(Iterator::collect::<Result<Vec<_>>>));
        }
    }

    fn ask_sample(&mut self, index: &Index) {
        let top = sampled().k(3);
        let queries = [top.clone().structural(true), top.clone().k(9), top];
        for vertex in index.graph().vertices().step_by(97) {
            queries.iter().for_each(|query| self.add(index.search(vertex, query)));
        }
        let mut all = Vec::new();
        let keep = |columns: panther::AnswerColumns| {
            all.extend(columns.matches.into_iter().zip(columns.scores));
            Ok(())
        };
        self.add(
            index
                .search_columns(index.graph().vertices().skip(90).take(20), &queries[2], Ok, keep)
                .map(|()| all),
        );
    }

    /// A normalized list of all vertices depends on every number in the presence records.
    fn ask_computed(&mut self, index: &Index) {
        let (top, sources) = (Query::new().k(3), || index.graph().vertices_on(Side::Source));
        let (hub, leaf) = (sources().next().unwrap(), sources().last().unwrap());
        let (refined, exact) = (top.clone().refine(true).effort(0.02), top.exact(true));
        let all = refined.clone().effort(0.001).k(usize::MAX).normalize(0.5);
        self.add(index.search(hub, &all));
        for query in [refined, exact] {
            self.add(index.search(leaf, &query));
            self.add(index.search(leaf, &query.clone().recommend(true)));
            self.add(index.search_together(&[(hub, 1.0), (leaf, 2.0)], &query));
            self.add(index.compare(hub, leaf, &query));
        }
    }

    /// These read by copying, where a query borrows.
    fn make_from(&mut self, graph: &Graph) {
        let sampled = builder(50).dim(1).build_temporary(graph);
        self.add(sampled.and_then(|(index, _)| index.paths().collect::<Result<Vec<_>>>()));
        let unsampled = builder(1).sample(false).build_temporary(graph);
        let first = graph.vertices().next().unwrap();
        self.add(unsampled.and_then(|(index, _)| index.search(first, &Query::new().exact(true))));
        let update = EdgeList::from_edges([Edge::new("vertex é3", "new")]).added_to(graph);
        let updated = update.ingest_temporary(&ample());
        self.add(updated.and_then(|(graph, _)| graph.edges().collect::<Result<Vec<_>>>()));
    }
}

/// Something from every section, each with an outcome of its own.
fn answers(path: &Path, is_index: bool, resources: &Resources) -> Result<Vec<Result<String>>> {
    let (graph, mut answers) = (Graph::open_with(path, resources)?, Answers::default());
    answers.ask_graph(&graph);
    if is_index {
        let index = Index::open_with(path, resources)?;
        if index.parameters().sample {
            answers.ask_sample(&index);
        }
        answers.ask_computed(&index);
    } else {
        answers.make_from(&graph);
    }
    Ok(answers.0)
}

fn section_at(header: &Header, offset: usize) -> &str {
    match header.entries.iter().rfind(|entry| entry.offset <= offset as u64) {
        _ if offset as u64 >= header.data_len => "checksums",
        Some(entry) => &entry.name,
        None => "header",
    }
}

fn check_damages(whole: &[u8], is_index: bool, damages: usize) {
    let (folder, header, rng) = (Folder::new(), Header::decode(whole).unwrap(), &mut rng(1));
    let path = &folder.write("file", whole);
    verify(path, &ample()).unwrap();
    let right = answers(path, is_index, &ample()).unwrap();
    let right: Vec<_> = right.into_iter().map(Result::unwrap).collect();
    let (table, mut refused, mut answered) = (header.data_len as usize, 0, 0);
    for damage in 0..damages {
        // The header's fields and the checksums are small, so they get a share of their own.
        let places = [0..whole.len(), 0..whole.len(), 0..48, 0..BLOCK, table..whole.len()];
        let place = places[rng.random_range(0..places.len())].clone();
        let offset = rng.random_range(place);
        let mut bytes = whole.to_vec();
        match damage % 5 {
            0 => bytes.truncate(offset.max(1)),
            _ => bytes[offset] ^= 1 << rng.random_range(0..8),
        }
        fs::write(path, &bytes).unwrap();
        let section = section_at(&header, offset);
        let named = if section == "header" { section.into() } else { format!("'{section}'") };
        assert_refused(verify(path, &ample()), &["damaged", &named]);

        // A query cannot tell a bad checksum from a bad block, and names the block's section.
        let named = match offset.checked_sub(table).filter(|_| bytes.len() == whole.len()) {
            Some(within) => section_at(&header, (within / CHECKSUM_BYTES + 1) * BLOCK),
            None => &named,
        };
        // Under a small budget, computed queries copy what they would otherwise borrow.
        let resources = if damage % 3 == 0 { tight(1 << 14, 1) } else { ample() };
        let found = answers(path, is_index, &resources).unwrap_or_else(|error| vec![Err(error)]);
        for (found, right) in found.into_iter().zip(&right) {
            if let Ok(found) = &found {
                assert_eq!(found, right, "damage at byte {offset}");
                answered += 1;
            } else {
                assert_refused(found, &["damaged", named]);
                refused += 1;
            }
        }
    }
    println!("{damages} damages: {refused} questions refused, {answered} answered rightly");
    assert!(refused > 0 && answered > 0, "{refused} refused and {answered} answered");
}

/// So many tenths of the damages, whose number `PANTHER_DAMAGES` sets.
fn tenths(share: usize) -> usize {
    std::env::var("PANTHER_DAMAGES").map_or(500, |count| count.parse().unwrap()) * share / 10
}

fn network() -> Network {
    Network::power_law(600, 1200, 1).with_weights()
}

fn graph_file() -> Vec<u8> {
    graph_bytes(named_edges(&network()), &ample())
}

fn index_of(builder: &IndexBuilder, graph_file: Vec<u8>) -> Vec<u8> {
    index_bytes(builder, &Graph::open(Folder::new().write("g", graph_file)).unwrap())
}

fn index_file() -> Vec<u8> {
    index_of(&builder(3000).dim(6), graph_file())
}

#[test]
fn damage_to_a_graph_is_noticed() {
    check_damages(&graph_file(), false, tenths(1));
}

#[test]
fn damage_to_a_directed_graph_is_noticed() {
    check_damages(&graph_bytes(named_edges(&network()).directed(true), &ample()), false, tenths(1));
}

#[test]
fn damage_to_an_index_is_noticed() {
    check_damages(&index_file(), true, tenths(4));
}

#[test]
fn damage_to_a_bipartite_index_is_noticed() {
    let graph = graph_bytes(named_edges(&network()).bipartite(true), &ample());
    check_damages(&index_of(&builder(3000).dim(6), graph), true, tenths(2));
}

#[test]
fn damage_to_an_index_without_a_sample_is_noticed() {
    check_damages(&index_of(&builder(1).sample(false), graph_file()), true, tenths(2));
}

#[test]
fn files_that_are_empty_foreign_or_too_long_are_refused() {
    let folder = Folder::new();
    assert_refused(Index::open(folder.write("empty", "")), &["empty", "not a Panther"]);
    assert_refused(Index::open(folder.write("text", "1 2\n")), &["text", "not a Panther"]);
    assert_refused(
        Index::open(folder.write("long", [index_file(), vec![0]].concat())),
        &["damaged"],
    );
    assert_refused(Index::open(folder.write("g", graph_file())), &["a graph", "panther-index"]);
}

#[test]
fn files_from_later_releases_are_read_where_they_can_be() {
    let (folder, whole) = (Folder::new(), index_file());
    let (path, mut file) = (&folder.write("file", &whole), Crafted::parse(&whole));
    let answers = || answers(path, true, &ample()).map(|answers| format!("{answers:?}"));
    let right = answers().unwrap();

    let novelty = Section { name: "novelty".into(), optional: true, hole: 0, bytes: vec![7; 5000] };
    file.sections.insert(2, novelty);
    file.write(path);
    verify(path, &ample()).unwrap();
    assert_eq!(answers().unwrap(), right);

    // An index of the first release has no presence records, and they are made again.
    file.sections.retain(|section| section.name != "presence");
    file.write(path);
    assert_eq!(answers().unwrap(), right);

    file.section("novelty").optional = false;
    file.write(path);
    assert_refused(answers(), &["novelty", "upgrade"]);

    file.header.version = VERSION + 1;
    file.write(path);
    assert_refused(answers(), &["newer version", &format!("version {}", VERSION + 1), "upgrade"]);
}
