//! Pajek's networks, alone (`.net`) or in a project (`.paj`): sections that start with a star.
//!
//! ```text
//! *Vertices 3 1      three, of which the first is one side; without the 1 there is one side
//! 1 "Ana Li" 0.1     a number, a name and how to draw it; any of these lines may be left out
//! *Arcs              with a direction, which *Edges have not
//! 1 2 2.5 c Blue     two numbers, perhaps a weight, and how to draw it
//! *Arcslist          or *Edgeslist
//! 1 2 3              a number and its neighbours
//! *Matrix            the weights of all arcs, row by row
//! ```

use super::lines::Lines;
use super::network::{Link, Network, Parser};
use crate::error::text::{LineProblem, TextError, quote};
use crate::read::edges::MAX_VERTICES;
use crate::read::text::WeightAttribute;

pub(super) const NAME: &str = "Pajek";

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Start,
    Vertices,
    Pairs {
        is_directed: bool,
    },
    Lists {
        is_directed: bool,
    },
    /// With the number of its cells that have been read.
    Matrix(u64),
    /// A project's partitions and the like, which have a `*Vertices` of their own.
    Other,
}

pub(super) struct Pajek {
    section: Section,
    /// The number of vertices, and of sources if there are two sides.
    counts: Option<(u64, Option<u64>)>,
    has_weights: bool,
}

/// The line's next word, which may be in quotes.
fn word(lines: &mut Lines) -> Result<Option<String>, TextError> {
    if !lines.skip_blanks() {
        return Ok(None);
    } else if !lines.take('"') {
        return Ok(Some(lines.take_until(char::is_whitespace).to_owned()));
    }
    let text = lines.take_until(|c| c == '"').to_owned();
    if lines.take('"') { Ok(Some(text)) } else { Err(lines.locate(LineProblem::OpenQuote)) }
}

fn number(lines: &mut Lines, range: std::ops::RangeInclusive<u64>) -> Result<u64, TextError> {
    let word = word(lines)?.unwrap_or_default();
    word.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        let (first, last) = range.into_inner();
        lines.refuse(format!("expected a number from {first} to {last}, found {}", quote(&word)))
    })
}

impl Pajek {
    pub fn new(weights: WeightAttribute) -> Self {
        Self {
            section: Section::Start,
            counts: None,
            has_weights: weights != WeightAttribute::Ignored,
        }
    }

    /// The rows and the columns of a matrix, and the number of its first column.
    fn matrix(&self) -> (u64, u64, u64) {
        match self.counts.unwrap_or_default() {
            (count, None) => (count, count, 1),
            (count, Some(sources)) => (sources, count - sources, sources + 1),
        }
    }

    fn end_section(&self, lines: &Lines) -> Result<(), TextError> {
        match (self.section, self.matrix()) {
            (Section::Matrix(cells), (rows, columns, _)) if cells != rows * columns => Err(lines
                .refuse(format!("expected a matrix of {rows} by {columns}, found {cells} cells"))),
            _ => Ok(()),
        }
    }

    fn begin_section(
        &mut self,
        lines: &mut Lines,
        network: &mut Network,
    ) -> Result<Section, TextError> {
        self.end_section(lines)?;
        let name = word(lines)?.unwrap_or_default().to_lowercase();
        let is_directed = name.starts_with("arcs");
        Ok(match (&name[..], self.counts) {
            ("network", None) => Section::Start,
            ("partition" | "vector" | "permutation" | "cluster" | "hierarchy", _) => Section::Other,
            ("vertices", _) if self.section == Section::Other => Section::Other,
            ("network" | "vertices", Some(_)) => {
                return Err(lines.refuse("the file holds several networks; write one to a file"));
            }
            ("vertices", None) => {
                let count = number(lines, 0..=MAX_VERTICES)?;
                let sources = lines.skip_blanks().then(|| number(lines, 0..=count)).transpose()?;
                let sources = sources.filter(|&sources| 0 < sources && sources < count);
                network.declare(count, sources);
                self.counts = Some((count, sources));
                Section::Vertices
            }
            ("arcs" | "edges", Some(_)) => Section::Pairs { is_directed },
            ("arcslist" | "edgeslist", Some(_)) => Section::Lists { is_directed },
            ("matrix", Some(_)) => Section::Matrix(0),
            _ => {
                let found = quote(&format!("*{name}"));
                return Err(
                    lines.refuse(format!("expected *Vertices and then its edges, found {found}"))
                );
            }
        })
    }

    fn link(
        &self,
        ends: [u64; 2],
        weight: Option<&str>,
        is_directed: bool,
        lines: &Lines,
        network: &mut Network,
    ) -> Result<(), TextError> {
        let [source, target] = ends.map(|end| end.to_string());
        let weight = weight.filter(|_| self.has_weights).map(|weight| ("value", weight));
        network.add_edge(Link { ends: [&source, &target], weight, is_directed }, lines)
    }
}

impl Parser for Pajek {
    fn step(&mut self, lines: &mut Lines, network: &mut Network) -> Result<bool, TextError> {
        if !lines.advance(Some(b'%'))? {
            return self.end_section(lines).map(|()| false);
        }
        let ids = 1..=self.counts.map_or(0, |counts| counts.0);
        let id = |lines: &mut Lines| number(lines, ids.clone());
        match self.section {
            _ if !lines.skip_blanks() => {}
            _ if lines.take('*') => self.section = self.begin_section(lines, network)?,
            Section::Start | Section::Other => {}
            Section::Vertices => {
                network.add_vertex(id(lines)?.to_string(), word(lines)?, None, lines)?
            }
            Section::Pairs { is_directed } => {
                let ends = [id(lines)?, id(lines)?];
                // The name of an attribute may follow at once, or the times in brackets.
                let is_weight =
                    |word: &String| !word.starts_with(|c: char| c.is_alphabetic() || c == '[');
                self.link(
                    ends,
                    word(lines)?.filter(is_weight).as_deref(),
                    is_directed,
                    lines,
                    network,
                )?;
            }
            Section::Lists { is_directed } => {
                let source = id(lines)?;
                while lines.skip_blanks() {
                    self.link([source, id(lines)?], None, is_directed, lines, network)?;
                }
            }
            Section::Matrix(mut cells) => {
                let (rows, columns, first) = self.matrix();
                while let Some(cell) = word(lines)? {
                    if cells < rows * columns && cell.parse() != Ok(0.0) {
                        let ends = [1 + cells / columns, first + cells % columns];
                        self.link(ends, Some(&cell), true, lines, network)?;
                    }
                    cells += 1;
                }
                self.section = Section::Matrix(cells);
            }
        }
        Ok(true)
    }
}
