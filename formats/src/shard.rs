//! Which share of an index a shard holds.

use std::ops::Range;
use std::sync::Arc;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::require;
use crate::{Container, Result, names};

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredShare {
    number: U32,
    count: U32,
    vertices: [U32; 2],
    paths: [U64; 2],
    graph_digest: [u8; 16],
}

/// The `shard` section.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Share {
    /// The shard's number, from 1.
    pub number: u32,
    /// The number of shards.
    pub count: u32,
    /// The vertices whose rows and postings it holds.
    pub vertices: Range<u32>,
    /// The paths that it stores, unless the index stores none.
    pub paths: Range<u64>,
    /// Tells one graph from another.
    pub graph_digest: [u8; 16],
}

impl Share {
    /// The section's bytes.
    pub fn encode(&self) -> Vec<u8> {
        let stored = StoredShare {
            number: self.number.into(),
            count: self.count.into(),
            vertices: [self.vertices.start.into(), self.vertices.end.into()],
            paths: [self.paths.start.into(), self.paths.end.into()],
            graph_digest: self.graph_digest,
        };
        stored.as_bytes().to_vec()
    }

    /// Reads the section.
    pub fn read(file: &Arc<Container>) -> Result<Self> {
        let section = file.section(names::SHARD)?;
        let stored: &StoredShare = section.item(0)?;
        let share = Self {
            number: stored.number.get(),
            count: stored.count.get(),
            vertices: stored.vertices[0].get()..stored.vertices[1].get(),
            paths: stored.paths[0].get()..stored.paths[1].get(),
            graph_digest: stored.graph_digest,
        };
        let consistent = (1..=share.count).contains(&share.number)
            && share.vertices.start <= share.vertices.end
            && share.paths.start <= share.paths.end;
        require(consistent, names::SHARD, "a share that lies within the index")?;
        Ok(share)
    }
}
