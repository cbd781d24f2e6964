//! A sparse vector over the vertices, which may be longer than memory.
//!
//! The entries ascend by vertex. Those that exceed its room go to a scratch file in pieces, and the
//! last vertex of each piece stays behind, so that a reader can go straight to any vertex:
//!
//! ```text
//! in the file   | 2  5  6  9 | 11 12 20 31 |        lasts: 9, 31
//! held                                       40 41
//! ```

use std::sync::Arc;

use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

use super::fault::Outcome;
use crate::runtime::Resources;
use crate::storage::DiskFile;

const LONGEST_PIECE: usize = 2048;
/// The room holds at least so many pieces.
const PIECES: usize = 8;

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub vertex: u32,
    pub mass: f64,
}

/// Follows the last entry. No vertex has this number.
const END: Entry = Entry { vertex: u32::MAX, mass: 0.0 };

pub(super) struct Spread {
    held: Vec<Entry>,
    /// The most that are held: a multiple of `piece`.
    room: usize,
    piece: usize,
    lasts: Vec<u32>,
    file: Option<Arc<DiskFile>>,
    resources: Resources,
}

impl Spread {
    /// The memory that spares a spread of so many entries the disk, with a reader's piece.
    pub fn bytes(entries: usize) -> usize {
        (entries + entries / 2 + 2 * PIECES) * size_of::<Entry>()
    }

    pub fn new(bytes: usize, resources: &Resources) -> Self {
        let entries = (bytes / size_of::<Entry>()).max(2 * PIECES);
        let piece = (entries / PIECES).min(LONGEST_PIECE);
        let (room, resources) = ((entries / piece - 1) * piece, resources.clone());
        Self { held: Vec::new(), room, piece, lasts: Vec::new(), file: None, resources }
    }

    pub fn len(&self) -> usize {
        self.lasts.len() * self.piece + self.held.len()
    }

    pub fn clear(&mut self) {
        self.held.clear();
        self.lasts.clear();
    }

    /// Adds vertices beyond all that it has. One that is only read by pieces may have any order.
    pub fn extend(&mut self, mut entries: &[Entry]) -> Outcome<()> {
        // Memory is resident only where it is touched.
        self.held.reserve_exact(self.room - self.held.len());
        while self.held.len() + entries.len() > self.room {
            let (fitting, rest) = entries.split_at(self.room - self.held.len());
            self.held.extend_from_slice(fitting);
            self.spill()?;
            entries = rest;
        }
        self.held.extend_from_slice(entries);
        Ok(())
    }

    pub fn push(&mut self, vertex: u32, mass: f64) -> Outcome<()> {
        self.extend(&[Entry { vertex, mass }])
    }

    fn spill(&mut self) -> Outcome<()> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(DiskFile::scratch_for(&self.resources)?),
        };
        let offset = self.lasts.len() * self.piece * size_of::<Entry>();
        file.write_at(offset as u64, self.held.as_bytes())?;
        self.lasts.extend(self.held.chunks(self.piece).map(|piece| piece[piece.len() - 1].vertex));
        self.held.clear();
        Ok(())
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader { spread: self, piece: self.lasts.len(), loaded: Vec::new(), position: 0 }
    }

    /// Hands `each` all entries in order, a few thousand at a time at most.
    #[inline(always)]
    pub fn for_each_piece(&self, mut each: impl FnMut(&[Entry]) -> Outcome<()>) -> Outcome<()> {
        let (mut reader, mut held) = (self.reader(), self.held.chunks(LONGEST_PIECE));
        for piece in 0.. {
            let entries = match piece < self.lasts.len() {
                true => reader.load(piece).map(|()| &reader.loaded[..])?,
                false => held.next().unwrap_or_default(),
            };
            if entries.is_empty() {
                break;
            }
            each(entries)?;
        }
        Ok(())
    }
}

/// Finds entries. It is quickest when asked for one after another.
pub(super) struct Reader<'a> {
    spread: &'a Spread,
    /// The piece that is loaded. The number after the last stands for the held entries.
    piece: usize,
    loaded: Vec<Entry>,
    /// Where the last answer was.
    position: usize,
}

impl Reader<'_> {
    fn load(&mut self, piece: usize) -> Outcome<()> {
        let Spread { file, lasts, piece: len, .. } = self.spread;
        if let Some(file) = file.as_ref().filter(|_| piece != self.piece && piece < lasts.len()) {
            self.loaded.resize(*len, Entry::new_zeroed());
            file.read_at((piece * len * size_of::<Entry>()) as u64, self.loaded.as_mut_bytes())?;
        }
        self.piece = piece;
        Ok(())
    }

    #[inline(always)]
    fn entries(&self) -> &[Entry] {
        if self.piece < self.spread.lasts.len() { &self.loaded } else { &self.spread.held }
    }

    /// The first entry that is not before `vertex`, or else one beyond every vertex.
    #[inline(always)]
    pub fn first_from(&mut self, vertex: u32) -> Outcome<Entry> {
        if let Some(&[last, next]) = self.entries().get(self.position..self.position + 2)
            && last.vertex < vertex
            && vertex <= next.vertex
        {
            self.position += 1;
            return Ok(next);
        }
        self.search(vertex)
    }

    fn search(&mut self, vertex: u32) -> Outcome<Entry> {
        self.load(self.spread.lasts.partition_point(|&last| last < vertex))?;
        self.position = self.entries().partition_point(|entry| entry.vertex < vertex);
        Ok(self.entries().get(self.position).copied().unwrap_or(END))
    }

    #[inline(always)]
    pub fn mass(&mut self, vertex: u32) -> Outcome<f64> {
        self.first_from(vertex).map(|entry| if entry.vertex == vertex { entry.mass } else { 0.0 })
    }
}

/// Reads several spreads side by side.
pub(super) struct Readers<'a>(Vec<Reader<'a>>);

impl<'a> Readers<'a> {
    pub fn new(spreads: &'a [Spread]) -> Self {
        Self(spreads.iter().map(Spread::reader).collect())
    }

    /// A vertex's mass in one of them.
    pub fn mass(&mut self, vertex: u32, spread: usize) -> Outcome<f64> {
        self.0[spread].mass(vertex)
    }

    /// Fills `out` with a vertex's mass in each.
    pub fn masses(&mut self, vertex: u32, out: &mut [f64]) -> Outcome<()> {
        let mut readers = self.0.iter_mut().zip(out);
        readers.try_for_each(|(reader, out)| reader.mass(vertex).map(|mass| *out = mass))
    }

    /// Hands `each` every one of some `vertices` that any of them has, with its mass in each.
    #[inline(always)]
    pub fn for_each(
        &mut self,
        vertices: std::ops::Range<u32>,
        mut each: impl FnMut(u32, &[f64]) -> Outcome<()>,
    ) -> Outcome<()> {
        let heads = self.0.iter_mut().map(|reader| reader.first_from(vertices.start));
        let (mut heads, mut masses) =
            (heads.collect::<Outcome<Vec<_>>>()?, vec![0.0; self.0.len()]);
        loop {
            let vertex = heads.iter().map(|head| head.vertex).fold(END.vertex, u32::min);
            if vertex >= vertices.end {
                return Ok(());
            }
            for ((head, reader), mass) in heads.iter_mut().zip(&mut self.0).zip(&mut masses) {
                *mass = 0.0;
                if head.vertex == vertex {
                    *mass = std::mem::replace(head, reader.first_from(vertex + 1)?).mass;
                }
            }
            each(vertex, &masses)?;
        }
    }
}
