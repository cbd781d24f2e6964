//! Writes what weighted walks need, from the adjacency lists that are already in the output.

use std::ops::Range;
use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use panther_formats::graph::{AliasSlot, Shape};
use panther_formats::{bits, names};
use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::alias;
use super::shares::Shares;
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

/// The slots and the strengths of some vertices.
#[derive(Default)]
struct Tables {
    slots: Vec<AliasSlot>,
    strengths: Vec<u8>,
    /// The arcs of a hub after them, which are too many to be loaded.
    hub: Option<Range<u64>>,
}

/// Makes the tables of the vertices whose arcs lie between these `offsets`. Only the last may be a hub.
fn make_tables(source: &WrittenArcs, mut offsets: &[u64]) -> Result<Tables> {
    let mut tables = Tables::default();
    if let &[.., start, end] = offsets
        && end - start > source.batch as u64
    {
        (tables.hub, offsets) = (Some(start..end), &offsets[..offsets.len() - 1]);
    }
    let loaded = source.load(offsets[0]..offsets[offsets.len() - 1])?;
    for own in offsets.windows(2) {
        let arcs = &loaded[(own[0] - offsets[0]) as usize..(own[1] - offsets[0]) as usize];
        let emit = |slot| {
            tables.slots.push(slot);
            Ok(())
        };
        let strength = alias::build(arcs.len() as u64, || arcs.iter().copied().map(Ok), emit)?;
        tables.strengths.extend(strength.to_le_bytes());
    }
    Ok(tables)
}

/// Writes `weights.aliases` and `weights.strengths`.
pub(super) fn write_tables(job: &Job, shape: &Shape, output: &mut Output) -> Result<()> {
    job.stage(Stage::Weights, Some(shape.vertices.into()));
    let (file, neighbors) = output.written(names::NEIGHBORS)?;
    let weights = output.written(names::WEIGHTS)?.1.start;
    let batch = Shares::of(job.budget).weighted_arcs;
    let source =
        WrittenArcs { file, neighbors: neighbors.start, weights, width: shape.width(), batch };
    let mut offsets = output.read_section(names::NEIGHBOR_OFFSETS)?;
    let mut last = offsets.value::<U64>()?.get();
    let batches = std::iter::from_fn(|| {
        let mut some = vec![last];
        while !offsets.is_done() && some.len() <= batch && last - some[0] < batch as u64 {
            last = match offsets.value::<U64>() {
                Ok(offset) => offset.get(),
                Err(error) => return Some(Err(error)),
            };
            some.push(last);
        }
        (some.len() > 1).then_some(Ok(some))
    });

    let mut strengths = Spool::scratch(job)?;
    output.begin(names::ALIASES)?;
    let make = |(): &mut (), offsets: Vec<u64>| make_tables(&source, &offsets);
    job.pipeline(batches, make, |Tables { mut slots, strengths: some, hub }| {
        strengths.write(&some)?;
        if let Some(arcs) = hub {
            let emit = |slot| {
                slots.push(slot);
                if slots.len() >= batch {
                    output.write(slots.as_bytes())?;
                    slots.clear();
                }
                Ok(())
            };
            let strength =
                alias::build(arcs.end - arcs.start, || source.stream(arcs.clone()), emit)?;
            strengths.write(&strength.to_le_bytes())?;
        }
        output.write(slots.as_bytes())?;
        job.advance(strengths.len() / size_of::<f64>() as u64)
    })?;
    output.section_from(names::STRENGTHS, strengths.read_all()?)
}
