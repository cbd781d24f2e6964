//! What a run asks, apart from its vertices.

use panther::{Index, Query, Side};

use super::args::Args;

pub struct Question<'a> {
    pub args: &'a Args,
    pub index: &'a Index,
    /// The index that the matches come from.
    pub target: &'a Index,
    /// The side that the vertices are on.
    pub side: Side,
    pub query: Query,
}
