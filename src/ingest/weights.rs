//! Writes what weighted walks need, from the adjacency lists that are already in the output.

use std::ops::Range;
use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use panther_formats::graph::{AliasSlot, Shape};
use panther_formats::{bits, names};
use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::alias;
use crate::error::Result;
use crate::runtime::{Job, Stage, spans};
use crate::storage::{DiskFile, Output, Spool};

/// Reads arcs back from the unfinished output.
struct WrittenArcs {
    file: Arc<DiskFile>,
    neighbors: u64,
    weights: u64,
    width: u32,
    /// The arcs that are read at once.
    batch: usize,
}

impl WrittenArcs {
    fn load(&self, arcs: Range<u64>) -> Result<Vec<(u32, f64)>> {
        let first_bit = arcs.start * u64::from(self.width);
        let mut targets =
            vec![0; (bits::packed_len(arcs.end, self.width) - first_bit / 8) as usize];
        self.file.read_at(self.neighbors + first_bit / 8, &mut targets)?;
        let mut weights = vec![0; spans::len(&arcs) * 8];
        self.file.read_at(self.weights + arcs.start * 8, &mut weights)?;
        let target = |arc| {
            bits::read(&targets, first_bit as usize % 8 + arc * self.width as usize, self.width)
        };
        Ok(weights
            .chunks(8)
            .enumerate()
            .map(|(arc, w)| (target(arc) as u32, LittleEndian::read_f64(w)))
            .collect())
    }

    /// A pass over more arcs than fit in memory.
    fn stream(&self, arcs: Range<u64>) -> impl Iterator<Item = Result<(u32, f64)>> {
        spans::pieces(arcs, self.batch).flat_map(|piece| {
            let (loaded, error) = match self.load(piece) {
                Ok(loaded) => (loaded, None),
                Err(error) => (Vec::new(), Some(Err(error))),
            };
            loaded.into_iter().map(Ok).chain(error)
        })
    }
}

/// Writes `weights.aliases` and `weights.strengths`.
pub(super) fn write_tables(job: &Job, shape: &Shape, output: &mut Output) -> Result<()> {
    job.stage(Stage::Weights, Some(shape.vertices.into()));
    let (file, neighbors) = output.written(names::NEIGHBORS)?;
    let weights = output.written(names::WEIGHTS)?.1.start;
    let batch = job.budget.stream_bytes() / 8;
    let source =
        WrittenArcs { file, neighbors: neighbors.start, weights, width: shape.width(), batch };
    let mut offsets = output.read_section(names::NEIGHBOR_OFFSETS)?;
    let mut strengths = Spool::scratch(job)?;

    output.begin(names::ALIASES)?;
    let mut slots = Vec::new();
    let mut emit = |slot: AliasSlot| {
        slots.push(slot);
        if slots.len() == batch {
            output.write(slots.as_bytes())?;
            slots.clear();
        }
        Ok(())
    };
    let (mut held, mut loaded) = (0..0, Vec::new());
    let mut start = offsets.value::<U64>()?.get();
    for vertex in 0..shape.vertices {
        let end = offsets.value::<U64>()?.get();
        let strength = if end - start > batch as u64 {
            alias::build(end - start, || source.stream(start..end), &mut emit)?
        } else {
            if end > held.end || start < held.start {
                held = start..shape.arcs.min(start + 2 * batch as u64);
                loaded = source.load(held.clone())?;
                job.advance(vertex.into())?;
            }
            let arcs = &loaded[(start - held.start) as usize..(end - held.start) as usize];
            alias::build(end - start, || arcs.iter().copied().map(Ok), &mut emit)?
        };
        strengths.write(&strength.to_le_bytes())?;
        start = end;
    }
    output.write(slots.as_bytes())?;
    output.section_from(names::STRENGTHS, strengths.read_all()?)
}
