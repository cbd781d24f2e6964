//! Makes the vectors from the table, and finds the distinct ones by sorting.
//!
//! Many vertices of a sparse network have the very same vector, and a search should measure it once.
//! Each vertex's coded vector is a sort key, so equal vectors meet, with their vertices ascending. The
//! lowest is stored with the vector, and the others go to the list of members.
//!
//! ```text
//! sorted      (4 2 1):3   (4 2 1):8   (4 2 1):9   (5 5 2):0
//! vectors     (4 2 1) first 3, members 0..2       (5 5 2) first 0
//! members     8 9
//! ```

use byteorder::{BigEndian, ByteOrder};
use panther_formats::sample::Sample;
use panther_formats::table::{self, RowLayout};
use panther_formats::vectors::{self, MEMBER_BYTES, Members};
use panther_formats::{VertexId, names};
use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::arrange::CellWriter;
use crate::error::{FormatContext, Result};
use crate::kernels::scatter;
use crate::runtime::{Job, Stage, spans};
use crate::sort::KeyedSorter;
use crate::storage::{Output, Spool};

/// A key starts with the first count and the drop to the second, so near vectors sort together.
const ORDER_BYTES: usize = 8;
const REPORT_EVERY: u32 = 1 << 14;

/// One slab and the buffers take no more than this.
const SLAB_AND_BUFFERS: usize = 32 << 20;

/// How writing the vectors divides the budget. The other 7/16 are for one slab and the buffers.
struct Shares {
    /// 8/16 sort the vectors.
    sorter: usize,
    /// 1/16 holds the rows in flight.
    batches: usize,
}

impl Shares {
    fn of(job: &Job) -> Self {
        Self { sorter: job.budget.memory / 2, batches: job.budget.memory / 16 }
    }
}

/// The memory in which the vectors are sorted. More of them go to scratch files.
pub(crate) fn sorting_memory(job: &Job) -> usize {
    Shares::of(job).sorter
}

/// The memory that writing the vectors leaves unused.
pub(crate) fn spare_memory(job: &Job) -> usize {
    let Shares { sorter, batches } = Shares::of(job);
    (job.budget.memory - sorter - batches).saturating_sub(SLAB_AND_BUFFERS)
}

/// Appends the four sections of the vectors to an output that has its table.
pub(crate) fn write_vectors(
    job: &Job,
    vertices: u32,
    sample: &Sample,
    output: &mut Output,
) -> Result<()> {
    job.stage(Stage::Vectors, Some(vertices.into()));
    let mut sorter = KeyedSorter::new(job, Shares::of(job).sorter)?;
    add_keys(job, vertices, sample, output, &mut sorter)?;

    let mut key = Vec::new();
    let mut cells = CellWriter::new(job, sample, output)?;
    let mut repeats = Spool::scratch(job)?;
    let (mut current, mut done) = (None::<Members>, 0u32);
    sorter.finish(|next_key, vertex| {
        let vertex = BigEndian::read_u32(vertex);
        match &mut current {
            Some(members) if next_key == key => {
                repeats.write(&vectors::encode_member(VertexId(vertex)))?;
                members.rest.end += 1;
            }
            _ => {
                let position = repeats.len() / MEMBER_BYTES as u64;
                if let Some(members) =
                    current.replace(Members { first: VertexId(vertex), rest: position..position })
                {
                    cells.push(&key[ORDER_BYTES..], members)?;
                }
                next_key.clone_into(&mut key);
            }
        }
        done += 1;
        if done.is_multiple_of(REPORT_EVERY) {
            job.advance((vertices / 2 + done / 2).into())
        } else {
            Ok(())
        }
    })?;
    if let Some(members) = current {
        cells.push(&key[ORDER_BYTES..], members)?;
    }
    cells.finish()?;
    output.section_from(names::VECTOR_MEMBERS, repeats.read_all()?)
}

/// Gives the sorter each vertex's vector, after its place in the order.
fn add_keys(
    job: &Job,
    vertices: u32,
    sample: &Sample,
    output: &mut Output,
    sorter: &mut KeyedSorter,
) -> Result<()> {
    let (layout, others) = (RowLayout::new(vertices, sample), sample.dim as usize - 1);
    let ((file, table), (_, offsets)) =
        (output.written(names::TABLE)?, output.written(names::TABLE_OFFSETS)?);
    let make_keys = |bytes: &mut Vec<u8>, batch: std::ops::Range<u64>| {
        let mut bounds = [U64::ZERO; 2];
        for (bound, vertex) in bounds.iter_mut().zip([batch.start, batch.end]) {
            file.read_at(offsets.start + table::offset_position(vertex), bound.as_mut_bytes())?;
        }
        // A merge copies offsets that it has not checked.
        let longest = (spans::len(&batch) * layout.longest()) as u64;
        let start = bounds[0].get().min(table.end - table.start);
        let end = bounds[1].get().clamp(start, (start + longest).min(table.end - table.start));
        bytes.resize((end - start) as usize, 0);
        file.read_at(table.start + start, bytes)?;
        let (mut rows, mut keys, mut ends) = (&bytes[..], Vec::new(), Vec::new());
        for _ in batch.clone() {
            let profile = layout.take(&mut rows).in_file(file.name())?.profile;
            let second = profile.counts().take(others).next().unwrap_or(0);
            keys.extend((profile.own() << 16 | (profile.own() - second).min(0xffff)).to_be_bytes());
            profile.append_cut(others, &mut keys);
            ends.push(keys.len() as u32);
        }
        Ok((batch, keys, ends))
    };
    let batch = (Shares::of(job).batches / job.budget.in_flight()).min(2 << 20) / layout.longest();
    let batches = spans::pieces(0..vertices.into(), batch).map(Ok);
    job.pipeline(batches, make_keys, |(batch, keys, ends)| {
        for (number, vertex) in batch.clone().enumerate() {
            let key = &keys[scatter::bucket(&ends, number)];
            sorter.push(key, &(vertex as u32).to_be_bytes())?;
        }
        job.advance(batch.end / 2)
    })
}
