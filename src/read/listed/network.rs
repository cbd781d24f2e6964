//! From vertices and edges by id to batches of labels.
//!
//! A vertex's label is its name, or else its id. Names need not be unique, so the vertices are held
//! back until the first edge, and each name that repeats by then gets its id added.

use std::ops::Range;

use hashbrown::HashMap;

use super::lines::Lines;
use crate::error::text::{LineProblem, TextError, quote};
use crate::read::edges::EdgeBatch;
use crate::read::text::{self, FileReport, ReadOptions};

/// What a vertex takes in the tables beside its text, and what a label takes in a batch.
const ENTRY_BYTES: usize = 256;
const LABEL_BYTES: usize = 8;

/// The syntax of one format.
pub(super) trait Parser: Send {
    /// Reads a vertex, an edge or a line, and tells whether there may be more.
    fn step(&mut self, lines: &mut Lines, network: &mut Network) -> Result<bool, TextError>;
}

/// An edge as its file has it.
pub(super) struct Link<'a> {
    pub ends: [&'a str; 2],
    /// The name of its weight and the text, if it has one.
    pub weight: Option<(&'a str, &'a str)>,
    pub is_directed: bool,
}

struct Vertex {
    name: String,
    is_target: Option<bool>,
    /// Whether its label has its id too. It is settled when the vertex is released.
    needs_id: bool,
}

pub(super) struct Network {
    report: FileReport,
    options: ReadOptions,
    vertices: HashMap<String, Vertex>,
    /// How many vertices have each name.
    names: HashMap<String, u32>,
    table_bytes: u64,
    /// The ids that are held back, and the numbers that are vertices even if they are not listed.
    held: Vec<String>,
    numbers: Range<u64>,
    unreleased: Range<u64>,
    first_target: Option<u64>,
    batch: EdgeBatch,
    batch_bytes: usize,
    /// The edges that were skipped for lacking a weight.
    pub incomplete: u64,
}

impl Network {
    pub fn new(mut report: FileReport, options: &ReadOptions) -> Self {
        report.columns = "no weights".into();
        Self {
            report,
            options: options.clone(),
            vertices: HashMap::new(),
            names: HashMap::new(),
            table_bytes: 0,
            held: Vec::new(),
            numbers: 0..0,
            unreleased: 0..0,
            first_target: None,
            batch: EdgeBatch::default(),
            batch_bytes: 0,
            incomplete: 0,
        }
    }

    /// Says that the ids are 1 to `count`, of which the first `sources` are one side, if any are.
    pub fn declare(&mut self, count: u64, sources: Option<u64>) {
        (self.numbers, self.unreleased) = (1..count + 1, 1..count + 1);
        self.first_target = sources.map(|sources| sources + 1);
        self.report.declares_two_sides = sources.is_some();
    }

    /// A side counts only where the user has asked for a bipartite graph.
    pub fn add_vertex(
        &mut self,
        id: String,
        name: Option<String>,
        is_target: Option<bool>,
        lines: &Lines,
    ) -> Result<(), TextError> {
        let name = name.filter(|name| !name.is_empty()).unwrap_or_else(|| id.clone());
        text::check_label(&format!("{name} ({id})")).map_err(|problem| lines.locate(problem))?;
        self.table_bytes += (2 * (id.len() + name.len()) + ENTRY_BYTES) as u64;
        if self.table_bytes > self.options.decoder_memory {
            let (file, limit) = (self.report.name.clone(), self.options.decoder_memory);
            return Err(TextError::DecoderMemory { file, format: self.report.format, limit });
        }
        *self.names.entry_ref(&name).or_default() += 1;
        let is_target = is_target.filter(|_| self.options.bipartite);
        if self.vertices.insert(id.clone(), Vertex { name, is_target, needs_id: false }).is_some() {
            return Err(lines.refuse(format!("two vertices have the id {}", quote(&id))));
        }
        self.held.push(id);
        Ok(())
    }

    /// A vertex's label, and whether it is a target if the file tells.
    fn find(&self, id: &str) -> Option<(String, Option<bool>)> {
        let number = id.parse().ok().filter(|number| self.numbers.contains(number));
        let by_number = number.zip(self.first_target).map(|(number, first)| number >= first);
        let (name, needs_id, is_target) = match self.vertices.get(id) {
            Some(vertex) => (&vertex.name[..], vertex.needs_id, vertex.is_target),
            None => number.map(|_| (id, self.names.contains_key(id), None))?,
        };
        Some((
            if needs_id { format!("{name} ({id})") } else { name.to_owned() },
            by_number.or(is_target),
        ))
    }

    fn add_label(&mut self, id: &str) {
        let Some((label, is_target)) = self.find(id) else { return };
        // Unless the file gives it, only its edges can tell a vertex's side.
        if !self.options.bipartite || is_target.is_some() {
            self.batch.vertices[usize::from(is_target == Some(true))].push(&label);
            self.batch_bytes += label.len() + LABEL_BYTES;
        }
    }

    /// Settles the labels of all that are held back, and adds them to the batch.
    fn release_held(&mut self) {
        for id in std::mem::take(&mut self.held) {
            if let Some(vertex) = self.vertices.get_mut(&id) {
                vertex.needs_id = self.names[&vertex.name] > 1;
            }
            self.add_label(&id);
        }
    }

    /// Once the file has `ended`, adds a vertex that is on no line to the batch, if one is left.
    pub fn release_vertex(&mut self, ended: bool) -> bool {
        let was_held = ended && !self.held.is_empty();
        if was_held {
            self.release_held();
        }
        let Some(id) = ended.then(|| self.unreleased.next()).flatten() else { return was_held };
        if !self.vertices.contains_key(&id.to_string()) {
            self.add_label(&id.to_string());
        }
        true
    }

    /// An edge with no direction goes both ways in a directed graph.
    pub fn add_edge(&mut self, link: Link, lines: &Lines) -> Result<(), TextError> {
        self.release_held();
        let weight = match link.weight {
            None => 1.0,
            Some((name, given)) if text::may_be_missing(given) => {
                self.incomplete += 1;
                let missing = || lines.locate(LineProblem::Null { name: name.into() });
                return if self.options.dialect.skip_missing { Ok(()) } else { Err(missing()) };
            }
            Some((name, given)) => {
                if !std::mem::replace(&mut self.report.weighted, true) {
                    self.report.columns = format!("weight {}", quote(name));
                    self.report.ratings = text::is_rating(name);
                }
                text::parse_weight(given).map_err(|problem| lines.locate(problem))?
            }
        };
        let unknown =
            |id| lines.refuse(format!("no vertex before this edge has the id {}", quote(id)));
        let [source, target] = link.ends.map(|id| self.find(id).ok_or_else(|| unknown(id)));
        let (mut source, mut target) = (source?, target?);
        match source.1.zip(target.1) {
            Some((true, false)) => std::mem::swap(&mut source, &mut target),
            Some((one, other)) if one == other => {
                let [source, target] = [source.0, target.0].map(|label| quote(&label));
                return Err(lines.refuse(format!(
                    "{source} and {target} are on one side of a bipartite graph"
                )));
            }
            _ => {}
        }
        let is_mutual = self.options.directed && !link.is_directed && source != target;
        for ends in
            [[&source.0, &target.0], [&target.0, &source.0]].iter().take(1 + usize::from(is_mutual))
        {
            // The edges before the file's first weight have none, which counts as 1.
            if self.report.weighted {
                let before = self.batch.len();
                self.batch.weights.get_or_insert_with(|| vec![1.0; before]).push(weight);
            }
            ends.iter().for_each(|label| self.batch.ends.push(label));
            self.batch_bytes += source.0.len() + target.0.len() + 2 * LABEL_BYTES;
        }
        Ok(())
    }

    pub fn batch_bytes(&self) -> usize {
        self.batch_bytes
    }

    pub fn take_batch(&mut self) -> EdgeBatch {
        self.batch_bytes = 0;
        std::mem::take(&mut self.batch)
    }

    pub fn into_report(self) -> FileReport {
        self.report
    }
}
