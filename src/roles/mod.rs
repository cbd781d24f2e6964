//! Panther++'s vectors, written and searched.
//!
//! A vertex's *vector* is its own count followed by its D - 1 largest counts with others. It keeps
//! the shape of a neighbourhood and forgets who is in it, so vertices with near vectors play the
//! same role, even in different networks.
//!
//! ```text
//! writing    table -> distinct (each vector once) -> arrange (into cells and slabs) -> index
//! searching  stored (an index's vectors) -> cells (decoded on demand) -> search (one query)
//! joining    the same cells -> leaves (laid out for vector instructions) -> join (many queries)
//! ```
//!
//! Every search is exact. `projection` gives the lower bound that lets it skip most vectors,
//! `metric` gives the distance itself, and `candidates` says what is wanted.

mod arrange;
mod candidates;
mod cells;
mod distinct;
mod join;
mod leaves;
mod metric;
mod nearest;
mod projection;
mod search;
mod stored;

pub(crate) use candidates::Wanted;
pub(crate) use distinct::{sorting_memory, spare_memory, write_vectors};
pub(crate) use join::{Join, JoinSizes};
pub(crate) use metric::{Comparison, RoleMatch};
pub(crate) use search::search;
pub(crate) use stored::Roles;
