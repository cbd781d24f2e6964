//! Files taken apart and put together again, with valid checksums whatever they hold.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use panther::{Edge, EdgeList};
use panther_formats::header::{BLOCK, BlockChecksums, Entry, Header};

use crate::fixtures::Network;

/// A network with text labels, so that its files have every kind of section if it has weights.
pub fn named_edges(network: &Network) -> EdgeList<'_> {
    let name = |vertex| format!("vertex é{vertex}");
    let edge = move |&(a, b, weight): &(u32, u32, f64)| Edge::new(name(a), name(b)).weight(weight);
    EdgeList::from_edges(network.edges.iter().map(edge)).vertices((0..network.vertices).map(name))
}

#[derive(Clone)]
pub struct Section {
    pub name: String,
    pub optional: bool,
    /// Whole blocks of zeros before the bytes, which take no room on disk.
    pub hole: u64,
    pub bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct Crafted {
    pub header: Header,
    pub sections: Vec<Section>,
}

impl Crafted {
    pub fn parse(file: &[u8]) -> Self {
        let header = Header::decode(file).unwrap();
        let section = |entry: &Entry| Section {
            name: entry.name.clone(),
            optional: entry.optional,
            hole: 0,
            bytes: file[entry.offset as usize..][..entry.len as usize].to_vec(),
        };
        Self { sections: header.entries.iter().map(section).collect(), header }
    }

    pub fn section(&mut self, name: &str) -> &mut Section {
        self.sections.iter_mut().find(|section| section.name == name).unwrap()
    }

    pub fn write(&self, path: &Path) {
        let file = File::create(path).unwrap();
        let mut header = Header { version: self.header.version, ..Header::new(self.header.kind) };
        let (mut table, of_zeros) = (Vec::new(), crc32fast::hash(&[0; BLOCK]).to_le_bytes());
        for Section { name, optional, hole, mut bytes } in self.sections.iter().cloned() {
            let (offset, len) = (header.data_len, hole + bytes.len() as u64);
            header.entries.push(Entry { name, optional, offset, len });
            bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
            file.write_all_at(&bytes, offset + hole).unwrap();
            table.extend(of_zeros.repeat(hole as usize / BLOCK));
            BlockChecksums::default().update(&bytes, &mut table);
            header.data_len += hole + bytes.len() as u64;
        }
        header.table_checksum = crc32fast::hash(&table);
        file.write_all_at(&table, header.data_len).unwrap();
        file.write_all_at(&header.encode(), 0).unwrap();
    }
}
