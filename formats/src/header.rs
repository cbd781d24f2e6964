//! The first block of a file: what it is, and where its sections lie.

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::require;
pub use crate::version::VERSION;
use crate::{FormatError, Result, names};

/// The first bytes of every file.
pub const MAGIC: [u8; 8] = *b"\x89PANTHER";
/// The unit of alignment and of checksums, in bytes.
pub const BLOCK: usize = 4096;
/// The size of one block's checksum.
pub const CHECKSUM_BYTES: usize = 4;

pub(crate) const HEADER: &str = "header";
pub(crate) const CHECKSUMS: &str = "checksums";
const OPTIONAL: u64 = 1;
const SEAL: usize = BLOCK - CHECKSUM_BYTES;

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A `.pgraph`.
    Graph = 1,
    /// A `.pidx`.
    Index = 2,
    /// One share of a `.pidx`.
    Shard = 3,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredHeader {
    magic: [u8; 8],
    version: U32,
    kind: U32,
    data_len: U64,
    sections: U32,
    table_checksum: U32,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredEntry {
    name: [u8; 24],
    flags: U64,
    offset: U64,
    len: U64,
}

/// Where one section lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Up to 24 printable ASCII characters.
    pub name: String,
    /// Whether a reader that does not know the section may skip it.
    pub optional: bool,
    /// The position of its first byte in the file.
    pub offset: u64,
    /// Its length, without padding.
    pub len: u64,
}

/// The contents of the header block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// The format version.
    pub version: u32,
    /// What the file holds.
    pub kind: Kind,
    /// The length of the header and all sections, which is where the checksums start.
    pub data_len: u64,
    /// The checksum of the table of block checksums.
    pub table_checksum: u32,
    /// The sections, in file order.
    pub entries: Vec<Entry>,
}

impl Header {
    /// The header of a file with no sections yet.
    pub fn new(kind: Kind) -> Self {
        let data_len = BLOCK as u64;
        Self { version: VERSION, kind, data_len, table_checksum: 0, entries: Vec::new() }
    }

    /// The zeros that must follow the data so far, before another section or the checksums.
    pub fn padding(&self) -> &'static [u8] {
        &[0; BLOCK][..(self.data_len.next_multiple_of(BLOCK as u64) - self.data_len) as usize]
    }

    /// The length of the whole file.
    pub fn file_len(&self) -> u64 {
        self.checksum_offset(self.data_len / BLOCK as u64)
    }

    /// Where the checksum of a block is stored. Block 0, the header, carries its own.
    pub(crate) fn checksum_offset(&self, block: u64) -> u64 {
        self.data_len + (block - 1) * CHECKSUM_BYTES as u64
    }

    /// The name of the part of the file that holds a byte, padding included.
    pub(crate) fn section_at(&self, offset: u64) -> &str {
        if offset >= self.data_len {
            return CHECKSUMS;
        }
        self.entries.iter().rfind(|entry| entry.offset <= offset).map_or(HEADER, |e| &e.name)
    }

    /// The header block.
    pub fn encode(&self) -> Vec<u8> {
        let fixed = StoredHeader {
            magic: MAGIC,
            version: self.version.into(),
            kind: (self.kind as u32).into(),
            data_len: self.data_len.into(),
            sections: (self.entries.len() as u32).into(),
            table_checksum: self.table_checksum.into(),
        };
        let mut block = fixed.as_bytes().to_vec();
        for entry in &self.entries {
            let mut name = [0; 24];
            name.iter_mut().zip(entry.name.bytes()).for_each(|(slot, byte)| *slot = byte);
            let flags = if entry.optional { OPTIONAL } else { 0 }.into();
            let stored =
                StoredEntry { name, flags, offset: entry.offset.into(), len: entry.len.into() };
            block.extend_from_slice(stored.as_bytes());
        }
        block.resize(BLOCK, 0);
        let seal = crc32fast::hash(&block[..SEAL]);
        LittleEndian::write_u32(&mut block[SEAL..], seal);
        block
    }

    /// Reads a header from the first block of a file, or from all of a shorter file.
    pub fn decode(block: &[u8]) -> Result<Self> {
        if !is_panther(block) {
            return Err(FormatError::NotPanther);
        }
        let cut = || FormatError::WrongLength {
            section: HEADER.into(),
            expected: BLOCK as u64,
            found: block.len() as u64,
        };
        let block = block.get(..BLOCK).ok_or_else(cut)?;
        let (fixed, rest) = StoredHeader::ref_from_prefix(&block[..SEAL]).map_err(|_| cut())?;
        let version = fixed.version.get();
        let expected = LittleEndian::read_u32(&block[SEAL..]);
        let found = crc32fast::hash(&block[..SEAL]);
        match (found == expected, version > VERSION) {
            (true, false) => {}
            (true, true) => return Err(FormatError::NewerVersion { found: version }),
            (false, true) => return Err(FormatError::DoubtfulVersion { found: version }),
            (false, false) => {
                let section = HEADER.into();
                return Err(FormatError::Checksum { section, offset: 0, expected, found });
            }
        }
        require(version > 0, HEADER, "a format version above 0")?;
        let kind = [Kind::Graph, Kind::Index, Kind::Shard]
            .into_iter()
            .find(|&kind| kind as u32 == fixed.kind.get())
            .ok_or_else(|| FormatError::impossible(HEADER, "a graph, an index or a shard"))?;
        let (stored, _) =
            <[StoredEntry]>::ref_from_prefix_with_elems(rest, fixed.sections.get() as usize)
                .map_err(|_| FormatError::impossible(HEADER, "a section table within one block"))?;
        Ok(Self {
            version,
            kind,
            data_len: fixed.data_len.get(),
            table_checksum: fixed.table_checksum.get(),
            entries: stored.iter().map(decode_entry).collect::<Result<_>>()?,
        })
    }

    /// Checks that the sections tile a file of `found` bytes, and that we can read it.
    pub(crate) fn check(&self, found: u64) -> Result<()> {
        let mut next = BLOCK as u64;
        for (position, entry) in self.entries.iter().enumerate() {
            let fits = entry.offset == next && entry.len < 1 << 56;
            require(fits, HEADER, "sections that follow one another")?;
            let repeated = self.entries[..position].iter().any(|other| other.name == entry.name);
            require(!repeated, HEADER, "distinct section names")?;
            if !entry.optional && !names::KNOWN.contains(&entry.name.as_str()) {
                return Err(FormatError::UnknownSection { name: entry.name.clone() });
            }
            next += entry.len.next_multiple_of(BLOCK as u64);
        }
        require(next == self.data_len, HEADER, "checksums right after the last section")?;
        let expected = self.file_len();
        if found != expected {
            let section = self.section_at(found).into();
            return Err(FormatError::WrongLength { section, expected, found });
        }
        Ok(())
    }
}

fn decode_entry(stored: &StoredEntry) -> Result<Entry> {
    let name: String = stored.name.iter().take_while(|&&b| b != 0).map(|&b| b as char).collect();
    require(name.chars().all(|c| c.is_ascii_graphic()), HEADER, "printable section names")?;
    let optional = stored.flags.get() & OPTIONAL != 0;
    Ok(Entry { name, optional, offset: stored.offset.get(), len: stored.len.get() })
}

/// Whether a file that starts with `block` is one of ours, even if it is cut short or its magic
/// is damaged.
pub fn is_panther(block: &[u8]) -> bool {
    let sealed_with_magic = || {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&MAGIC);
        hasher.update(&block[MAGIC.len()..SEAL]);
        hasher.finalize() == LittleEndian::read_u32(&block[SEAL..])
    };
    (!block.is_empty() && block.iter().zip(MAGIC).all(|(&found, magic)| found == magic))
        || (block.len() >= BLOCK && sealed_with_magic())
}

/// Computes the checksum table of a stream of bytes that starts at a block.
#[derive(Debug, Default)]
pub struct BlockChecksums {
    hasher: crc32fast::Hasher,
    filled: usize,
}

impl BlockChecksums {
    /// Takes more bytes, and appends to `table` the checksum of each block that they complete.
    pub fn update(&mut self, mut bytes: &[u8], table: &mut Vec<u8>) {
        while !bytes.is_empty() {
            let (part, rest) = bytes.split_at(bytes.len().min(BLOCK - self.filled));
            self.hasher.update(part);
            self.filled += part.len();
            if self.filled == BLOCK {
                table.extend_from_slice(&self.hasher.clone().finalize().to_le_bytes());
                self.hasher.reset();
                self.filled = 0;
            }
            bytes = rest;
        }
    }
}
