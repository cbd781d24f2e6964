//! GraphML, as NetworkX, igraph and Gephi write it.
//!
//! XML cannot be cut without parsing it, so all of the work is serial. Nested graphs are flattened,
//! and every node is a vertex, whether or not it is on an edge.

mod elements;
mod keys;
mod nodes;

use self::elements::{Element, Elements};
use self::keys::Keys;
use self::nodes::Nodes;
use super::edges::EdgeBatch;
use super::reader::{EdgeReader, Task};
use super::text::{self, FileEnd, FileReport, ReadOptions, Stream, Totals};
use crate::error::text::{LineProblem, TextError, quote};

/// The root's start tag must lie within this many bytes.
const PROLOGUE_BYTES: usize = 16 << 10;

/// What a label takes in a batch beside its text.
const LABEL_BYTES: usize = 8;

pub(super) fn is_graphml(stream: &mut Stream) -> Result<bool, TextError> {
    let start = stream.window(PROLOGUE_BYTES)?.0.trim_ascii_start();
    let is_xml = [&b"<?xml"[..], b"<!--", b"<!DOCTYPE graphml", b"<graphml"];
    Ok(is_xml.iter().any(|mark| start.starts_with(mark))
        && memchr::memmem::find(start, b"<graphml").is_some())
}

pub(super) struct GraphmlReader {
    elements: Elements,
    keys: Keys,
    nodes: Nodes,
    options: ReadOptions,
    report: FileReport,
    ended: bool,
    /// The batch so far, with its totals and its size.
    batch: EdgeBatch,
    totals: Totals,
    bytes: usize,
}

impl GraphmlReader {
    pub fn new(stream: Stream, options: &ReadOptions) -> Result<Self, TextError> {
        let mut report = FileReport::of_text(&stream, "GraphML");
        let mut elements = Elements::new(stream);
        elements.next_child()?;
        let keys = Keys::read(&mut elements, options, &mut report)?;
        Ok(Self {
            elements,
            nodes: Nodes::new(keys.name.is_some(), options.decoder_memory),
            keys,
            options: options.clone(),
            report,
            ended: false,
            batch: EdgeBatch::default(),
            totals: Totals::default(),
            bytes: 0,
        })
    }

    /// Reads one more child of a graph, or the end of one.
    fn step(&mut self) -> Result<(), TextError> {
        match self.elements.next_child()? {
            Some(Element::Node { id }) => self.node(&id),
            Some(Element::Edge { ends }) => self.edge(ends),
            Some(Element::Graph) if self.elements.depth() == 2 => {
                Err(self.elements.refuse("the file holds several graphs; write one to a file"))
            }
            Some(Element::Graph) => Ok(()),
            Some(_) => self.elements.skip(),
            None if self.elements.depth() == 0 => {
                self.ended = true;
                self.settle();
                self.elements.expect_end()
            }
            None => Ok(()),
        }
    }

    /// Reads the values of the open element's attributes that are `wanted`. It stops inside a
    /// nested graph, whose children are then read as any others.
    fn data(
        &mut self,
        wanted: fn(&Keys, &String) -> bool,
    ) -> Result<Vec<(String, String)>, TextError> {
        let mut values = Vec::new();
        while let Some(child) = self.elements.next_child()? {
            match child {
                Element::Data { key } if wanted(&self.keys, &key) && values.len() < 2 => {
                    values.push((key, self.elements.text()?));
                }
                Element::Graph => break,
                _ => self.elements.skip()?,
            }
        }
        Ok(values)
    }

    fn node(&mut self, id: &str) -> Result<(), TextError> {
        let values = self
            .data(|keys, key| [&keys.name, &keys.side].iter().any(|k| k.as_ref() == Some(key)))?;
        let value = |wanted: &Option<String>| {
            values
                .iter()
                .find(|(key, _)| Some(key) == wanted.as_ref())
                .map(|(_, value)| value.as_str())
        };
        let side = value(&self.keys.side).map(|side| side.trim().to_ascii_lowercase());
        let is_target = matches!(side.as_deref(), Some("1" | "1.0" | "true"));
        let held = self.nodes.add(id, value(&self.keys.name), is_target, &self.report.name)?;
        if held { Ok(()) } else { self.add_vertex(id) }
    }

    fn add_vertex(&mut self, id: &str) -> Result<(), TextError> {
        let label = self.nodes.label(id);
        text::check_label(label).map_err(|problem| self.elements.locate(problem))?;
        // Without an attribute for it, only its edges can tell a node's side.
        if !self.options.bipartite || self.keys.side.is_some() {
            self.batch.vertices[usize::from(self.nodes.is_target(id))].push(label);
            self.bytes += label.len() + LABEL_BYTES;
        }
        Ok(())
    }

    fn settle(&mut self) {
        if self.nodes.settle() {
            let warning = "the nodes' names are missing or repeated, so their ids are the labels";
            self.report.warnings.push(warning.into());
        }
    }

    fn edge(&mut self, mut ends: [String; 2]) -> Result<(), TextError> {
        self.settle();
        let given = self.data(|keys, key| keys.weights.contains(key))?.pop();
        let weight = given.map(|(_, value)| value).or_else(|| self.keys.default_weight.clone());
        let weight = weight.as_deref().map_or("1", str::trim);
        let locate = |problem| self.elements.locate(problem);
        if text::may_be_missing(weight) {
            self.totals.incomplete += 1;
            let problem = || locate(LineProblem::Null { name: "weight".into() });
            return if self.options.dialect.skip_missing { Ok(()) } else { Err(problem()) };
        }
        if self.report.weighted {
            self.batch
                .weights
                .get_or_insert_default()
                .push(text::parse_weight(weight).map_err(locate)?);
        }
        match ends.each_ref().map(|id| self.nodes.is_target(id)) {
            [true, false] => ends.reverse(),
            [source, target] if source == target && self.keys.side.is_some() => {
                let [source, target] = ends.each_ref().map(|id| quote(id));
                return Err(self.elements.refuse(format!(
                    "{source} and {target} are on one side, so the graph is not bipartite"
                )));
            }
            _ => {}
        }
        for label in ends.iter().map(|id| self.nodes.label(id)) {
            text::check_label(label).map_err(locate)?;
            self.batch.ends.push(label);
            self.bytes += label.len() + LABEL_BYTES;
        }
        Ok(())
    }
}

impl EdgeReader for GraphmlReader {
    fn next_task(&mut self) -> Result<Option<Task>, TextError> {
        // Skipped edges count too, so that the caller gets its turn to cancel.
        while self.bytes + (self.totals.incomplete as usize) < self.options.chunk_bytes {
            match self.nodes.release() {
                Some(id) => self.add_vertex(&id)?,
                None if self.ended => break,
                None => self.step()?,
            }
        }
        let (batch, mut totals) =
            (std::mem::take(&mut self.batch), std::mem::take(&mut self.totals));
        if std::mem::take(&mut self.bytes) == 0 && totals.incomplete == 0 {
            return Ok(None);
        }
        Ok(Some(Box::new(move || {
            totals.count(&batch, false);
            Ok((batch, totals))
        })))
    }

    fn bytes_read(&self) -> u64 {
        self.elements.stream().bytes_read()
    }

    fn total_bytes(&self) -> Option<u64> {
        self.elements.stream().size
    }

    fn finish(mut self: Box<Self>, totals: Totals) -> Result<FileEnd, TextError> {
        let labels = if self.nodes.uses_names() { "`name`" } else { "node ids" };
        self.report.columns = format!("labels from {labels}, {}", self.report.columns);
        Ok(totals.conclude(self.report, None))
    }
}
