//! Edges between integer labels, and their numbering where the labels are dense.

use std::ops::{Range, RangeInclusive};

use super::frames::Frame;
use crate::error::Result;
use crate::runtime::{Buffer, Job};
use crate::storage::Spool;

pub(super) struct IntegerEdges {
    spool: Spool,
    /// Where each file's frames end, and whether it lists each edge in both directions.
    files: Vec<(u64, bool)>,
    /// From the lowest label to the highest. Empty while there is none.
    pub ids: RangeInclusive<u64>,
}

/// The smallest range that holds two others, either of which may be `u64::MAX..=0`.
pub(super) fn hull(a: &RangeInclusive<u64>, b: RangeInclusive<u64>) -> RangeInclusive<u64> {
    *a.start().min(b.start())..=*a.end().max(b.end())
}

impl IntegerEdges {
    pub fn new(job: &Job) -> Result<Self> {
        Ok(Self {
            spool: Spool::scratch(job)?,
            files: Vec::new(),
            ids: RangeInclusive::new(u64::MAX, 0),
        })
    }

    pub fn add(&mut self, frame: &[u8], ids: RangeInclusive<u64>) -> Result<()> {
        self.ids = hull(&self.ids, ids);
        self.spool.write(frame)
    }

    pub fn end_file(&mut self, mirrored: bool) {
        self.files.push((self.spool.len(), mirrored));
    }

    pub fn replay(&mut self, mut each: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        let mut start = 0;
        for &(end, mirrored) in self.files.iter().chain(&[(self.spool.len(), false)]) {
            let mut reader = self.spool.read(start..end)?;
            while !reader.is_done() {
                let mut frame = Frame::read(&mut reader)?;
                if mirrored {
                    frame.drop_mirrored();
                }
                each(frame)?;
            }
            start = end;
        }
        Ok(())
    }
}

/// A set of integers as a bitmap, which gives each member its rank.
pub(super) struct IdSet {
    first: u64,
    /// For each 64 integers, which are members, and how many members come before them.
    words: Buffer<[u64; 2]>,
    pub len: u64,
}

impl IdSet {
    /// The memory that a set within `ids` takes.
    pub fn bytes(ids: &RangeInclusive<u64>) -> u64 {
        ((ids.end() - ids.start()) / 64 + 1) * 16
    }

    /// The labels on `edges` and in `declared`, which all lie within `ids`.
    pub fn collect(
        job: &Job,
        ids: &RangeInclusive<u64>,
        edges: &mut IntegerEdges,
        declared: &[Range<u64>],
    ) -> Result<Self> {
        let first = *ids.start();
        let mut buffer = Buffer::<[u64; 2]>::new(Self::bytes(ids) as usize / 16)?;
        let words = &mut buffer[..];
        let mut insert =
            |id: u64| words[((id - first) / 64) as usize][0] |= 1 << ((id - first) % 64);
        declared.iter().cloned().flatten().for_each(&mut insert);
        edges.replay(|frame| {
            frame.ends.into_iter().for_each(&mut insert);
            job.check_cancelled()
        })?;
        let mut len = 0;
        for [members, before] in words {
            *before = len;
            len += u64::from(members.count_ones());
        }
        Ok(Self { first, words: buffer, len })
    }

    /// Replaces members with their ranks.
    pub fn rank(&self, ids: &mut [u64]) {
        let words = &self.words[..];
        for id in ids {
            let offset = *id - self.first;
            let [members, before] = words[(offset / 64) as usize];
            *id = before + u64::from((members & ((1 << (offset % 64)) - 1)).count_ones());
        }
    }

    /// The members, ascending.
    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.words.iter().zip(0u64..).filter(|([members, _], _)| *members != 0).flat_map(
            move |(&[members, _], word)| {
                (0..64)
                    .filter(move |bit| members >> bit & 1 == 1)
                    .map(move |bit| self.first + word * 64 + bit)
            },
        )
    }
}
