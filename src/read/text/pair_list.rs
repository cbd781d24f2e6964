//! Lists of pairs of vertices, two labels a line.

use super::detect::vocabulary::normal;
use super::record::{Record, Separator};
use super::{Dialect, Input, ListedVertex, TextError, VertexList};

/// The columns with which Panther's own results start.
const RESULTS: [&str; 4] = ["query", "rank", "match", "score"];

/// One line of a [`PairList`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedPair {
    /// The line's first two fields, or in Panther's own results its `query` and `match`. The second
    /// is empty if the line has only one field.
    pub labels: [String; 2],
    /// The line's number, from 1.
    pub line: u64,
    /// Whether the line looks like a comment or a header. Only the graph can tell: if it has no
    /// such vertices, skip the line with a warning.
    pub maybe_note: bool,
    /// Whether the line is a row of Panther's own CSV, which puts `'` before a label that a
    /// spreadsheet would run.
    pub guarded: bool,
}

/// Reads two labels a line, skipping empty lines. Later fields are ignored.
///
/// A line is split at its tabs, or failing those at commas, semicolons or blanks, so labels that
/// hold any of these need tabs or double quotes. Like a [`VertexList`], it returns each line as
/// soon as it arrives, and the first error ends it.
///
/// ```
/// use panther::{Dialect, Input, PairList};
///
/// let input = Input::reader("pairs", &b"newman, m\twatts, d\n1 2\n"[..]);
/// let pairs = PairList::open(input, &Dialect::default())?.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(pairs[0].labels, ["newman, m", "watts, d"]);
/// assert_eq!(pairs[1].labels, ["1", "2"]);
/// # Ok::<(), panther::TextError>(())
/// ```
#[derive(Debug)]
pub struct PairList {
    lines: VertexList,
    header: Option<bool>,
    is_first: bool,
    in_conversation: bool,
    /// The separator of Panther's own results, once their header has been read.
    results: Option<Separator>,
}

impl PairList {
    /// Opens a list. Of the dialect, only the encoding and the header apply.
    pub fn open(input: Input, dialect: &Dialect) -> Result<Self, TextError> {
        // Even a header that is to be skipped may say which columns hold the labels.
        let header = dialect.header;
        let dialect = if header.is_some() { &dialect.clone().header(false) } else { dialect };
        let lines = VertexList::open(input, dialect)?;
        Ok(Self { lines, header, is_first: true, in_conversation: false, results: None })
    }

    /// As [`VertexList::in_conversation`]. It is no part of the stable interface.
    #[doc(hidden)]
    #[must_use]
    pub fn in_conversation(self, plain: bool) -> Self {
        Self { lines: self.lines.in_conversation(plain), in_conversation: true, ..self }
    }

    /// Whether `next` is sure to return without waiting for input.
    pub fn has_buffered_line(&self) -> bool {
        self.lines.has_buffered_line()
    }

    /// A header that is known to be one gets empty labels, as an empty line does.
    fn split(
        &mut self,
        ListedVertex { literal, line, maybe_note, .. }: ListedVertex,
    ) -> ListedPair {
        let mut record = Record::default();
        let usual = [Separator::TAB, Separator::COMMA, Separator::SEMICOLON, Separator::BLANKS];
        let separator = self.results.into_iter().chain(usual).find(|&separator| {
            record.scan(literal.as_bytes(), true, separator).is_ok() && record.width() >= 2
        });
        let field = |column| record.field(&literal, column).into_owned();
        let is_result = self.results.is_some() && record.width() >= RESULTS.len();
        let mut labels = match separator {
            Some(_) => [0, if is_result { 2 } else { 1 }].map(field),
            None => [literal.trim().to_owned(), String::new()],
        };
        let first = !maybe_note && !literal.is_empty() && std::mem::take(&mut self.is_first);
        if first && separator.is_some() && (0..record.width()).map(field).take(4).eq(RESULTS) {
            self.results = separator;
        }
        if first && (self.results.is_some() || self.header == Some(true)) {
            labels = Default::default();
        }
        let header = first && self.header.is_none() && labels.iter().all(|label| is_heading(label));
        let guarded = is_result && separator == Some(Separator::COMMA);
        ListedPair { labels, line, maybe_note: (maybe_note && !is_result) || header, guarded }
    }
}

impl Iterator for PairList {
    type Item = Result<ListedPair, TextError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let pair = self.lines.next()?.map(|listed| self.split(listed));
            let is_empty = pair.as_ref().is_ok_and(|pair| pair.labels == ["", ""]);
            if self.in_conversation || !is_empty {
                return Some(pair);
            }
        }
    }
}

/// A usual name of a column, perhaps with a number, a letter or `id` after it.
fn is_heading(label: &str) -> bool {
    const STEMS: &str = "source target src dst from to u v a b left right first second query \
                         match vertex node id name label user item movie product author";
    let label = normal(label);
    let endings = ["", "1", "2", "a", "b", "id", "id1", "id2"];
    STEMS.split(' ').any(|stem| label.strip_prefix(stem).is_some_and(|end| endings.contains(&end)))
}
