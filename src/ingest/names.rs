//! The join of the edges' ids with a file of names.
//!
//! Neither need fit in memory. Names and slots are sorted together by id, with each id's name
//! before its slots, so one pass finds every slot's name and every id that has none or two.

use std::ops::ControlFlow;

use byteorder::{BigEndian, ByteOrder};
use panther_formats::labels::is_plain_integer;

use super::dictionary::SlotLabels;
use super::lists::List;
use super::shares::Shares;
use crate::error::{Error, Result};
use crate::read::text::{self, FileReport, Input, ReadOptions};
use crate::runtime::Job;
use crate::sort::KeyedSorter;
use crate::storage::Spool;

/// Under one id, names sort before slots.
const NAME: u8 = 0;
const SLOT: u8 = 1;

/// A file of names. It is spooled, since it may be a pipe and may serve both sides.
pub(super) struct Names {
    file: String,
    /// A name and then its id, for each line.
    records: Spool,
    /// Whether every name is a plain integer.
    pub numeric: bool,
}

impl Names {
    pub fn read(job: &Job, input: Input, options: &ReadOptions) -> Result<(Self, FileReport)> {
        let mut names = Self { file: input.name(), records: Spool::scratch(job)?, numeric: true };
        let mut outcome = Ok(());
        let report = text::read_names(input, options, &mut |name, id| {
            names.numeric &= is_plain_integer(name.as_bytes());
            outcome = [name, id].iter().try_for_each(|t| names.records.write_record(t.as_bytes()));
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome?;
        Ok((names, report?))
    }

    /// The error for a name or an id, `key`, that is paired with two others.
    pub fn clash(&self, key: &[u8], first: &[u8], second: &[u8]) -> Error {
        let [key, first, second] =
            [key, first, second].map(|text| String::from_utf8_lossy(text).into_owned());
        Error::NameClash { file: self.file.clone(), key, first, second }
    }

    /// Hands `each` every name with its id: once with no slot, and once for each of the slots
    /// that the id has in `list`. Only an id that is to be removed may lack a name.
    pub fn join(
        &mut self,
        job: &Job,
        (slots, list): (&mut SlotLabels, List),
        mut each: impl FnMut(&[u8], &[u8], Option<u64>) -> Result<()>,
    ) -> Result<()> {
        let mut sorter = KeyedSorter::new(job, Shares::of(job.budget).label_sorter)?;
        let mut reader = self.records.read_all()?;
        while !reader.is_done() {
            let value = [&[NAME], reader.record()?].concat();
            sorter.push(reader.record()?, &value)?;
        }
        slots.for_each(list, |id, slot| {
            sorter.push(id, &[&[SLOT], &slot.to_be_bytes()[..]].concat())
        })?;

        let mut named: Option<(Vec<u8>, Vec<u8>)> = None;
        sorter.finish(|id, value| {
            let name = named.as_ref().filter(|(known, _)| known == id).map(|(_, name)| name);
            match (value[0], &value[1..], name) {
                (NAME, again, Some(name)) if again == name => Ok(()),
                (NAME, other, Some(name)) => Err(self.clash(id, name, other)),
                (NAME, name, None) => {
                    named = Some((id.to_vec(), name.to_vec()));
                    each(name, id, None)
                }
                (_, slot, Some(name)) => each(name, id, Some(BigEndian::read_u64(slot))),
                (_, slot, None) if BigEndian::read_u64(slot) >= slots.listed => Ok(()),
                (_, _, None) => Err(Error::Unnamed {
                    file: self.file.clone(),
                    id: String::from_utf8_lossy(id).into(),
                }),
            }
        })
    }
}
