//! Reading text: edge lists, files of names and lists of vertices.
//!
//! ```text
//! input -> compression -> decode -> stream -> detect (once, on the first lines)
//!                                         \-> splitter -> parser (on many threads)
//! ```
//!
//! `docs/input.md` states the rules that these modules follow.

mod declared;
mod decode;
mod detect;
mod dialect;
mod fast;
mod foreign;
mod label;
mod layout;
mod missing;
mod names;
mod number;
mod options;
mod pair_list;
mod parser;
mod quotes;
mod reader;
mod record;
mod report;
mod separator;
mod splitter;
mod stream;
mod totals;
mod vertex_list;
mod written;

#[cfg(test)]
mod tests;

pub use dialect::{Columns, Delimiter, Dialect, DialectError, Encoding};
pub use pair_list::{ListedPair, PairList};
pub use report::FileReport;
pub use vertex_list::{ListedVertex, VertexList};
pub use written::{GUESSED_BYTES, needs_quotes, reads_as_written};

pub(crate) use super::input::Input;
use crate::error::text::{LineProblem, TextError};
pub(crate) use names::read_names;
pub(crate) use options::ReadOptions;
pub(crate) use totals::{FileEnd, Totals};

pub(super) use detect::sample::SAMPLE_ROWS;
pub(super) use detect::table::{Choice, choose_columns};
pub(crate) use detect::vocabulary::is_rating;
#[cfg(feature = "graphml")]
pub(super) use detect::vocabulary::weight_rank;
pub(super) use foreign::{is_gml, is_pajek};
pub(super) use label::{as_text, check_label};
pub(super) use missing::may_be_missing;
pub(super) use number::parse_weight;
pub(super) use options::WeightAttribute;
pub(super) use reader::TextReader;
pub(super) use stream::{Stream, open_stream};
