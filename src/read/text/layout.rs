//! What detection tells the parser about an edge list.

use super::number::DecimalMark;
use super::record::Separator;

/// Columns are counted from zero.
#[derive(Debug)]
pub(super) struct Layout {
    pub separator: Separator,
    pub source: usize,
    pub target: usize,
    pub weight: Weight,
    pub decimal_mark: DecimalMark,
    /// The usual number of columns.
    pub width: usize,
    /// Whether a line may have more columns than that.
    pub ragged: bool,
    /// Whether the first edges all join numbers, so that a line starting with `#` is none of them.
    pub numeric_labels: bool,
    /// The header's cells, to know it again where files were joined. Empty without a header.
    pub header: Vec<String>,
    pub declaration: Declaration,
    /// How a line lists neighbours, if it is no single edge.
    pub lists: Option<Lists>,
    /// For each end, whether a mark such as `NA` stands out from the labels of its column.
    pub marks_stand_out: [bool; 2],
    /// Whether the first rows have both ends, so that a row without one has an empty cell.
    pub has_both_ends: bool,
    /// Whether each entry stands for its mirror image too, which two sides must spell out.
    pub adds_mirror_images: bool,
    pub two_kinds: Option<TwoKinds>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lists {
    /// Each field after the first is a neighbour.
    Flat,
    /// The second field holds the neighbours, with this character between them.
    Nested(char),
}

impl Lists {
    /// The neighbours in one field.
    pub fn neighbours(self, field: &str) -> impl Iterator<Item = &str> {
        fn inside<'a>(text: &'a str, pairs: &[(char, char)]) -> &'a str {
            let inside =
                |&(open, close): &(char, char)| text.strip_prefix(open)?.strip_suffix(close);
            pairs.iter().find_map(inside).unwrap_or(text)
        }
        let flat = self == Self::Flat;
        let brackets = [('[', ']'), ('(', ')'), ('{', '}')];
        let list = if flat { field } else { inside(field.trim_end_matches(','), &brackets) };
        list.split(move |c| self == Self::Nested(if c == '\t' { ' ' } else { c }))
            .map(
                move |item| {
                    if flat { item } else { inside(item.trim(), &[('"', '"'), ('\'', '\'')]) }
                },
            )
            .filter(|item| !item.is_empty())
    }
}

/// A suspicion that sources and targets are two kinds of vertex.
#[derive(Clone, Debug)]
pub(in crate::read) struct TwoKinds {
    pub reason: String,
    /// Whether some label is on both sides in the first `rows`.
    pub overlap: bool,
    pub rows: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Weight {
    None,
    Column(usize),
    /// This column, or 1 where a line ends before it.
    Optional(usize),
    /// The `weight` entry of the dictionary in this column, or 1 where there is none.
    Dictionary(usize),
    /// The dictionaries in this column held no weight in the first lines, and must hold none later.
    EmptyDictionary(usize),
}

impl Weight {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) | Self::Optional(column) | Self::Dictionary(column) => {
                Some(column)
            }
            Self::None | Self::EmptyDictionary(_) => None,
        }
    }
}

/// What a file says about its own size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Declaration {
    None,
    /// A comment gives the number of edges.
    Edges(u64),
    /// A first line of one number, which counts either vertices or edges.
    Count {
        count: u64,
        line: u64,
    },
    /// A first line of counts, above lines with more columns.
    Counts(Counts),
    /// A first line that is either counts or an edge. Only the end of the file can tell.
    CountsOrEdge(Counts),
    Matrix(Sizes),
    /// A comment or a first line gives the size of each side.
    Sides(Sizes),
}

/// The numbers of sources and targets, which both count from 1, and of edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sizes {
    pub sources: u64,
    pub targets: u64,
    pub edges: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Counts {
    pub vertices: u64,
    /// The second of three numbers, if the line is that of a matrix.
    pub columns: Option<u64>,
    pub edges: u64,
    pub line: u64,
}

impl TwoKinds {
    /// What to say if the ids do overlap.
    pub fn warning(&self) -> String {
        format!(
            "{}, and their ids overlap, so a source and a target with one id became one vertex; \
             use --bipartite to keep them apart",
            self.reason
        )
    }
}
