//! Lets the work follow the question.
//!
//! Most lists are settled by a few thousand arcs, and some need the whole graph. So a query starts
//! with little effort, and each attempt tells what share of its list is in
//! [doubt](super::doubt). Too much doubt calls for a greater effort, and at last for the exact method:
//!
//! ```text
//! level    .02  --6% in doubt-->  .08  --3%-->  .3  --2%-->  1    --2%-->  exact
//!           |                      |             |            |
//!           +------ an attempt with about 1% or less in doubt is the answer
//! ```
//!
//! The exact method also takes over wherever it would be the cheaper. Nothing here depends on the
//! budget or the threads, so neither does any result.

use panther_formats::graph::Shape;

use super::ask::Ranking;
use super::effort::Effort;

/// The first level for the plain top 10 of a vertex of ordinary degree.
const FIRST_LEVEL: f64 = 0.017;
const ORDINARY_DEGREE: f64 = 22.0;
const ORDINARY_K: f64 = 10.0;
/// New links are further than neighbours, and with two sides a step further still. They start so
/// many times as high.
const FOR_NEW_LINKS: f64 = 8.0;
const FOR_OTHER_SIDE: f64 = 16.0;
/// A graph of fewer arcs stays in the processor's cache, and starts higher, by up to this factor.
const SMALL_ARCS: f64 = 300_000.0;
const MOST_FOR_SIZE: f64 = 16.0;
/// The least and the most that a level is multiplied by.
const CLIMB: (f64, f64) = (3.0, 16.0);

/// The share of a list that may be in doubt. It errs high: lists are then 99.3% to 99.9% right.
const TOLERANCE: f64 = 0.014;
/// The exact method is for lists with so many times as much doubt, and more where it costs over so
/// many arcs.
const FOR_EXACT: f64 = 2.0;
const DEAR_ARCS: f64 = 3e7;
/// But half of a list is always too much.
const MOST_DOUBT: f64 = 0.5;
/// What bounding one vertex's score costs an exact query, in arcs.
const BOUND_COST: f64 = 40.0;
/// With few candidates it is so many times cheaper, and so is for lists with that much less doubt.
const FEW_CANDIDATES_GAIN: f64 = 5.0;

/// How a list is to be found next.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rung {
    Refined(Effort),
    Exact,
}

pub(super) struct Ladder {
    top: Effort,
    first_level: f64,
    /// The work of an exact query for each member, in arcs.
    exact_cost: f64,
    /// How many times the tolerance a list must be in doubt by, to be made exact.
    dearness: f64,
}

impl Ladder {
    /// For a query of some `degree`, on paths of so many `steps`.
    pub fn new(asked: f64, (shape, steps): (&Shape, u32), ranking: &Ranking, degree: u64) -> Self {
        let (vertices, arcs, degree) =
            (f64::from(shape.vertices), shape.arcs as f64, degree as f64);
        let mean_degree = arcs / vertices;
        let for_kind = match (ranking.exclude_neighbors, shape.sides) {
            (false, _) => 1.0,
            (true, None) => FOR_NEW_LINKS,
            (true, Some(_)) => FOR_OTHER_SIDE,
        };
        // Mass reaches the end of a list more thinly with a filter, many neighbours or a long list.
        let for_filter =
            ranking.candidates.range.len() as f64 / ranking.candidates.most().max(1) as f64;
        let for_degree = (degree.max(mean_degree) / ORDINARY_DEGREE).max(1.0);
        let for_length = (ranking.k as f64 / ORDINARY_K).max(1.0);
        let thinness = for_filter * for_degree * for_degree.sqrt() * for_length;
        let for_size = (SMALL_ARCS / arcs).clamp(1.0, MOST_FOR_SIZE);
        let sweeps = arcs * f64::from(steps.saturating_sub(2).max(1));
        let first_level = asked * FIRST_LEVEL * for_kind * for_size * thinness.sqrt();
        let (first_level, exact_cost, gain) = match ranking.has_few_candidates() {
            true => (f64::INFINITY, sweeps / FEW_CANDIDATES_GAIN, FEW_CANDIDATES_GAIN),
            false => (first_level, sweeps + BOUND_COST * vertices, 1.0),
        };
        // Where weights vary, the paths of a weak vertex can reach the query from far away.
        let looks_far = ranking.is_narrow() || shape.uniform_weight.is_none();
        Self {
            top: Effort { looks_far, ..Effort::top(asked, steps) },
            first_level,
            exact_cost: if ranking.is_bounded { f64::INFINITY } else { exact_cost },
            dearness: (ranking.members.len() as f64 * exact_cost / DEAR_ARCS).max(FOR_EXACT / gain),
        }
    }

    fn at(&self, level: f64) -> Rung {
        let effort = Effort { level: level.min(self.top.level), ..self.top };
        if effort.cost() >= self.exact_cost { Rung::Exact } else { Rung::Refined(effort) }
    }

    pub fn first(&self) -> Rung {
        self.at(self.first_level)
    }

    /// What follows an attempt that left some `doubt`, or `None` if that will do.
    pub fn after(&self, tried: Effort, doubt: f64) -> Option<Rung> {
        let tolerance = TOLERANCE / self.top.asked;
        if tried.level < self.top.level {
            let excess = doubt / tolerance;
            return (excess > 1.0)
                .then(|| self.at(tried.level * excess.sqrt().clamp(CLIMB.0, CLIMB.1)));
        }
        let is_doubtful = doubt > (tolerance * self.dearness).min(MOST_DOUBT);
        (is_doubtful && self.exact_cost.is_finite()).then_some(Rung::Exact)
    }
}
