//! The pairs of a name and an id that one list has: those of an old graph, and of a file of names.
//!
//! Neither need fit in memory. A sort by id finds the ids that are new, and those with two names.
//! A sort by name then finds the names that repeat, and each of those gets its id added:
//!
//! ```text
//! stored    Heat 6
//! given     Heat 6     Heat 9         Hamlet 1         Hamlet 2         Up 3
//! pairs     Heat 6     Heat (9) 9     Hamlet (1) 1     Hamlet (2) 2     Up 3
//! ```

use std::ops::ControlFlow;

use panther_formats::labels::MAX_LABEL_BYTES;

use super::dictionary::{Reason, SlotLabels};
use super::lists::List;
use super::shares::Shares;
use crate::error::{Error, FormatContext, Result};
use crate::graph::Graph;
use crate::read::text::{self, FileReport, Input, ReadOptions};
use crate::runtime::Job;
use crate::sort::KeyedSorter;
use crate::storage::Spool;

/// Under one key, entries sort in this order.
const STORED: u8 = 0;
const USED: u8 = 1;
const GIVEN: u8 = 2;

pub(super) fn text_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Names with their ids, in a scratch file. An id is empty where a name has none.
pub(super) struct Pairs(Spool);

impl Pairs {
    pub fn new(job: &Job) -> Result<Self> {
        Spool::scratch(job).map(Self)
    }

    /// Every label of one list of a graph.
    pub fn stored(job: &Job, graph: &Graph, list: List) -> Result<Self> {
        let (mut pairs, with_ids) = (Self::new(job)?, graph.with_ids()?);
        let [names, ids] = [graph, &with_ids].map(|g| g.labels.lists()[list.sides()[0] as usize]);
        let [mut name, mut id] = [names, ids].map(|of| of.reader(job.budget.stream_bytes() as u64));
        for position in 0..names.count() {
            let id = if ids.gives_ids() { id.get(position).in_file(graph.path())? } else { &[] };
            pairs.push(name.get(position).in_file(graph.path())?, id)?;
        }
        Ok(pairs)
    }

    fn push(&mut self, name: &[u8], id: &[u8]) -> Result<()> {
        self.0.write_record(name)?;
        self.0.write_record(id)
    }

    pub fn for_each(&mut self, mut each: impl FnMut(&[u8], &[u8]) -> Result<()>) -> Result<()> {
        let (mut reader, mut name) = (self.0.read_all()?, Vec::new());
        while !reader.is_done() {
            reader.record()?.clone_into(&mut name);
            each(&name, reader.record()?)?;
        }
        Ok(())
    }
}

/// A file of names. It is spooled, since it may be a pipe and may serve both sides.
pub(super) struct Names {
    pub file: String,
    lines: Pairs,
}

fn with_id(name: &[u8], id: &[u8]) -> Vec<u8> {
    [name, b" (", id, b")"].concat()
}

pub(super) fn tagged(tag: u8, bytes: &[u8]) -> Vec<u8> {
    [&[tag], bytes].concat()
}

/// The error for a name or an id, `key`, that is paired with two others.
pub(super) fn clash(file: &str, key: &[u8], first: &[u8], second: &[u8]) -> Error {
    let [key, first, second] = [key, first, second].map(text_of);
    Error::NameClash { file: file.into(), key, first, second }
}

impl Names {
    pub fn read(job: &Job, input: Input, options: &ReadOptions) -> Result<(Self, FileReport)> {
        let mut names = Self { file: input.name(), lines: Pairs::new(job)? };
        let mut outcome = Ok(());
        let report = text::read_names(input, options, &mut |name, id| {
            outcome = names.lines.push(name.as_bytes(), id.as_bytes());
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome?;
        Ok((names, report?))
    }

    /// The `stored` pairs with those of the file, or with only those whose id is `used` by an added
    /// edge. A stored name that has no id takes that of the same name in the file.
    pub fn join(
        &mut self,
        job: &Job,
        stored: &mut Pairs,
        used: Option<(&mut SlotLabels, List)>,
    ) -> Result<Pairs> {
        let mut pairs = Pairs::new(job)?;
        // The last name, whether another vertex has it, and a new id that waits to hear of that.
        let (mut current, mut taken, mut waiting) = (Vec::new(), false, None::<Vec<u8>>);
        self.by_name(job, stored, used)?.finish(|name, value| {
            let (tag, id) = (value[0], &value[1..]);
            if name != current {
                waiting.take().map_or(Ok(()), |id| pairs.push(&current, &id))?;
                (current, taken) = (name.to_vec(), false);
            }
            if tag == STORED {
                taken = !id.is_empty();
                return pairs.push(name, id);
            }
            if !taken && waiting.is_none() {
                waiting = Some(id.to_vec());
                return Ok(());
            }
            taken = true;
            waiting.take().iter().map(Vec::as_slice).chain([id]).try_for_each(|id| {
                match with_id(name, id) {
                    long if long.len() > MAX_LABEL_BYTES => {
                        Err(Error::TooLarge { limit: "65,535 bytes for a name with its id" })
                    }
                    name => pairs.push(&name, id),
                }
            })
        })?;
        waiting.map_or(Ok(()), |id| pairs.push(&current, &id))?;
        Ok(pairs)
    }

    /// Gives a sorter by name the stored pairs, and once each of the file's that has a new id.
    fn by_name<'a>(
        &mut self,
        job: &'a Job,
        stored: &mut Pairs,
        used: Option<(&mut SlotLabels, List)>,
    ) -> Result<KeyedSorter<'a>> {
        let (memory, wants_all) = (Shares::of(job.budget).label_sorter, used.is_none());
        let (mut by_id, mut by_name) =
            (KeyedSorter::new(job, memory)?, KeyedSorter::new(job, memory)?);
        stored.for_each(|name, id| {
            by_name.push(name, &tagged(STORED, id))?;
            if id.is_empty() { Ok(()) } else { by_id.push(id, &tagged(STORED, name)) }
        })?;
        self.lines.for_each(|name, id| by_id.push(id, &tagged(GIVEN, name)))?;
        if let Some((slots, list)) = used {
            slots.for_each(list, |id, reason, _| match reason {
                Reason::Added => by_id.push(id, &[USED]),
                _ => Ok(()),
            })?;
        }
        let (mut current, mut wanted, mut named) = (Vec::new(), false, None::<(u8, Vec<u8>)>);
        by_id.finish(|id, value| {
            let (tag, name) = (value[0], &value[1..]);
            if id != current {
                (current, wanted, named) = (id.to_vec(), wants_all, None);
            }
            match &named {
                _ if tag == USED => wanted = true,
                Some((_, known)) if known == name => {}
                Some((STORED, known)) if *known == with_id(name, id) => {}
                Some((STORED, known)) => {
                    let [id, given, stored] = [id, name, known].map(text_of);
                    return Err(Error::Renamed { file: self.file.clone(), id, given, stored });
                }
                Some((_, known)) => return Err(clash(&self.file, id, known, name)),
                None => {
                    named = Some((tag, name.to_vec()));
                    if tag == GIVEN && wanted {
                        by_name.push(name, &tagged(GIVEN, id))?;
                    }
                }
            }
            Ok(())
        })?;
        Ok(by_name)
    }
}
