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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Weight {
    None,
    Column(usize),
    /// The `weight` entry of the dictionary in this column, or 1 where there is none.
    Dictionary(usize),
    /// The dictionaries in this column held no weight in the first lines, and must hold none later.
    EmptyDictionary(usize),
}

impl Weight {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) | Self::Dictionary(column) => Some(column),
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
    /// A first line of counts, above lines with more columns.
    Counts(Counts),
    /// A first line that is either counts or an edge. Only the end of the file can tell.
    CountsOrEdge(Counts),
    Matrix(Sizes),
    /// A comment gives the size of each side.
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
    pub edges: u64,
    pub line: u64,
}
