//! External sorting: sorted runs in memory, then merges with bounded fan-in.
//!
//! A sorter fills its memory, sorts it, and writes it to a scratch file as one *run*. At the end it
//! merges the runs. If everything fits in one run, the disk is never touched. Equal items are
//! identical, so the order is the same however the runs were cut, and thus under any budget.
//!
//! ```text
//! 5 2 8 | 1 9 4 | 7 3   ->   2 5 8 | 1 4 9 | 3 7   ->   1 2 3 4 5 7 8 9
//! ```

mod keyed;
mod numbers;
mod radix;
mod runs;

pub(crate) use keyed::KeyedSorter;
pub(crate) use numbers::NumberSorter;
pub(crate) use radix::Number;
