//! Matching two networks.

use panther::{MatchedPair, Matcher, SeedCheck, VertexId};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{parse_side, unsigned};
use crate::handles::Index;
use crate::index::array;
use crate::limits::Limits;
use crate::watch::watched;

/// Vertices of the first network, each with one of the second.
type Pairs = Vec<(u32, u32)>;
/// k, the least score, the seed of the random choices, and the side whose pairs are wanted.
type Settings = (Option<i128>, Option<f64>, Option<i128>, String);

/// Gives the columns by vertex number, and the other fields of `panther_sim.Matching`.
#[pyfunction]
pub fn match_networks<'py>(
    py: Python<'py>,
    networks: (Py<Index>, Py<Index>),
    seeds: Pairs,
    settings: Settings,
    explain: bool,
    limits: &Limits,
    report: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (k, min_score, seed, side) = settings;
    let matcher = unsigned("k", k)?.into_iter().fold(Matcher::new(), Matcher::k);
    let matcher = unsigned("seed", seed)?.into_iter().fold(matcher, Matcher::seed);
    let matcher = min_score.into_iter().fold(matcher, Matcher::min_score);
    let (a, b, side) = (networks.0.get().0.graph(), networks.1.get().0.graph(), parse_side(&side)?);
    let seeds: Vec<_> = seeds.iter().map(|&(a, b)| (VertexId(a), VertexId(b))).collect();
    let (matching, support) = watched(py, report, |watch| {
        let mut matching = matcher.resources(watch.resources(limits)).run(a, b, &seeds)?;
        matching.pairs.retain(|pair| a.side_of(pair.vertex) == side);
        let supporters =
            |pair| Ok(matching.support(pair)?.iter().map(|(a, b)| (a.0, b.0)).collect());
        let support = explain.then(|| matching.pairs.iter().map(supporters).collect());
        let support: Option<panther::Result<Vec<Pairs>>> = support;
        Ok((matching, support.transpose()?))
    })?;

    let column = |of: fn(&MatchedPair) -> u32| array(py, matching.pairs.iter().map(of).collect());
    let counts = |check: SeedCheck| {
        (check.held_back, check.matched, check.right, check.confident, check.confident_right)
    };
    let fields = PyDict::new(py);
    fields.set_item("query", column(|pair| pair.vertex.0)?)?;
    fields.set_item("rank", column(|pair| pair.rank)?)?;
    fields.set_item("match", column(|pair| pair.counterpart.0)?)?;
    fields.set_item("score", array(py, matching.pairs.iter().map(|pair| pair.score).collect())?)?;
    fields.set_item("support", support)?;
    fields.set_item("seed_check", matching.seed_check.map(counts))?;
    fields.set_item("warning", matching.warning())?;
    Ok(fields)
}
