//! Makes the Panther++ vectors from the table, and finds the distinct ones by sorting.

use byteorder::{BigEndian, ByteOrder};
use panther_formats::names;
use panther_formats::sample::Sample;
use panther_formats::table::RowLayout;
use panther_formats::vectors::Members;

use super::cells::CellWriter;
use crate::error::FormatContext;
use crate::runtime::{Job, Stage};
use crate::sort::KeyedSorter;
use crate::storage::{Output, Spool};
use crate::{Result, VertexId};

/// A key starts with the first count and the drop to the second, so near vectors sort together.
const ORDER_BYTES: usize = 8;
const REPORT_EVERY: u32 = 1 << 14;

pub(super) fn write(job: &Job, vertices: u32, sample: &Sample, output: &mut Output) -> Result<()> {
    job.stage(Stage::Vectors, Some(vertices.into()));
    let layout = RowLayout::new(vertices, sample);
    let mut sorter = KeyedSorter::new(job, job.budget.memory / 2)?;
    let (file, _) = output.written(names::TABLE)?;
    let mut table = output.read_section(names::TABLE)?;
    let (mut key, others) = (Vec::new(), sample.dim as usize - 1);
    for vertex in 0..vertices {
        let ahead = table.peek(layout.longest())?;
        let mut rest = ahead;
        let profile = layout.take(&mut rest).in_file(file.name())?.profile;
        let second = profile.counts().take(others).next().unwrap_or(0);
        key.clear();
        key.extend((profile.own() << 16 | (profile.own() - second).min(0xffff)).to_be_bytes());
        profile.append_cut(others, &mut key);
        sorter.push(&key, &vertex.to_be_bytes())?;
        let used = ahead.len() - rest.len();
        table.take(used)?;
        if vertex.is_multiple_of(REPORT_EVERY) {
            job.advance((vertex / 2).into())?;
        }
    }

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
