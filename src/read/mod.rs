//! Users' files and tables, read as batches of labelled edges.
//!
//! ```text
//!                      /-> text      edge lists and adjacency lists, alone or as a folder of parts
//! input -> open_edges ---> graphml, and listed for GML and Pajek
//!                      \-> table     typed columns, from Parquet or from another program's memory
//! ```
//!
//! Each of them is an [`EdgeReader`](reader::EdgeReader). `docs/input.md` states their rules.

mod cells;
mod compression;
pub(crate) mod edges;
mod folder;
pub(crate) mod fuzz;
#[cfg(feature = "graphml")]
mod graphml;
mod input;
mod listed;
mod look_alike;
mod open;
#[cfg(feature = "parquet")]
mod parquet;
pub(crate) mod reader;
mod table;
pub(crate) mod text;
#[cfg(feature = "zip")]
mod zip;

pub use input::Input;
pub use text::{
    Columns, Delimiter, Dialect, DialectError, Encoding, FileReport, ListedPair, ListedVertex,
    PairList, VertexList,
};

pub(crate) use open::open_edges;

/// What the commands and the Python package need of the readers. It is no part of the stable
/// interface.
#[doc(hidden)]
pub mod reading {
    pub use super::cells::{Cells, Table, Values};
    pub use super::table::{ChosenColumns, choose_columns};
    pub use super::text::{GUESSED_BYTES, needs_quotes, reads_as_written};
}
