//! The join of the edges' ids with a file of names.

use std::ops::ControlFlow;

use panther_formats::labels::is_plain_integer;

use crate::error::{Error, Result};
use crate::read::text::{self, FileReport, Input, ReadOptions};
use crate::runtime::Job;
use crate::sort::KeyedSorter;
use crate::storage::Reader;

/// Under one id, names sort before slots.
const NAME: u8 = 0;
const SLOT: u8 = 1;

pub(super) struct Names<'a> {
    pub input: Input,
    pub options: &'a ReadOptions,
    pub reports: &'a mut Vec<FileReport>,
}

/// Names and slots, sorted by id.
pub(super) struct Joined<'a> {
    sorter: KeyedSorter<'a>,
    pub file: String,
    /// Whether every name is a plain integer.
    pub numeric: bool,
}

pub(super) fn clash(file: &str, key: &[u8], first: &[u8], second: &[u8]) -> Error {
    let [key, first, second] =
        [key, first, second].map(|text| String::from_utf8_lossy(text).into_owned());
    Error::NameClash { file: file.into(), key, first, second }
}

impl Names<'_> {
    /// Reads the file, and the id of each slot from `ids`.
    pub fn join<'a>(self, job: &'a Job, mut ids: Reader, memory: usize) -> Result<Joined<'a>> {
        let mut sorter = KeyedSorter::new(job, memory)?;
        let file = self.input.name();
        let (mut numeric, mut outcome) = (true, Ok(()));
        let report = text::read_names(self.input, self.options, &mut |name, id| {
            numeric &= is_plain_integer(name.as_bytes());
            outcome = sorter.push(id.as_bytes(), &[&[NAME], name.as_bytes()].concat());
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome?;
        self.reports.push(report?);
        let mut slot = 0u64;
        while !ids.is_done() {
            sorter.push(ids.record()?, &[&[SLOT], &slot.to_be_bytes()[..]].concat())?;
            slot += 1;
        }
        Ok(Joined { sorter, file, numeric })
    }
}

impl Joined<'_> {
    /// Hands `each` every name with its id: once with no slot, and once for each of its slots.
    pub fn for_each(
        self,
        mut each: impl FnMut(&[u8], &[u8], Option<u64>) -> Result<()>,
    ) -> Result<()> {
        let file = self.file;
        let mut named: Option<(Vec<u8>, Vec<u8>)> = None;
        self.sorter.finish(|id, value| {
            let name = named.as_ref().filter(|(known, _)| known == id).map(|(_, name)| name);
            match (value[0], &value[1..], name) {
                (NAME, again, Some(name)) if again == name => Ok(()),
                (NAME, other, Some(name)) => Err(clash(&file, id, name, other)),
                (NAME, name, None) => {
                    named = Some((id.to_vec(), name.to_vec()));
                    each(name, id, None)
                }
                (_, slot, Some(name)) => {
                    each(name, id, slot.try_into().ok().map(u64::from_be_bytes))
                }
                (_, _, None) => Err(Error::Unnamed {
                    file: file.clone(),
                    id: String::from_utf8_lossy(id).into(),
                }),
            }
        })
    }
}
