//! The row and postings of one vertex whose paths do not fit in memory.
//!
//! Nothing is held but the counter. Postings go to the output as they come, in whole groups, and the
//! partners are counted from further scans.

use panther_formats::postings::{GROUP, PostingsWriter};

use super::records::{RecordLayout, UnpackedPaths};
use super::row_counter::{RowCounter, Rows, Streamed};
use super::row_writer::RowWriter;
use super::shares;
use super::source::PathSource;
use crate::error::Result;
use crate::runtime::Job;

/// Streams the source once for the postings, and again for the partners: once for each range, if a
/// tally counts them.
pub(super) fn count_hub(
    job: &Job,
    layout: RecordLayout,
    writer: &mut RowWriter,
    source: &PathSource,
    hub: u32,
    memory: usize,
) -> Result<()> {
    let (len, spec) = (source.len(&layout), writer.spec(shares::for_hub_counter(memory)));
    let side = spec.side(hub);
    let select = |batch: &UnpackedPaths| {
        let paths = batch.vertices.chunks_exact(layout.len).zip(batch.ids);
        let (mut vertices, mut ids) = (Vec::new(), Vec::new());
        for (path, &id) in paths.filter(|(path, _)| path.contains(&hub)) {
            vertices.extend(path.iter().filter(|&&vertex| vertex != hub && side.contains(&vertex)));
            ids.push(id);
        }
        (vertices, ids)
    };
    let (mut own, mut rows, mut postings) = (0, Rows::default(), PostingsWriter::default());
    let mut waiting = Vec::<u64>::new();
    source.scan(job, &layout, len, memory, select, |(_, ids)| {
        own += ids.len() as u64;
        waiting.extend(ids.iter().filter(|_| writer.has_postings));
        let whole_groups = waiting.len() / GROUP * GROUP;
        postings.append(&waiting[..whole_groups], &mut rows.postings);
        waiting.drain(..whole_groups);
        writer.write_postings(&mut rows.postings)
    })?;
    postings.append(&waiting, &mut rows.postings);
    let visits = Streamed(|add: &mut dyn FnMut(&[u32])| {
        source.scan(job, &layout, len, memory, select, |(vertices, _)| {
            add(&vertices);
            Ok(())
        })
    });
    RowCounter::<u128>::default().append_row(&spec, hub, own, &mut rows, visits)?;
    job.trim_heap();
    writer.write(&rows)
}
