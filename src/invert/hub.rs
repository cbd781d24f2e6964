//! The row and postings of one vertex whose paths do not fit in memory.

use panther_formats::postings::{GROUP, PostingsWriter};

use super::partition::Inverter;
use super::records::Visits;
use super::row_counter::{RowCounter, Rows};
use super::source::Source;
use crate::error::Result;
use crate::runtime::system;

impl Inverter<'_, '_> {
    /// Streams the source once for the postings, and once for each window of the tally.
    pub(crate) fn count_hub(&mut self, source: &Source, hub: u32, memory: usize) -> Result<()> {
        let (job, layout, len) = (self.job, self.layout, source.len(&self.layout));
        let select = |visits: &Visits| {
            let paths = visits.vertices.chunks_exact(layout.len).zip(visits.ids);
            let (mut vertices, mut ids) = (Vec::new(), Vec::new());
            for (path, &id) in paths.filter(|(path, _)| path.contains(&hub)) {
                vertices.extend_from_slice(path);
                ids.push(id);
            }
            (vertices, ids)
        };
        let (mut own, mut rows, mut postings) = (0, Rows::default(), PostingsWriter::default());
        let mut waiting = Vec::<u64>::new();
        source.scan(job, &layout, len, memory, select, |(_, ids)| {
            own += ids.len() as u64;
            waiting.extend(ids.iter().filter(|_| self.rows.has_postings));
            let whole_groups = waiting.len() / GROUP * GROUP;
            postings.append(&waiting[..whole_groups], &mut rows.postings);
            waiting.drain(..whole_groups);
            self.rows.write_postings(&mut rows.postings)
        })?;
        postings.append(&waiting, &mut rows.postings);
        let spec = self.rows.spec(memory / 2);
        RowCounter::<u128>::default().append_row(&spec, hub, own, &mut rows, |add, _| {
            source.scan(job, &layout, len, memory, select, |(vertices, _)| {
                add(&vertices);
                Ok(())
            })
        })?;
        system::trim_heap();
        self.rows.write(&rows)
    }
}
