//! Reading text: edge lists, files of names and lists of vertices.
//!
//! ```text
//! input -> compression -> decode -> stream -> detect (once, on the first lines)
//!                                         \-> splitter -> parser (on many threads)
//! ```
//!
//! `docs/input.md` states the rules that these modules follow.

mod compression;
mod decode;
mod detect;
mod dialect;
mod fast;
mod foreign;
mod fuzz;
mod input;
mod label;
mod layout;
mod names;
mod number;
mod pair_list;
mod parser;
mod record;
mod report;
mod splitter;
mod stream;
mod totals;
mod vertex_list;

#[cfg(test)]
mod tests;

use crate::error::text::{LineProblem, TextError};
pub use dialect::{Columns, Delimiter, Dialect, DialectError, Encoding};
pub use fuzz::fuzz_text;
pub use input::Input;
pub use pair_list::{ListedPair, PairList};
pub use report::FileReport;
pub use vertex_list::{ListedVertex, VertexList};

pub(crate) use names::read_names;
pub(crate) use parser::Parser;
pub(crate) use splitter::{Chunk, Splitter};
pub(crate) use totals::{FileEnd, Totals};

/// How to read one file.
#[derive(Clone, Debug)]
pub(crate) struct ReadOptions {
    pub dialect: Dialect,
    /// Neither parse nor check the weight column.
    pub ignore_weights: bool,
    /// The size that chunks aim for. No result depends on it.
    pub chunk_bytes: usize,
    /// The largest zstd window or xz dictionary to accept.
    pub decoder_memory: u64,
}

/// Opens an edge list and works out its layout from its first lines.
pub(crate) fn open_edges(
    input: Input,
    options: &ReadOptions,
) -> Result<(Splitter, Parser), TextError> {
    let encoding = options.dialect.encoding;
    let mut stream = stream::Stream::new(input.open()?, encoding, options.decoder_memory)?;
    let (layout, report) = detect::edge_layout(&mut stream, options)?;
    let splitter = Splitter::new(stream, layout.separator, options.chunk_bytes);
    Ok((splitter, Parser::new(layout, report)))
}
