//! Scores that are computed, and not counted from stored paths.
//!
//! The chance that a random path holds two vertices has a closed form. It needs the chances of a
//! walk from the query to arrive at the other vertex, and a few numbers about each of the two.
//!
//! ```text
//! at build time    sweeps: each vertex's presence and first returns -> the `presence` section
//!                  damping: its damped strength -> the `damped` section
//!
//! refined attempt  push -> trail -> shortlist -> pull -> shrink -> closed_form    led by `race` or `basket`
//! exact query      walker -> bound -> closed_form                                 led by `exact`
//! related query    walker, with damping                                           led by `related`
//! ```
//!
//! Read `closed_form` first, for the terms. `engine` is the way in, and `ladder` repeats attempts
//! until little `doubt` is left. `ask` holds the question, `effort` the budgets of work, `pool` those
//! of memory, and `network` reads the file. `refine` has the moves of an attempt: `flows` is a
//! quicker pull for small graphs, and `aim` replaces pulls at the hubs of large ones. The walker keeps
//! its vectors in `spread` and `sums`. `memo` remembers returns from query to query, and `reasons`
//! and `routes` explain a match.

mod aim;
mod ask;
mod basket;
mod bound;
mod closed_form;
mod damping;
mod doubt;
mod effort;
mod engine;
mod exact;
mod fault;
mod flows;
mod ladder;
mod memo;
mod network;
mod pool;
mod pull;
mod push;
mod race;
mod reasons;
mod refine;
mod related;
mod routes;
mod shortlist;
mod shrink;
mod spread;
mod sums;
mod sweeps;
mod trail;
mod walker;

pub(crate) use ask::{Measure, Method, Ranking, Scoring};
pub(crate) use damping::write_damped;
pub(crate) use engine::Diffusion;
pub(crate) use fault::Stop;
pub(crate) use sweeps::{PresenceSweeps, write_presence};
