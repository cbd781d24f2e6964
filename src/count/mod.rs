//! Counting a vertex's partners and choosing the best, for stored rows and for queries alike.
//!
//! A *partner* shares a path with the vertex. Lay the vertex's paths end to end, with repeats
//! blanked. Each place there is a *visit*, and a partner's count is the number of its visits:
//!
//! ```text
//! the paths of 3:   3 5 _ 1  |  2 3 5 _  |  5 2 3 7      5 three times, 2 twice, 1 and 7 once
//! ```
//!
//! There are two counters. The [`Sieve`] is the quicker. It reads the visits once, takes no more
//! than fit in the cache, and gives only the best partners. The
//! [`Tally`] gives every partner in any amount of memory, and may read the visits several times.
//! Both give [`Counted`] words. [`Best`] keeps the tally's top k, and `cutoff` finds the sieve's.

mod best;
mod counted;
mod cutoff;
mod partners;
mod repeats;
mod sieve;
mod tally;

pub(crate) use best::Best;
pub(crate) use counted::Counted;
pub(crate) use partners::Partners;
pub(crate) use repeats::{blank_all_repeats, blank_repeats};
pub(crate) use sieve::Sieve;
pub(crate) use tally::Tally;
