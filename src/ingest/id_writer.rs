//! Writes the ids behind one list of labels.

use byteorder::{BigEndian, ByteOrder};
use panther_formats::labels::is_plain_integer;

use super::lists::List;
use super::shares::Shares;
use crate::error::Result;
use crate::runtime::Job;
use crate::sort::KeyedSorter;
use crate::storage::{Output, Spool};

pub(super) struct IdWriter {
    list: List,
    /// A position and then its id, for each label that has one.
    entries: Spool,
}

impl IdWriter {
    pub fn new(job: &Job, list: List) -> Result<Self> {
        Ok(Self { list, entries: Spool::scratch(job)? })
    }

    /// Positions must ascend.
    pub fn push(&mut self, position: u32, id: &[u8]) -> Result<()> {
        self.entries.write_value(position)?;
        self.entries.write_record(id)
    }

    /// Writes the sections for a list of `len` labels, unless none of them has an id.
    pub fn finish(mut self, job: &Job, len: u32, output: &mut Output) -> Result<()> {
        if self.entries.len() == 0 {
            return Ok(());
        }
        let sections = self.list.id_sections();
        let mut by_id = KeyedSorter::new(job, Shares::of(job.budget).label_sorter)?;
        let (mut entries, mut offsets) = (self.entries.read_all()?, Spool::scratch(job)?);
        let mut pad = |through: u32, offset: u64| {
            let written = offsets.len() / size_of::<u64>() as u64;
            (written..=through.into()).try_for_each(|_| offsets.write(&offset.to_le_bytes()))
        };
        let mut integers = 0;
        output.begin(sections.text)?;
        while !entries.is_done() {
            let (position, id) = (entries.value::<u32>()?, entries.record()?);
            pad(position, output.section_len())?;
            output.write(id)?;
            integers += u32::from(is_plain_integer(id));
            by_id.push(id, &position.to_be_bytes())?;
        }
        pad(len, output.section_len())?;
        output.section_from(sections.offsets, offsets.read_all()?)?;
        output.section(sections.order, &u32::from(integers == len).to_le_bytes())?;
        by_id.finish(|_, position| output.write(&BigEndian::read_u32(position).to_le_bytes()))
    }
}
