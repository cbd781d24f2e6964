//! Lists of pairs of vertices, two labels a line.

use super::detect::vocabulary::normal;
use super::record::{Record, Separator};
use super::{Dialect, Input, ListedVertex, TextError, VertexList};

/// One line of a [`PairList`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedPair {
    /// The line's first two fields. The second is empty if the line has only one.
    pub labels: [String; 2],
    /// The line's number, from 1.
    pub line: u64,
    /// Whether the line looks like a comment or a header. Only the graph can tell: if it has no
    /// such vertices, skip the line with a warning.
    pub maybe_note: bool,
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
    may_be_header: bool,
}

impl PairList {
    /// Opens a list. Of the dialect, only the encoding and the header apply.
    pub fn open(input: Input, dialect: &Dialect) -> Result<Self, TextError> {
        let may_be_header = dialect.header.is_none();
        Ok(Self { lines: VertexList::open(input, dialect)?, may_be_header })
    }

    /// Whether `next` is sure to return without waiting for input.
    pub fn has_buffered_line(&self) -> bool {
        self.lines.has_buffered_line()
    }

    fn split(
        &mut self,
        ListedVertex { literal, line, maybe_note, .. }: ListedVertex,
    ) -> ListedPair {
        let mut record = Record::default();
        let separators =
            [Separator::TAB, Separator::COMMA, Separator::SEMICOLON, Separator::BLANKS];
        let has_two = separators.into_iter().any(|separator| {
            record.scan(literal.as_bytes(), true, separator).is_ok() && record.width() >= 2
        });
        let labels = match has_two {
            true => [0, 1].map(|column| record.field(&literal, column).into_owned()),
            false => [literal.trim().to_owned(), String::new()],
        };
        let header = !maybe_note
            && std::mem::take(&mut self.may_be_header)
            && labels.iter().all(|label| is_heading(label));
        ListedPair { labels, line, maybe_note: maybe_note || header }
    }
}

impl Iterator for PairList {
    type Item = Result<ListedPair, TextError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.lines.next()?;
        Some(next.map(|listed| self.split(listed)))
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
