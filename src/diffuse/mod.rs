//! Scores that are computed, and not counted from stored paths.
//!
//! The chance that a random path holds two vertices has a closed form. It needs the chances of a
//! walk from the query to arrive at the other vertex, and a few numbers about each of the two.
//!
//! ```text
//! at build time    sweeps: each vertex's presence and first returns -> the `presence` section
//!
//! refined query    push -> trail -> shortlist -> pull -> closed_form        led by `refine`
//! exact query      spread -> bound -> closed_form                           led by `exact`
//! ```
//!
//! Read `closed_form` first, for the terms. `engine` is the way in. `ask` holds the question,
//! `effort` the budgets of work, `pool` those of memory, and `network` reads the file. `flows`
//! is a quicker pull for small graphs, and `aim` replaces pulls at the hubs of large ones. `memo`
//! remembers returns from query to query, and `routes` finds the routes of an explanation.

mod aim;
mod ask;
mod bound;
mod closed_form;
mod effort;
mod engine;
mod exact;
mod flows;
mod memo;
mod network;
mod pool;
mod pull;
mod push;
mod refine;
mod routes;
mod shortlist;
mod spread;
mod sweeps;
mod trail;

pub(crate) use ask::{Method, Ranking, Scoring};
pub(crate) use engine::Diffusion;
pub(crate) use sweeps::{PresenceSweeps, write_presence};
