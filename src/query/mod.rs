//! An open index and its questions.
//!
//! `index` has the public methods, `options` the query and `stored` the open file. `dispatch` sends
//! a query to one of four kinds of score, and `batch` does so for many on all threads:
//!
//! | module | scores |
//! |---|---|
//! | `similar` | counted from the stored paths |
//! | `computed` | refined or exact, by the closed form |
//! | `walks` | estimated from fresh walks |
//! | `structural` | by role (Panther++) |
//!
//! `columns` gives many answers as flat arrays.

mod answer;
mod batch;
mod columns;
mod computed;
mod dispatch;
mod explain;
mod index;
mod interval;
mod options;
mod similar;
mod stored;
mod structural;
mod walks;

pub use answer::{Answer, Explanation, Match, Route};
pub use columns::AnswerColumns;
pub use options::{DEFAULT_WALKS, Query, Scale};
pub use stored::Index;
