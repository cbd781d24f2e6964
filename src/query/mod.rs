//! Answers from an open index.

mod batch;
mod cells;
mod explain;
mod fuzz;
mod index;
mod interval;
mod metric;
mod options;
mod refine;
mod similar;
mod structural;

pub use batch::Answer;
pub use explain::{Explanation, Route};
pub use fuzz::fuzz_container;
pub use index::{Index, Match};
pub use options::{DEFAULT_WALKS, Query, Scale};
