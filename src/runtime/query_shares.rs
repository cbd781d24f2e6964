//! How an open file and its queries divide the memory budget, in sixteenths.
//!
//! ```text
//! index 4 + the index of --in 4 + answers 4 + cells 3 + join 1, or tallies 2  = 16
//! ```
//!
//! Computed scores keep the graph resident and little else, so `diffuse` has shares of its own.

use super::budget::Budget;

/// The shares of one budget, in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QueryShares {
    /// The resident pages of one mapped file.
    pub file: usize,
    /// The batches of answers in flight, with their labels and text.
    pub answers: usize,
    /// The cache of cells. Those in use outside it take half as much again.
    pub cells: usize,
    /// The queries of a join, with their matches.
    pub join: usize,
    /// The tallies of all threads.
    pub tallies: usize,
}

impl QueryShares {
    pub fn of(budget: Budget) -> Self {
        let sixteenths = |count: usize| budget.memory * count / 16;
        Self {
            file: sixteenths(4),
            answers: sixteenths(4),
            cells: sixteenths(2),
            join: sixteenths(1),
            tallies: sixteenths(2),
        }
    }
}
