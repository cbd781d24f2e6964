//! Answers from an open index.

mod batch;
mod explain;
mod index;
mod interval;
mod options;
mod refine;
mod similar;
mod structural;

pub use batch::Answer;
pub use explain::{Explanation, Route};
pub use index::{Index, Match};
pub use options::{DEFAULT_WALKS, Query, Scale};
