//! How well recommending works on a given network, beside simpler methods.
//!
//! Some edges are hidden (`split`), and everything that follows sees only a graph without them.
//! Each vertex with a hidden edge is a *case* (`cases`): every method lists k new links for it,
//! and is scored by how many of the hidden ones it found (`measures`). The methods are Panther at
//! three normalizations, and the usual heuristics (`popularity`, `heuristics`).
//!
//! The methods run one after another over the same cases, so each has the whole memory budget.

mod cases;
mod evaluation;
mod heuristics;
mod measures;
mod methods;
mod popularity;
mod report;
mod shares;
mod split;
mod sums;

pub use cases::Queries;
pub use evaluation::Evaluation;
pub use report::{EvaluationReport, MethodScore};
