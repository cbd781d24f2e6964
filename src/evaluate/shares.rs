//! How an evaluation divides the memory budget, in eighths. Its stages run one after another.
//!
//! ```text
//! matching a test file   two mapped graphs 4 + their vertices' map 2                = 6
//! a heuristic            resident arcs 4 + other pages 1 + all threads' sums 3      = 8
//! popularity             a mapped graph 2 + the most popular vertices 4             = 6
//! ```
//!
//! Panther's own queries divide the budget for themselves.

use crate::error::Result;
use crate::runtime::Budget;

/// The shares of one budget, in bytes.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    pub resident_arcs: usize,
    pub sums_per_thread: usize,
}

impl Shares {
    pub const VERTEX_MAP_EIGHTHS: usize = 2;
    pub const POPULAR_EIGHTHS: usize = 4;

    pub fn of(budget: Budget) -> Self {
        let eighths = |count: usize| budget.memory * count / 8;
        Self { resident_arcs: eighths(4), sums_per_thread: eighths(3) / budget.threads }
    }
}

/// Refuses a budget of which so many `eighths` cannot hold `bytes`.
pub(super) fn require(budget: Budget, bytes: usize, eighths: usize) -> Result<()> {
    budget.require((bytes * 8).div_ceil(eighths) as u64)
}
