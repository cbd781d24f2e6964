//! Turns the labels of the input into names, for a list whose vertices have ids.
//!
//! With a file of names, edges are given by ids. Otherwise the input may have either, and its
//! labels tell: one that is only an id speaks for ids, and one that is only a name for names. The
//! added edges, the removed edges and the removed vertices are each judged by themselves. Where the
//! labels leave it open, nothing is guessed, since film 300 is not the film "300".
//!
//! Ids, names and slots are sorted together, so one pass finds what each slot's label can mean.

use byteorder::{BigEndian, ByteOrder};
use panther_formats::labels::is_plain_integer;

use super::dictionary::{Reason, SlotLabels};
use super::lists::List;
use super::names::{Names, Pairs, tagged, text_of};
use super::shares::Shares;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::runtime::Job;
use crate::sort::KeyedSorter;
use crate::storage::Spool;

/// Under one key, entries sort in this order.
const ID: u8 = 0;
const NAME: u8 = 1;
const SLOT: u8 = 2;

/// Where a list's names come from.
pub(super) struct Naming<'a> {
    pub old: Option<&'a Graph>,
    /// A file of names, and whether it is for this list alone. If it serves two, nothing tells the
    /// side of a name that is on no edge, and that is no vertex.
    pub file: Option<(&'a mut Names, bool)>,
    /// Whether the input is said to have the graph's ids, or not to.
    pub ids: Option<bool>,
}

/// One example of each thing that some labels can be.
#[derive(Default)]
struct Evidence {
    only_id: Option<String>,
    only_name: Option<String>,
    /// The id of one vertex and the name of another.
    either: Option<String>,
    unknown: Option<String>,
    /// An unknown one that has the form of the ids.
    like_id: Option<String>,
}

impl Evidence {
    fn means_ids(&self) -> Result<bool> {
        match (&self.only_id, &self.only_name, &self.either) {
            (Some(id), Some(name), _) | (None, None, Some(id @ name)) => {
                Err(Error::IdsOrNames { id: id.clone(), name: name.clone() })
            }
            (id, name, _) => Ok(id.is_some() || (name.is_none() && self.like_id.is_some())),
        }
    }
}

/// What is left of a label without its digits, if it has any: `tt` for `tt0133093`.
fn form(label: &[u8]) -> Option<Vec<u8>> {
    let rest: Vec<u8> = label.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect();
    (rest.len() < label.len()).then_some(rest)
}

pub(super) struct Catalog {
    /// What messages call the source of the names.
    pub file: String,
    /// The names with the ids to be stored.
    kept: Pairs,
    /// Those of a file whose ids are its own, and are not stored.
    passing: Option<Pairs>,
    /// For each slot: its reason, its number, its label, and the name that has that as its id.
    slots: Spool,
    /// For each reason, whether its labels are ids.
    by_ids: [bool; Reason::ALL.len()],
    /// Whether all names are plain integers.
    pub numeric: bool,
}

impl Catalog {
    /// Gives `None` if the list has no ids.
    pub fn new(
        job: &Job,
        (slots, list): (&mut SlotLabels, List),
        naming: Naming,
    ) -> Result<Option<Self>> {
        let Naming { old, file, ids } = naming;
        let has_ids = |old: &Graph| old.file.container().find(list.id_sections().order).is_some();
        let has_file = file.is_some();
        if !has_file && !old.is_some_and(has_ids) {
            return Ok(None);
        }
        let path = old.map(|old| old.path().to_owned()).unwrap_or_default();
        let mut catalog = Self {
            file: path.display().to_string(),
            kept: old.map_or_else(|| Pairs::new(job), |old| Pairs::stored(job, old, list))?,
            passing: None,
            slots: Spool::scratch(job)?,
            by_ids: Default::default(),
            numeric: true,
        };
        if let Some((names, is_own)) = file {
            let used = (!is_own).then_some((&mut *slots, list));
            match ids {
                Some(false) => {
                    catalog.passing = Some(names.join(job, &mut Pairs::new(job)?, used)?)
                }
                _ => catalog.kept = names.join(job, &mut catalog.kept, used)?,
            }
            catalog.file.clone_from(&names.file);
        }
        let evidence = catalog.look_up(job, slots, list)?;
        for (reason, evidence) in Reason::ALL.into_iter().zip(&evidence) {
            let stated = if has_file && reason != Reason::Deleted { Some(true) } else { ids };
            catalog.by_ids[reason as usize] = stated.map_or_else(|| evidence.means_ids(), Ok)?;
        }
        let added = &evidence[Reason::Added as usize];
        if !catalog.by_ids[Reason::Added as usize] {
            // Names beside it do not make a new name of what looks like an id.
            if let (None, Some(id)) = (ids, added.like_id.clone()) {
                return Err(Error::UnknownId { path, id });
            }
            catalog.numeric &= slots.is_numeric(list);
        } else if let Some(id) = added.unknown.clone().or_else(|| added.only_name.clone()) {
            return Err(match has_file {
                true => Error::Unnamed { file: catalog.file, id },
                false => Error::UnknownId { path, id },
            });
        }
        Ok(Some(catalog))
    }

    /// Fills `self.slots`, and gives the evidence of each reason's labels.
    fn look_up(
        &mut self,
        job: &Job,
        slots: &mut SlotLabels,
        list: List,
    ) -> Result<[Evidence; Reason::ALL.len()]> {
        let mut sorter = KeyedSorter::new(job, Shares::of(job.budget).label_sorter)?;
        // The form of the first id, and whether all have it.
        let (mut id_form, mut alike) = (None, true);
        self.passing.as_mut().unwrap_or(&mut self.kept).for_each(|name, id| {
            self.numeric &= is_plain_integer(name);
            if !id.is_empty() {
                alike = alike && *id_form.get_or_insert_with(|| form(id)) == form(id);
                sorter.push(id, &tagged(ID, name))?;
            }
            sorter.push(name, &[NAME])
        })?;
        let id_form = id_form.flatten().filter(|_| alike);
        slots.for_each(list, |label, reason, slot| {
            sorter.push(label, &[&[SLOT, reason as u8], &slot.to_be_bytes()[..]].concat())
        })?;

        let mut evidence: [Evidence; Reason::ALL.len()] = Default::default();
        let (mut current, mut name, mut is_name) = (Vec::new(), Vec::new(), false);
        sorter.finish(|label, value| {
            if label != current {
                (current, name, is_name) = (label.to_vec(), Vec::new(), false);
            }
            match value[0] {
                ID => name = value[1..].to_vec(),
                NAME => is_name = true,
                _ => {
                    let seen = &mut evidence[usize::from(value[1])];
                    let example = match (name.is_empty(), is_name) {
                        _ if name == label => None,
                        (false, false) => Some(&mut seen.only_id),
                        (true, true) => Some(&mut seen.only_name),
                        (false, true) => Some(&mut seen.either),
                        (true, false) => {
                            if seen.like_id.is_none() && id_form.is_some() && form(label) == id_form
                            {
                                seen.like_id = Some(text_of(label));
                            }
                            Some(&mut seen.unknown)
                        }
                    };
                    if let Some(example @ None) = example {
                        *example = Some(text_of(label));
                    }
                    self.slots.write_value([value[1].into(), BigEndian::read_u64(&value[2..])])?;
                    self.slots.write_record(label)?;
                    self.slots.write_record(&name)?;
                }
            }
            Ok(())
        })?;
        Ok(evidence)
    }

    /// Hands `each` every name with its id, and with no id the name of every slot that has one.
    pub fn for_each(
        &mut self,
        mut each: impl FnMut(&[u8], &[u8], Reason, u64) -> Result<()>,
    ) -> Result<()> {
        self.kept.for_each(|name, id| each(name, id, Reason::Named, 0))?;
        if let Some(passing) = &mut self.passing {
            passing.for_each(|name, _| each(name, &[], Reason::Named, 0))?;
        }
        let mut reader = self.slots.read_all()?;
        while !reader.is_done() {
            let [reason, slot] = reader.value::<[u64; 2]>()?;
            for is_id in [false, true] {
                let name = reader.record()?;
                if is_id == self.by_ids[reason as usize] && !name.is_empty() {
                    each(name, &[], Reason::ALL[reason as usize], slot)?;
                }
            }
        }
        Ok(())
    }
}
