//! The options of a query.

use panther::{Scale, VertexId};
use pyo3::prelude::*;

use crate::error::{exception, invalid, unsigned};
use crate::handles::Index;
pub use crate::handles::Query;
use crate::vertex_set::VertexSet;

#[pymethods]
impl Query {
    #[new]
    #[pyo3(signature = (*, k=None, structural=false, in_index=None, scale=None, refine=false,
                        sampled=false, exclude_neighbors=false, among=None, min_score=None,
                        effort=None, exact=false, recommend=false, normalize=None, exclude=None,
                        exclude_pairs=None, related=false))]
    #[expect(clippy::too_many_arguments, reason = "one for each option of the commands")]
    fn new(
        k: Option<i128>,
        structural: bool,
        in_index: Option<&Index>,
        scale: Option<&str>,
        refine: bool,
        sampled: bool,
        exclude_neighbors: bool,
        among: Option<&VertexSet>,
        min_score: Option<f64>,
        effort: Option<f64>,
        exact: bool,
        recommend: bool,
        normalize: Option<f64>,
        exclude: Option<&VertexSet>,
        exclude_pairs: Option<Vec<(u32, u32)>>,
        related: bool,
    ) -> PyResult<Self> {
        use panther::Query as Options;
        let mut query = match scale {
            None => Options::new(),
            Some("vertices") => Options::new().scale(Scale::Vertices),
            Some(other) => return Err(invalid("scale", "\"vertices\" or None", other)),
        };
        query = query.structural(structural).refine(refine).exclude_neighbors(exclude_neighbors);
        query = unsigned("k", k)?.into_iter().fold(query, Options::k);
        query = min_score.into_iter().fold(query, Options::min_score);
        query = query.related(related).sampled(sampled).exact(exact).recommend(recommend);
        query = effort.into_iter().fold(query, Options::effort);
        query = normalize.into_iter().fold(query, Options::normalize);
        query = in_index.map(|other| &other.0).into_iter().fold(query, Options::in_index);
        query = among.map(|set| &set.0).into_iter().fold(query, Options::among);
        query = exclude.map(|set| &set.0).into_iter().fold(query, Options::exclude);
        if let Some(pairs) = exclude_pairs {
            query = query.exclude_pairs(pairs.into_iter().map(|(a, b)| (VertexId(a), VertexId(b))));
        }
        query.validate().map_err(exception)?;
        Ok(Self(query))
    }
}
