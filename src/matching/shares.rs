//! The memory of a matching, which follows from the sizes of the two graphs.
//!
//! ```text
//! both networks  +  the beliefs  +  the greatest need of a phase  +  each worker's scales
//! ```
//!
//! Loading a network takes less than the beliefs that come later, unless B is far the larger.

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::matching::alike::Alike;
use crate::matching::beliefs::{Beliefs, WIDTH};
use crate::matching::load::{self, ListReader};
use crate::matching::network::Network;
use crate::matching::outcome::MatchedPair;
use crate::matching::solve::{Scored, WEIGHED_PER_LISTED};
use crate::matching::spread::{BATCHES, FRESH};
use crate::matching::weigh::Scales;
use crate::runtime::Budget;

/// The lists of one network, with its weights, while they are renumbered.
const LOADING_BYTES_PER_ARC: u64 = 9;
const LOADING_BYTES_PER_VERTEX: u64 = 16;
/// A profile for the first guesses, and its standardized copy.
const PROFILE_BYTES: u64 = 72;
/// A vertex's pair, its fit, what a decoy bars, and its place among the seeds.
const SURVEY_BYTES: u64 = 64;
/// The model's tables and the readers' buffers.
const FIXED_BYTES: u64 = 4 << 20;

/// The workers that fit beside the rest, for lists of `k`. Too small a budget is refused.
pub(super) fn workers(budget: Budget, graphs: [&Graph; 2], k: usize) -> Result<usize> {
    let [rows, candidates] = graphs.map(|graph| u64::from(load::vertex_count(graph)));
    let [arcs, other_arcs] = graphs.map(|graph| graph.shape().arcs);
    if arcs.max(other_arcs) >= u32::MAX.into() {
        return Err(Error::TooLarge { limit: "2 billion edges in a network to match" });
    }
    let degree = load::largest_degree(graphs[0])?;
    let vertices = rows + candidates;
    let networks =
        vertices * Network::BYTES_PER_VERTEX + (arcs + other_arcs) * Network::BYTES_PER_ARC;
    let loading = arcs.max(other_arcs) * LOADING_BYTES_PER_ARC
        + rows.max(candidates) * LOADING_BYTES_PER_VERTEX
        + degree.max(load::largest_degree(graphs[1])?) * ListReader::BYTES_PER_NEIGHBOR;

    let of_rows = rows * Beliefs::BYTES_PER_ROW + arcs * Beliefs::BYTES_PER_ARC;
    let beliefs = of_rows + candidates * Beliefs::BYTES_PER_CANDIDATE;
    // A batch's new rows wait in vectors that may be half empty. One hub may be most of them.
    let round = 2 * (of_rows / BATCHES as u64 + degree * Beliefs::BYTES_PER_ARC);
    let guessing = vertices * PROFILE_BYTES;
    let listed = (k as u64).saturating_mul(size_of::<(Scored, MatchedPair)>() as u64);
    // The pairs and the lists outlast the beliefs, and stay beside those of the decoy.
    let kept = rows.saturating_mul(listed.saturating_add(SURVEY_BYTES));
    let choosing =
        rows * (WIDTH * size_of::<(Scored, f32)>()) as u64 + vertices * Alike::BYTES_PER_VERTEX;
    let phase = round.max(guessing).max(choosing).saturating_add(kept);

    let fresh = FRESH.max(k.saturating_mul(WEIGHED_PER_LISTED)) as u64;
    let scales = Scales::bytes(candidates, degree, fresh.min(candidates));
    budget.threads_that_fit(|workers| {
        let matching = phase.saturating_add(beliefs + workers as u64 * scales);
        loading.max(matching).saturating_add(FIXED_BYTES + networks)
    })
}
