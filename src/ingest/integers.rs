//! Edges between integer labels, and their numbering where the labels are dense.
//!
//! Most large edge lists use integers from a range not much wider than their number. These need
//! no dictionary and no sort: a bitmap of the labels that occur gives each its *rank*, the number
//! of labels below it, and that is its vertex. Among 3, 4 and 9, the rank of 9 is 2.

use std::ops::{Range, RangeInclusive};

use super::frames::Frame;
use super::lists::List;
use crate::error::Result;
use crate::graph::Side;
use crate::runtime::{Buffer, Job};
use crate::storage::Spool;

/// The lowest and the highest of some integers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub low: u64,
    pub high: u64,
}

impl Bounds {
    const NONE: Self = Self { low: u64::MAX, high: 0 };

    fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn with(self, id: u64) -> Self {
        self.join(Self { low: id, high: id })
    }

    /// The bounds of the sources and of the targets, given two ends for each edge.
    pub fn of_ends(ends: &[u64]) -> [Self; 2] {
        let widen =
            |[a, b]: [Self; 2], &[source, target]: &[u64; 2]| [a.with(source), b.with(target)];
        ends.as_chunks().0.iter().fold([Self::NONE; 2], widen)
    }
}

pub(super) struct IntegerEdges {
    frames: Spool,
    /// Where each file's frames end, and whether it lists each edge in both directions.
    files: Vec<(u64, bool)>,
    /// Vertices that may be on no edge, as a side and a label each.
    listed: Spool,
    /// More of them, in the ranges that files declare.
    declared: Vec<(Side, Range<u64>)>,
    /// Of all the labels on each side.
    bounds: [Bounds; 2],
    /// Whether an edge and its reverse are one edge, as they are unless the graph has two sides.
    pub undirected: bool,
}

impl IntegerEdges {
    pub fn new(job: &Job) -> Result<Self> {
        Ok(Self {
            frames: Spool::scratch(job)?,
            files: Vec::new(),
            listed: Spool::scratch(job)?,
            declared: Vec::new(),
            bounds: [Bounds::NONE; 2],
            undirected: true,
        })
    }

    pub fn add(&mut self, frame: &[u8], line: u64, bounds: [Bounds; 2]) -> Result<()> {
        self.bounds = [0, 1].map(|side| self.bounds[side].join(bounds[side]));
        Frame::write(frame, line, &mut self.frames)
    }

    pub fn add_vertex(&mut self, side: Side, id: u64) -> Result<()> {
        self.bounds[side as usize] = self.bounds[side as usize].with(id);
        self.listed.write_value([side as u64, id])
    }

    pub fn declare(&mut self, side: Side, ids: Range<u64>) {
        if !ids.is_empty() {
            self.bounds[side as usize] =
                self.bounds[side as usize].with(ids.start).with(ids.end - 1);
            self.declared.push((side, ids));
        }
    }

    pub fn end_file(&mut self, mirrored: bool) {
        self.files.push((self.frames.len(), mirrored));
    }

    /// The bounds of a list's labels.
    pub fn bounds(&self, list: List) -> Bounds {
        list.sides().iter().fold(Bounds::NONE, |all, &side| all.join(self.bounds[side as usize]))
    }

    /// The most labels that one file declares for a list.
    pub fn most_declared(&self, list: List) -> u64 {
        let ranges = self.declared.iter().filter(|(side, _)| list.holds(*side));
        ranges.map(|(_, ids)| ids.end - ids.start).max().unwrap_or(0)
    }

    /// Hands `each` the vertices that were given apart from the edges.
    pub fn vertices(
        &mut self,
        mut each: impl FnMut(Side, RangeInclusive<u64>) -> Result<()>,
    ) -> Result<()> {
        let mut reader = self.listed.read_all()?;
        while !reader.is_done() {
            let [side, id] = reader.value::<[u64; 2]>()?;
            each(Side::BOTH[side as usize], id..=id)?;
        }
        self.declared.iter().try_for_each(|(side, ids)| each(*side, ids.start..=ids.end - 1))
    }

    pub fn replay(&mut self, mut each: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        let mut start = 0;
        for &(end, mirrored) in self.files.iter().chain(&[(self.frames.len(), false)]) {
            let mut reader = self.frames.read(start..end)?;
            while !reader.is_done() {
                let mut frame = Frame::read(&mut reader)?;
                if mirrored && self.undirected {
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
    /// The memory that a set within `bounds` takes.
    pub fn bytes(bounds: Bounds) -> u64 {
        ((bounds.high - bounds.low) / 64 + 1) * 16
    }

    /// The labels of one list.
    pub fn collect(job: &Job, list: List, edges: &mut IntegerEdges) -> Result<Self> {
        let bounds = edges.bounds(list);
        let first = bounds.low;
        let mut buffer = Buffer::<[u64; 2]>::new(Self::bytes(bounds) as usize / 16)?;
        let words = &mut buffer[..];
        let mut insert =
            |id: u64| words[((id - first) / 64) as usize][0] |= 1 << ((id - first) % 64);
        edges.vertices(|side, ids| {
            if list.holds(side) {
                ids.for_each(&mut insert);
            }
            Ok(())
        })?;
        edges.replay(|mut frame| {
            list.each_end(&mut frame.ends, |id| insert(*id));
            job.check_cancelled()
        })?;
        let mut len = 0;
        for [members, before] in words {
            *before = len;
            len += u64::from(members.count_ones());
        }
        Ok(Self { first, words: buffer, len })
    }

    /// Replaces the members among a list's `ends` with their ranks.
    pub fn rank(&self, list: List, ends: &mut [u64]) {
        let words = &self.words[..];
        list.each_end(ends, |id| {
            let offset = *id - self.first;
            let [members, before] = words[(offset / 64) as usize];
            *id = before + u64::from((members & ((1 << (offset % 64)) - 1)).count_ones());
        });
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
