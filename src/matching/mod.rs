//! Finds the same vertices in two networks, A and B, from their edges alone.
//!
//! Two vertices are probably the same if their neighbours are. So pairs support each other, and a
//! few right ones, whether seeds or lucky guesses, spread through both networks:
//!
//! ```text
//! load -> network -> start -> spread: rounds of { weigh, beliefs, model } -> confidence, decoy -> pairs
//! ```
//!
//! Each vertex of A keeps a few candidates (`beliefs`). A round weighs them, and some new ones, by
//! what the vertex's neighbours believe (`weigh`), and then measures again what a shared or a
//! missing edge is worth (`model`). `solve` leads the phases, `alike` finds the vertices that
//! no structure tells apart, `decoy` measures what chance can do, and `rigidity` doubts trees.
//! `matcher` is the way in, and `shares` adds up the memory.

mod alike;
mod beliefs;
mod confidence;
mod decoy;
mod load;
mod matcher;
mod model;
mod network;
mod outcome;
mod rigidity;
mod shares;
mod solve;
mod spread;
mod start;
mod weigh;

pub use matcher::Matcher;
pub use outcome::{MatchedPair, Matching};
pub use solve::SeedCheck;
