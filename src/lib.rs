//! Top-k vertex similarity search for networks.

mod edges;
mod text;

pub use text::{
    Columns, Delimiter, Dialect, DialectError, Encoding, FileReport, Input, LineProblem,
    ListedVertex, TextError, VertexList, fuzz_text,
};
