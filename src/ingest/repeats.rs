//! The rules for an edge that is listed more than once.

use super::alias::WEIGHT_OVERFLOW;
use crate::error::Result;

/// What becomes of an edge that is listed more than once.
///
/// Without a choice, repeats add up where the input has weights, and collapse to one edge where
/// it has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// The weights add up. A line without a weight counts 1.
    Sum,
    /// The largest weight stands.
    Max,
    /// The weight is the number of lines.
    Count,
}

impl Repeats {
    /// The rule where none was chosen. Without weights, the largest of many ones is one edge.
    pub(super) fn usual(has_weights: bool) -> Self {
        if has_weights { Self::Sum } else { Self::Max }
    }

    /// The weight of an edge that has been listed with both of these.
    #[inline(always)]
    pub(super) fn join(self, earlier: f64, later: f64) -> Result<f64> {
        let weight = if self == Self::Max { earlier.max(later) } else { earlier + later };
        if weight.is_finite() { Ok(weight) } else { Err(WEIGHT_OVERFLOW) }
    }
}
