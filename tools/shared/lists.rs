//! The vertices that a user names: on the command line, or in the files of `--from-file`,
//! `--pairs`, `--among`, `--exclude`, `--exclude-pairs` and `--seeds`.

use std::cell::RefCell;
use std::path::Path;

use panther::{
    Dialect, Error, Graph, Input, ListedVertex, PairList, Side, VertexId, VertexList, unguarded,
};

use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::reading::input;

/// The skipped labels that the warning shows.
const SHOWN: usize = 3;

/// A line that cannot be answered. A conversation goes on after it.
#[derive(Debug, thiserror::Error)]
#[error("{file}, line {line}: {cause}")]
pub struct BadLine {
    file: String,
    line: u64,
    cause: Failure,
}

/// The labels that `--skip-unknown` has passed over.
#[derive(Debug, Default)]
pub struct Skipped(RefCell<(u64, Vec<String>)>);

impl Skipped {
    fn add(&self, label: &str) {
        let (count, first) = &mut *self.0.borrow_mut();
        *count += 1;
        first.extend((first.len() < SHOWN).then(|| format!("{label:?}")));
    }

    pub fn warn(&self) {
        let (count, first) = &*self.0.borrow();
        let (noun, more) = (if *count == 1 { "vertex" } else { "vertices" }, *count > SHOWN as u64);
        if *count > 0 {
            let first = first.join(", ") + if more { ", ..." } else { "" };
            note(&format!("warning: skipped {count} unknown {noun}: {first}"));
        }
    }
}

/// Where labels are looked up.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    pub graph: &'a Graph,
    /// What to call the graph, where a command has several.
    pub name: Option<&'a Path>,
    pub side: Side,
    /// Whether the labels are of matches, whose side follows from `--recommend` too.
    pub of_matches: bool,
    /// Whether a label that `side` lacks is sought on the other, as for a basket of unknown side.
    pub either_side: bool,
    /// With `--skip-unknown`.
    pub skipped: Option<&'a Skipped>,
}

impl Lookup<'_> {
    /// The vertex, or an error even with `--skip-unknown`.
    pub fn require(&self, label: &str) -> Result<VertexId, Failure> {
        self.graph.vertex_on(self.side, label).map_err(|error| match (error, self.name) {
            (error, None) if self.is_id(self.side, label) => {
                format!("{error}; it is the id of a vertex, which --ids finds").into()
            }
            (error @ Error::UnknownVertex { .. }, None)
                if !self.of_matches && self.is_id(self.side.other(), label) =>
            {
                let side = self.side.other().name();
                format!("{error}; it is the id of a {side}, which --ids --side {side} finds").into()
            }
            (error @ Error::WrongSide { .. }, _) if self.of_matches => {
                let rule = "matches are on the query's own side, or with --recommend on the other";
                format!("{error}; {rule}").into()
            }
            (Error::UnknownVertex { label, near, .. }, Some(name)) => {
                let error = Error::UnknownVertex { path: name.to_owned(), label, near };
                format!("{error} (--skip-unknown skips such lines, and a heading)").into()
            }
            (error, _) => error.into(),
        })
    }

    fn is_id(&self, side: Side, label: &str) -> bool {
        matches!(self.graph.with_ids().and_then(|ids| ids.find_on(side, label)), Ok(Some(_)))
    }

    /// The vertex, or `None` if it is skipped.
    pub fn vertex(&self, label: &str) -> Result<Option<VertexId>, Failure> {
        match (self.find(label)?, self.skipped) {
            (None, None) => self.require(label).map(Some),
            (None, Some(skipped)) => {
                skipped.add(label);
                Ok(None)
            }
            (found, _) => Ok(found),
        }
    }

    fn find(&self, label: &str) -> panther::Result<Option<VertexId>> {
        match self.graph.find_on(self.side, label)? {
            None if self.either_side => self.graph.find_on(self.side.other(), label),
            found => Ok(found),
        }
    }

    fn has(&self, label: &str) -> panther::Result<bool> {
        Ok(self.find(label)?.is_some())
    }

    /// The label that a list's `field` stands for. It loses what looks like CSV's guard if the list
    /// is known to be `guarded`, or if there is no such vertex.
    fn meant<'f>(&self, field: &'f str, guarded: bool) -> panther::Result<&'f str> {
        Ok(match unguarded(field) {
            Some(label) if guarded || !self.has(field)? => label,
            _ => field,
        })
    }
}

/// What one line of a list says.
pub enum Line<T> {
    Item(T),
    /// It names a vertex that `--skip-unknown` has passed over.
    Skipped,
    /// A heading or a comment.
    Note,
    /// An empty line, which ends a basket.
    Empty,
}

/// A list that is read a line at a time.
pub trait Lines {
    type Item;

    fn next_line(&mut self) -> Option<Result<Line<Self::Item>, Failure>>;

    /// Whether the next line has arrived.
    fn has_buffered_line(&self) -> bool;

    /// Every item up to the end.
    fn items(mut self) -> Result<Vec<Self::Item>, Failure>
    where
        Self: Sized,
    {
        let mut items = Vec::new();
        while let Some(line) = self.next_line() {
            if let Line::Item(item) = line? {
                items.push(item);
            }
        }
        Ok(items)
    }
}

/// A line's place, for messages.
struct Place<'a>(&'a str, u64);

impl Place<'_> {
    /// Damage to the index is no fault of the line's.
    fn blame(&self, cause: Failure) -> Failure {
        match cause.downcast_ref() {
            Some(Error::Format { .. } | Error::Io { .. }) => cause,
            _ => BadLine { file: self.0.into(), line: self.1, cause }.into(),
        }
    }

    fn skip_note<T>(&self, text: &str) -> Line<T> {
        note(&format!(
            "warning: {}, line {}: skipped {text:?}, which is no vertex",
            self.0, self.1
        ));
        Line::Note
    }
}

/// One label a line. In a basket, a tab and a weight may follow it.
pub struct Vertices<'a> {
    name: String,
    lines: VertexList,
    lookup: Lookup<'a>,
    weighted: bool,
    is_first: bool,
}

impl<'a> Vertices<'a> {
    pub fn open(path: &Path, dialect: &Dialect, lookup: Lookup<'a>) -> Result<Self, Failure> {
        Self::of(input(path), dialect, lookup)
    }

    pub fn of(input: Input, dialect: &Dialect, lookup: Lookup<'a>) -> Result<Self, Failure> {
        let (name, lines) = (input.name(), VertexList::open(input, dialect)?);
        Ok(Self { name, lines, lookup, weighted: false, is_first: true })
    }

    pub fn of_baskets(self) -> Self {
        Self { lines: self.lines.with_empty_lines(), weighted: true, ..self }
    }

    /// See [`VertexList::in_conversation`].
    pub fn in_conversation(self, plain: bool) -> Self {
        Self { lines: self.lines.in_conversation(plain), ..self }
    }

    fn read(&self, listed: &ListedVertex, place: &Place) -> Result<Line<(VertexId, f64)>, Failure> {
        if listed.literal.is_empty() {
            return Ok(Line::Empty);
        }
        if let Some(vertex) = self.lookup.find(&listed.literal)? {
            return Ok(Line::Item((vertex, 1.0)));
        }
        let cells = listed.label.rsplit_once('\t').filter(|_| self.weighted);
        let (label, weight) = cells.map_or((&*listed.label, "1"), |(a, b)| (unquote(a), b.trim()));
        let label = self.lookup.meant(label, false)?;
        let number = weight.parse::<f64>().ok();
        let heads_columns = self.is_first && number.is_none();
        if (listed.maybe_note || heads_columns) && !self.lookup.has(label)? {
            return Ok(place.skip_note(&listed.label));
        }
        let Some(weight) = number.filter(|weight| weight.is_finite() && *weight > 0.0) else {
            return Err(
                format!("expected a weight that is a number above 0, found {weight:?}").into()
            );
        };
        Ok(self.lookup.vertex(label)?.map_or(Line::Skipped, |vertex| Line::Item((vertex, weight))))
    }
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

impl Lines for Vertices<'_> {
    type Item = (VertexId, f64);

    fn next_line(&mut self) -> Option<Result<Line<Self::Item>, Failure>> {
        Some(self.lines.next()?.map_err(Failure::from).and_then(|listed| {
            let place = Place(&self.name, listed.line);
            let line = self.read(&listed, &place).map_err(|cause| place.blame(cause));
            self.is_first &= matches!(line, Ok(Line::Empty)) || listed.maybe_note;
            line
        }))
    }

    fn has_buffered_line(&self) -> bool {
        self.lines.has_buffered_line()
    }
}

/// Two labels a line: a query's and a match's.
pub struct Pairs<'a> {
    name: String,
    lines: PairList,
    lookups: [Lookup<'a>; 2],
    /// The number of the last line that was read.
    line: u64,
}

impl<'a> Pairs<'a> {
    pub fn open(path: &Path, dialect: &Dialect, lookups: [Lookup<'a>; 2]) -> Result<Self, Failure> {
        Self::of(input(path), dialect, lookups)
    }

    pub fn of(input: Input, dialect: &Dialect, lookups: [Lookup<'a>; 2]) -> Result<Self, Failure> {
        Ok(Self { name: input.name(), lines: PairList::open(input, dialect)?, lookups, line: 0 })
    }

    /// See [`VertexList::in_conversation`].
    pub fn in_conversation(self, plain: bool) -> Self {
        Self { lines: self.lines.in_conversation(plain), ..self }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// The failure of the last line that was read.
    pub fn blame(&self, cause: Failure) -> Failure {
        Place(&self.name, self.line).blame(cause)
    }
}

impl Lines for Pairs<'_> {
    type Item = (VertexId, VertexId);

    fn next_line(&mut self) -> Option<Result<Line<Self::Item>, Failure>> {
        Some(self.lines.next()?.map_err(Failure::from).and_then(|listed| {
            self.line = listed.line;
            let ([queries, matches], [first, second]) = (&self.lookups, &listed.labels);
            let place = Place(&self.name, listed.line);
            let read = || {
                if first.is_empty() && second.is_empty() {
                    return Ok(Line::Empty);
                }
                let first = queries.meant(first, listed.guarded)?;
                let second = matches.meant(second, listed.guarded)?;
                if listed.maybe_note && !(queries.has(first)? && matches.has(second)?) {
                    return Ok(place.skip_note(listed.labels.join(" ").trim_end()));
                }
                if second.is_empty() {
                    return Err(format!("expected two labels, found only {first:?}").into());
                }
                let pair = queries.vertex(first)?.zip(matches.vertex(second)?);
                Ok(pair.map_or(Line::Skipped, Line::Item))
            };
            read().map_err(|cause| place.blame(cause))
        }))
    }

    fn has_buffered_line(&self) -> bool {
        self.lines.has_buffered_line()
    }
}
