//! After any flipped bit or cut, an answer is right or an error names the section.

use std::fs;
use std::path::Path;

use panther::{Graph, Index, Query, Result, verify};
use panther_formats::header::{BLOCK, CHECKSUM_BYTES, Header, VERSION};
use rand::RngExt;

use crate::crafting::{Crafted, Section, named_edges};
use crate::fixtures::*;

/// Something from every section, each with an outcome of its own.
fn answers(path: &Path, is_index: bool) -> Result<Vec<Result<String>>> {
    let graph = Graph::open_with(path, &ample())?;
    let index = is_index.then(|| Index::open_with(path, &ample())).transpose()?;
    let top = Query::new().k(3);
    let queries =
        [top.clone().refine(true).walks(30), top.clone().structural(true), top.clone().k(9), top];
    let mut answers = Vec::new();
    for vertex in graph.vertices().step_by(97) {
        let label = graph.label(vertex);
        answers
            .push(label.and_then(|label| Ok(format!("{label} {:?}", graph.find(&label.text())?))));
        let neighbors = graph.neighbors(vertex).and_then(Iterator::collect::<Result<Vec<_>>>);
        answers.push(neighbors.map(|neighbors| format!("{neighbors:?}")));
        if let Some(index) = &index {
            answers.extend(queries.iter().map(|q| Ok(format!("{:?}", index.search(vertex, q)?))));
        }
    }
    // A build reads by copying, where a query borrows.
    if !is_index {
        let rebuilt = builder(50).dim(1).build_temporary(&graph);
        answers.push(rebuilt.and_then(|(index, _)| {
            Ok(format!("{:?}", index.paths().collect::<Result<Vec<_>>>()?))
        }));
    }
    Ok(answers)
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
    let right: Vec<_> = answers(path, is_index).unwrap().into_iter().map(Result::unwrap).collect();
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
        let found = answers(path, is_index).unwrap_or_else(|error| vec![Err(error)]);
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
    assert!(refused > 0 && answered > 0, "{refused} refused and {answered} answered");
}

fn damages() -> usize {
    std::env::var("PANTHER_DAMAGES").map_or(600, |count| count.parse().unwrap())
}

fn graph_file() -> Vec<u8> {
    graph_bytes(named_edges(&Network::power_law(600, 1200, 1).with_weights()), &ample())
}

fn index_file() -> Vec<u8> {
    let graph = Graph::open(Folder::new().write("g", graph_file())).unwrap();
    index_bytes(&builder(3000).dim(6), &graph)
}

#[test]
fn damage_to_a_graph_is_noticed() {
    check_damages(&graph_file(), false, damages() / 4);
}

#[test]
fn damage_to_an_index_is_noticed() {
    check_damages(&index_file(), true, damages() - damages() / 4);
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
    let answers = || answers(path, true).map(|answers| format!("{answers:?}"));
    let right = answers().unwrap();

    let novelty = Section { name: "novelty".into(), optional: true, hole: 0, bytes: vec![7; 5000] };
    file.sections.insert(2, novelty);
    file.write(path);
    verify(path, &ample()).unwrap();
    assert_eq!(answers().unwrap(), right);

    file.section("novelty").optional = false;
    file.write(path);
    assert_refused(answers(), &["novelty", "upgrade"]);

    file.header.version = VERSION + 1;
    file.write(path);
    assert_refused(answers(), &["newer version", &format!("version {}", VERSION + 1), "upgrade"]);
}
