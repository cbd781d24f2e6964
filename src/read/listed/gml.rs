//! The Graph Modelling Language: nested lists of keys and values.
//!
//! ```text
//! graph [ directed 1
//!         node [ id 0 label "Ana Li" graphics [ x 1.5 ] ]
//!         edge [ source 0 target 0 value 2.5 ] ]
//! ```
//!
//! Only the keys shown are read, with their kin. Other lists are passed over by counting brackets.

use super::lines::Lines;
use super::network::{Link, Network, Parser};
use crate::error::text::{LineProblem, MAX_LINE_BYTES, TextError, quote};
use crate::read::text::WeightAttribute;

pub(super) const NAME: &str = "GML";

enum Value {
    Plain(String),
    /// The start of a list.
    List,
}

pub(super) struct Gml {
    /// The keys that may hold an edge's weight, the preferred one first.
    weights: Vec<String>,
    /// Whether the user has named that key, and no edge has had it so far.
    lacks_stated: bool,
    is_directed: bool,
    is_in_graph: bool,
    has_graph: bool,
}

/// Passes over blanks and comments, and tells whether anything is left.
fn skip_blanks(lines: &mut Lines) -> Result<bool, TextError> {
    while !lines.skip_blanks() || lines.rest().starts_with('#') {
        if !lines.advance(Some(b'#'))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A word, or a string in quotes, which may have several lines and HTML's entities.
fn word(lines: &mut Lines) -> Result<String, TextError> {
    if !lines.take('"') {
        return Ok(lines.take_until(|c| c.is_whitespace() || "[]\"".contains(c)).to_owned());
    }
    let mut text = lines.take_until(|c| c == '"').to_owned();
    while !lines.take('"') {
        if text.len() > MAX_LINE_BYTES || !lines.advance(None)? {
            return Err(lines.locate(LineProblem::OpenQuote));
        }
        text.extend(["\n", lines.take_until(|c| c == '"')]);
    }
    Ok(html_escape::decode_html_entities(&text).into_owned())
}

/// The next key and its value, or `None` at the end of the list, or of the file if no list `is_open`.
fn entry(lines: &mut Lines, is_open: bool) -> Result<Option<(String, Value)>, TextError> {
    let cut_short = |lines: &Lines| lines.refuse("the file ends inside a list");
    if !skip_blanks(lines)? {
        return if is_open { Err(cut_short(lines)) } else { Ok(None) };
    } else if is_open && lines.take(']') {
        return Ok(None);
    } else if !lines.rest().starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return Err(lines.refuse(format!("expected a key, found {}", quote(lines.rest()))));
    }
    let key = word(lines)?.to_lowercase();
    if !skip_blanks(lines)? {
        return Err(cut_short(lines));
    } else if lines.rest().starts_with(']') {
        return Err(lines.refuse(format!("{} has no value", quote(&key))));
    }
    Ok(Some((key, if lines.take('[') { Value::List } else { Value::Plain(word(lines)?) })))
}

/// Reads the open list to its end, and gives its own plain values of some `keys`.
fn values(lines: &mut Lines, keys: &[&str]) -> Result<Vec<Option<String>>, TextError> {
    let (mut values, mut depth) = (vec![None; keys.len()], 1u64);
    while depth > 0 {
        match entry(lines, true)? {
            None => depth -= 1,
            Some((_, Value::List)) => depth += 1,
            Some((key, Value::Plain(value))) if depth == 1 => {
                keys.iter()
                    .position(|&wanted| wanted == key)
                    .into_iter()
                    .for_each(|place| values[place] = Some(value.clone()));
            }
            Some(_) => {}
        }
    }
    Ok(values)
}

impl Gml {
    pub fn new(weights: WeightAttribute) -> Self {
        let (weights, lacks_stated) = match weights {
            WeightAttribute::Ignored => (Vec::new(), false),
            WeightAttribute::Usual => (vec!["weight".into(), "value".into()], false),
            WeightAttribute::Named(name) => (vec![name.to_lowercase()], true),
        };
        Self { weights, lacks_stated, is_directed: false, is_in_graph: false, has_graph: false }
    }

    /// igraph keeps names in `name` and sides in `type`, and NetworkX in `label` and `bipartite`.
    fn node(lines: &mut Lines, network: &mut Network) -> Result<(), TextError> {
        let mut values = values(lines, &["id", "label", "name", "bipartite", "type"])?.into_iter();
        let [id, label, name, side, kind] = std::array::from_fn(|_| values.next().flatten());
        let id = id.ok_or_else(|| lines.refuse("a node has no id"))?;
        let side =
            side.or(kind).and_then(|side| ["0", "1"].iter().position(|&known| known == side));
        network.add_vertex(id, label.or(name), side.map(|side| side == 1), lines)
    }

    fn edge(&mut self, lines: &mut Lines, network: &mut Network) -> Result<(), TextError> {
        let keys: Vec<&str> = ["source", "target"]
            .into_iter()
            .chain(self.weights.iter().map(|key| &key[..]))
            .collect();
        let values = values(lines, &keys)?;
        let [Some(source), Some(target), weights @ ..] = &values[..] else {
            return Err(lines.refuse("an edge lacks its source or its target"));
        };
        let weight =
            keys[2..].iter().zip(weights).find_map(|(&key, value)| Some((key, value.as_deref()?)));
        self.lacks_stated &= weight.is_none();
        network
            .add_edge(Link { ends: [source, target], weight, is_directed: self.is_directed }, lines)
    }
}

impl Parser for Gml {
    fn step(&mut self, lines: &mut Lines, network: &mut Network) -> Result<bool, TextError> {
        let Some((key, value)) = entry(lines, self.is_in_graph)? else {
            if self.lacks_stated {
                return Err(
                    lines.refuse(format!("no edge has the attribute {}", quote(&self.weights[0])))
                );
            }
            return Ok(std::mem::take(&mut self.is_in_graph));
        };
        match (self.is_in_graph, &key[..], value) {
            (false, "graph", Value::List) if self.has_graph => {
                return Err(lines.refuse("the file holds several graphs; write one to a file"));
            }
            (false, "graph", Value::List) => (self.is_in_graph, self.has_graph) = (true, true),
            (true, "node", Value::List) => Self::node(lines, network)?,
            (true, "edge", Value::List) => self.edge(lines, network)?,
            (true, "directed", Value::Plain(value)) => self.is_directed = value != "0",
            (.., Value::List) => drop(values(lines, &[])?),
            _ => {}
        }
        Ok(true)
    }
}
