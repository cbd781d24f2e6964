//! The rules for an edge that is listed more than once.

use panther_formats::origin::Rule;

use super::alias::WEIGHT_OVERFLOW;
use crate::error::Result;

/// What becomes of an edge that is listed more than once.
///
/// Without a choice, an update follows its graph. Otherwise the last line stands where a column is
/// named as a rating, other weights add up, and lines without weights collapse to one edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// The weights add up. A line without a weight counts 1.
    Sum,
    /// The largest weight stands.
    Max,
    /// The weight is the number of lines.
    Count,
    /// The weight of the last line stands, even if it is 0.
    Last,
}

impl Repeats {
    /// The rule where none was chosen. Without weights, the largest of many ones is one edge.
    pub(super) fn usual(has_weights: bool) -> Self {
        if has_weights { Self::Sum } else { Self::Max }
    }

    pub(super) fn of_stored(rule: Rule) -> Self {
        match rule {
            Rule::Sum => Self::Sum,
            Rule::Max => Self::Max,
            Rule::Count => Self::Count,
            Rule::Last => Self::Last,
        }
    }

    pub(super) fn stored(self) -> Rule {
        match self {
            Self::Sum => Rule::Sum,
            Self::Max => Rule::Max,
            Self::Count => Rule::Count,
            Self::Last => Rule::Last,
        }
    }

    /// The weight of an edge that has been listed with both of these.
    #[inline(always)]
    pub(super) fn join(self, earlier: f64, later: f64) -> Result<f64> {
        let weight = match self {
            Self::Sum | Self::Count => earlier + later,
            Self::Max => earlier.max(later),
            Self::Last => later,
        };
        if weight.is_finite() { Ok(weight) } else { Err(WEIGHT_OVERFLOW) }
    }
}
