//! Users' files, read as batches of labelled edges.

pub(crate) mod edges;
pub(crate) mod text;

pub use text::{
    Columns, Delimiter, Dialect, DialectError, Encoding, FileReport, Input, ListedPair,
    ListedVertex, PairList, VertexList,
};
