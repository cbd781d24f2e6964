//! Indexes with valid checksums and impossible contents.
//!
//! Even a tiny index is 70 KB, nearly all of it padding. So the input is a list of edits to the
//! bytes that matter, and only an input that starts like one of our files is taken as it is.

#![no_main]

use std::sync::LazyLock;

use panther::{Edge, EdgeList, IndexBuilder};
use panther_formats::header::{Header, MAGIC};

/// Between them they have every kind of section, label and weight.
static INDEXES: LazyLock<[Vec<u8>; 4]> = LazyLock::new(|| {
    let pairs = || (1..14u64).flat_map(|v| [(v, v / 2), (v, v * v % 5)]);
    let small = IndexBuilder::new().paths(90).dim(4).steps(3);
    let named = pairs().map(|(a, b)| Edge::new(format!("é{a}"), format!("é{b}")).weight(a as f64));
    [
        build(&small, EdgeList::from_edges(pairs().map(|(a, b)| Edge::new(a, b)))),
        build(&small, EdgeList::from_edges(named).vertices(["alone", "apart"])),
        build(
            &small.clone().store_paths(false).dim(20),
            EdgeList::from_edges(pairs().map(|(a, b)| Edge::new(a * 1000, b * 1000))),
        ),
        build(&small.dim(1), EdgeList::from_edges((1..40).map(|leaf| Edge::new(0, leaf)))),
    ]
});

fn build(builder: &IndexBuilder, edges: EdgeList) -> Vec<u8> {
    let path = std::env::temp_dir().join(format!("panther-fuzz-{}.pidx", std::process::id()));
    builder.build(edges, &path).unwrap();
    let bytes = std::fs::read(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    bytes
}

/// An edit is four bytes: a section, a position in it, and the new value.
fn edited(index: &[u8], edits: &[u8]) -> Vec<u8> {
    let entries = Header::decode(index).unwrap().entries;
    let section_table = (0, 32 + 48 * entries.len());
    let mut spans: Vec<_> = entries.iter().map(|e| (e.offset as usize, e.len as usize)).collect();
    spans.push(section_table);
    let mut bytes = index.to_vec();
    for &[section, low, high, value] in edits.as_chunks().0 {
        let (start, len) = spans[usize::from(section) % spans.len()];
        bytes[start + usize::from(u16::from_le_bytes([low, high])) % len.max(1)] = value;
    }
    bytes
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = match data {
        [which, edits @ ..] if !data.starts_with(&MAGIC) => {
            panther::testing::fuzz_container(&edited(&INDEXES[usize::from(which % 4)], edits))
        }
        whole => panther::testing::fuzz_container(whole),
    };
});
