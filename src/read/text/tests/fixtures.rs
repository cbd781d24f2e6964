//! Each folder of fixtures holds one graph, written in many ways.

use std::fs;
use std::path::{Path, PathBuf};

use super::*;
use crate::read::fuzz::fuzz_text;
use crate::read::open_edges;

const FOLDERS: [&str; 3] = ["ids", "weights", "labels"];
/// These must be told their encoding.
const UNMARKED: [(&str, &str); 2] =
    [("windows-1252.tsv", "windows-1252"), ("utf16-unmarked.tsv", "utf-16le")];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/dialects").join(name)
}

fn files(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(fixture(folder)).unwrap().map(|entry| entry.unwrap().path())
}

fn undirected(mut edges: Vec<(String, String, Option<f64>)>) -> Vec<(String, String, Option<f64>)> {
    for (source, target, _) in &mut edges {
        if source > target {
            std::mem::swap(source, target);
        }
    }
    edges
}

#[test]
fn every_fixture_gives_the_clean_graph() {
    for folder in FOLDERS {
        let clean = fs::read_to_string(fixture(folder).join("clean.tsv")).unwrap();
        let clean = clean.lines().map(|line| {
            let cells: Vec<&str> = line.split('\t').collect();
            (cells[0].into(), cells[1].into(), cells.get(2).map(|weight| weight.parse().unwrap()))
        });
        let clean = undirected(clean.collect());
        for path in files(folder) {
            let bytes = fs::read(&path).unwrap();
            let stated = UNMARKED.iter().find(|(name, _)| path.ends_with(name));
            stated.inspect(|_| assert_says(&refusal(&bytes), "--encoding"));
            let stated = stated.map(|(_, encoding)| encoding.parse().unwrap());
            let dialect = stated.into_iter().fold(Dialect::default(), Dialect::encoding);
            let outcome = try_read(&bytes, dialect.clone());
            let outcome = outcome.unwrap_or_else(|error| panic!("{path:?}: {error}"));
            assert_eq!(
                read_input(trickle(&bytes), &ReadOptions { dialect, ..options(64) }).unwrap(),
                outcome,
                "{path:?}"
            );
            assert_eq!(undirected(outcome.edges), clean, "{path:?}");
        }
    }
}

#[test]
fn cut_fixtures_keep_the_readers_promises() {
    for path in FOLDERS.into_iter().flat_map(files) {
        let bytes = fs::read(path).unwrap();
        (0..bytes.len()).step_by(11).for_each(|length| fuzz_text(&bytes[..length]));
    }
}

#[test]
fn the_report_says_what_was_understood() {
    let report = |name| read(fs::read(fixture(name)).unwrap()).report;
    assert_eq!(
        report("weights/gephi.csv").to_string(),
        "edges: edge list, UTF-8, separated by commas; \
         source `Source`, target `Target`, weight `Weight`"
    );
    assert_eq!(
        report("ids/members.gz").to_string(),
        "edges: edge list, gzip, UTF-8, separated by tabs; \
         source column 1, target column 2, no weights"
    );
    let snap = report("ids/snap.txt");
    assert_eq!((snap.format, snap.edges, snap.skipped_lines), ("SNAP edge list", 5, 3));
    assert!(snap.warnings.is_empty());
    assert_eq!(report("labels/utf16be.tsv").encoding, "UTF-16BE");
    assert_eq!(report("labels/title.csv").skipped_lines, 1);
}

#[test]
fn progress_counts_stored_bytes() {
    let path = fixture("ids/xz.dat");
    let size = fs::metadata(&path).unwrap().len();
    let mut reader = open_edges(path.into(), &options(16)).unwrap();
    while reader.next_task().unwrap().is_some() {}
    assert_eq!((reader.bytes_read(), reader.total_bytes()), (size, Some(size)));
}
