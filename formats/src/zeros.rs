//! The `zeros` section: the pairs whose weight is 0. They are no edges, but are known.
//!
//! Like an edge, a pair is stored from each of its ends, in order of source and then of target.

use std::sync::Arc;

use zerocopy::little_endian::U32;

use crate::container::View;
use crate::error::require;
use crate::{Container, Result, Section, names};

const PAIR_BYTES: u64 = 8;

/// The bytes of a pair, from one of its ends.
pub fn encode(source: u32, target: u32) -> [u8; PAIR_BYTES as usize] {
    (u64::from(target) << 32 | u64::from(source)).to_le_bytes()
}

/// The reader of the section.
#[derive(Clone, Debug)]
pub struct Zeros {
    section: Section,
    vertices: u32,
}

impl Zeros {
    /// Finds the section of a graph with so many `vertices`, if it has one.
    pub fn open(file: &Arc<Container>, vertices: u32) -> Result<Option<Self>> {
        let Some(section) = file.find(names::ZEROS) else { return Ok(None) };
        require(section.size().is_multiple_of(PAIR_BYTES), names::ZEROS, "whole pairs")?;
        Ok(Some(Self { section, vertices }))
    }

    fn count(&self) -> u64 {
        self.section.size() / PAIR_BYTES
    }

    fn checked(&self, pair: [u32; 2]) -> Result<[u32; 2]> {
        require(pair[0].max(pair[1]) < self.vertices, names::ZEROS, "vertices of the graph")?;
        Ok(pair)
    }

    fn get(&self, position: u64) -> Result<[u32; 2]> {
        self.checked(self.section.item::<[U32; 2]>(position)?.map(U32::get))
    }

    /// Appends the other end of each pair of `source`.
    pub fn append_targets(&self, source: u32, out: &mut Vec<u32>) -> Result<()> {
        let (mut low, mut high) = (0, self.count());
        while low < high {
            let middle = low.midpoint(high);
            if self.get(middle)?[0] < source { low = middle + 1 } else { high = middle }
        }
        for position in low..self.count() {
            match self.get(position)? {
                [own, target] if own == source => out.push(target),
                _ => break,
            }
        }
        Ok(())
    }

    /// Every source and target, copied out `read_ahead` bytes at a time.
    pub fn iter(&self, read_ahead: u64) -> impl Iterator<Item = Result<[u32; 2]>> {
        let (mut view, mut previous) = (View::new(&self.section, &mut 0), None);
        view.read_ahead(read_ahead);
        (0..self.count()).map(move |position| {
            let bytes = view.read(position * PAIR_BYTES..(position + 1) * PAIR_BYTES)?;
            let pair = [0, 1].map(|end| u32::from_le_bytes(bytes.as_chunks().0[end]));
            require(previous.replace(pair) < Some(pair), names::ZEROS, "ascending pairs")?;
            self.checked(pair)
        })
    }
}
