//! Makes the Panther++ vectors from the table, and finds the distinct ones by sorting.

use byteorder::{BigEndian, ByteOrder};
use panther_formats::names;
use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;
use panther_formats::vectors::Members;
use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::arrange::CellWriter;
use crate::error::FormatContext;
use crate::error::Result;
use crate::runtime::spans;
use crate::runtime::{Job, Stage};
use crate::sort::KeyedSorter;
use crate::storage::{Output, Spool};
use panther_formats::VertexId;

/// A key starts with the first count and the drop to the second, so near vectors sort together.
const ORDER_BYTES: usize = 8;
const REPORT_EVERY: u32 = 1 << 14;

pub(crate) fn write_vectors(
    job: &Job,
    vertices: u32,
    sample: &Sample,
    output: &mut Output,
) -> Result<()> {
    job.stage(Stage::Vectors, Some(vertices.into()));
    let mut sorter = KeyedSorter::new(job, job.budget.memory / 2)?;
    add_keys(job, vertices, sample, output, &mut sorter)?;

    let mut key = Vec::new();
    let mut cells = CellWriter::new(job, sample, output)?;
    let mut repeats = Spool::scratch(job)?;
    let (mut current, mut done) = (None::<Members>, 0u32);
    sorter.finish(|next_key, vertex| {
        let vertex = BigEndian::read_u32(vertex);
        match &mut current {
            Some(members) if next_key == key => {
                repeats.write(&vertex.to_le_bytes())?;
                members.rest.end += 1;
            }
            _ => {
                let position = repeats.len() / 4;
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
            file.read_at(offsets.start + vertex * size_of::<U64>() as u64, bound.as_mut_bytes())?;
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
    let batch = (job.budget.memory / 16 / job.budget.in_flight()).min(2 << 20) / layout.longest();
    let batches = spans::pieces(0..vertices.into(), batch).map(Ok);
    job.pipeline(batches, make_keys, |(batch, keys, ends)| {
        for (number, vertex) in batch.clone().enumerate() {
            let key = &keys[crate::kernels::scatter::bucket(&ends, number)];
            sorter.push(key, &(vertex as u32).to_be_bytes())?;
        }
        job.advance(batch.end / 2)
    })
}
