//! What ingest tells every reader.

use super::Dialect;
use super::dialect::Column;

/// Which attribute of an edge is its weight, in a format that has attributes in place of columns.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::read) enum WeightAttribute<'a> {
    Ignored,
    Usual,
    Named(&'a str),
}

/// How to read one input.
#[derive(Clone, Debug)]
pub(crate) struct ReadOptions {
    pub dialect: Dialect,
    /// Neither parse nor check the weight column.
    pub ignore_weights: bool,
    /// Whether the user has asked for a graph with two sides, of either sort.
    pub bipartite: bool,
    pub directed: bool,
    /// The size that chunks aim for. No result depends on it.
    pub chunk_bytes: usize,
    /// What a decoder may keep: a zstd window, Parquet's pages or the names of a file's vertices.
    pub decoder_memory: u64,
}

impl ReadOptions {
    /// Options for an input that is small, or of which only the start is read.
    pub fn for_sample(dialect: Dialect) -> Self {
        let (ignore_weights, bipartite, directed) = Default::default();
        Self {
            dialect,
            ignore_weights,
            bipartite,
            directed,
            chunk_bytes: 1 << 16,
            decoder_memory: 8 << 20,
        }
    }

    /// What `--unweighted` or `--columns source,target,NAME` asks for.
    pub(in crate::read) fn weight_attribute(&self) -> Result<WeightAttribute<'_>, &'static str> {
        let columns: Vec<&Column> =
            self.dialect.columns.iter().flat_map(|columns| columns.iter()).collect();
        let is = |position: usize, end: &str| match columns[position] {
            Column::Index(index) => *index == position,
            Column::Name(name) => name.eq_ignore_ascii_case(end),
        };
        let in_order = || is(0, "source") && is(1, "target");
        match columns[..] {
            _ if self.ignore_weights => Ok(WeightAttribute::Ignored),
            [] => Ok(WeightAttribute::Usual),
            [_, _] if in_order() => Ok(WeightAttribute::Ignored),
            [_, _, Column::Name(name)] if in_order() => Ok(WeightAttribute::Named(name)),
            _ => Err("--columns must be source,target and perhaps an attribute's name"),
        }
    }

    pub(super) fn has_two_sides(&self) -> bool {
        self.bipartite || self.directed
    }

    /// Whether equal numbers mean one vertex, even where the format numbers two kinds apart.
    pub(super) fn shares_ids(&self) -> bool {
        self.dialect.columns.is_some() && !self.bipartite
    }
}
