//! An open index and its questions.
//!
//! `index` has the public methods, `options` the query and `stored` the open file. `dispatch` sends
//! a query to one of three kinds of score, and `batch` does so for many on all threads:
//!
//! | module | scores |
//! |---|---|
//! | `computed` | refined or exact, by the closed form: the default |
//! | `similar` | counted from the stored paths |
//! | `structural` | by role (Panther++) |
//!
//! `columns` gives many answers as flat arrays, and `exclusions` holds what each query may not match.

mod answer;
mod batch;
mod columns;
mod computed;
mod dispatch;
mod exclusions;
mod explain;
mod index;
mod interval;
mod options;
mod similar;
mod stored;
mod structural;

pub use answer::{Answer, Explanation, Match, Route};
pub use columns::AnswerColumns;
pub use options::{Query, Scale};
pub use stored::Index;
