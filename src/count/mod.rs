//! Counting a vertex's partners and choosing the best, for stored rows and for queries alike.
//!
//! A *partner* shares a path with the vertex. Lay the vertex's paths end to end, with repeats
//! blanked. Each place there is a *visit*, and a partner's count is the number of its visits:
//!
//! ```text
//! the paths of 3:   3 5 _ 1  |  2 3 5 _  |  5 2 3 7      5 three times, 2 twice, 1 and 7 once
//! ```
//!
//! There are three counters, and all give [`Counted`] words. The sieve keeps to shorter *ranks* where it can.
//!
//! | counter | suits | gives |
//! |---|---|---|
//! | [`Sieve`] | visits that fit in the cache | the best partners, which `cutoff` finds |
//! | [`DenseCounter`] | many visits for the graph's size, and memory for each vertex | the best partners |
//! | [`Tally`] | any amount of memory, since it can read the visits several times | every partner |
//!
//! [`Best`] keeps the top k of the words that it is offered.

mod best;
mod counted;
mod cutoff;
mod dense;
mod partners;
mod repeats;
mod sieve;
mod tally;

pub(crate) use best::Best;
pub(crate) use counted::Counted;
pub(crate) use dense::DenseCounter;
pub(crate) use partners::Partners;
pub(crate) use repeats::{blank_all_repeats, blank_repeats};
pub(crate) use sieve::Sieve;
pub(crate) use tally::Tally;

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::ops::Range;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    /// Visits to the first share of some `vertices`, most of them to the lowest few.
    pub fn skewed_visits(vertices: &Range<u32>, share: f64, len: u64) -> Vec<u32> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(len + u64::from(vertices.end));
        let reach = share * vertices.len() as f64;
        (0..len).map(|_| vertices.start + (random.random::<f64>().powi(9) * reach) as u32).collect()
    }

    pub fn best_by_sorting(visits: &[u32], k: usize) -> Vec<(u32, u64)> {
        let mut counts = BTreeMap::<u32, u64>::new();
        visits.iter().for_each(|&vertex| *counts.entry(vertex).or_default() += 1);
        let mut best: Vec<_> = counts.into_iter().collect();
        best.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        best.truncate(k);
        best
    }
}
