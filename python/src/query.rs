//! The options of a query.

use panther::{Scale, VertexId};
use pyo3::prelude::*;

use crate::error::{exception, invalid, unsigned};
use crate::handles::Index;
pub use crate::handles::Query;

#[pymethods]
impl Query {
    #[new]
    #[pyo3(signature = (*, k=None, structural=false, in_index=None, scale=None, refine=false,
                        walks=None, exclude_neighbors=false, among=None, min_score=None,
                        effort=None, exact=false, recommend=false, normalize=None, exclude=None))]
    #[expect(clippy::too_many_arguments, reason = "one for each option of the commands")]
    fn new(
        k: Option<i128>,
        structural: bool,
        in_index: Option<&Index>,
        scale: Option<&str>,
        refine: bool,
        walks: Option<i128>,
        exclude_neighbors: bool,
        among: Option<Vec<u32>>,
        min_score: Option<f64>,
        effort: Option<f64>,
        exact: bool,
        recommend: bool,
        normalize: Option<f64>,
        exclude: Option<Vec<u32>>,
    ) -> PyResult<Self> {
        use panther::Query as Options;
        let mut query = match scale {
            None => Options::new(),
            Some("vertices") => Options::new().scale(Scale::Vertices),
            Some(other) => return Err(invalid("scale", "\"vertices\" or None", other)),
        };
        query = query.structural(structural).refine(refine).exclude_neighbors(exclude_neighbors);
        query = unsigned("k", k)?.into_iter().fold(query, Options::k);
        query = unsigned("walks", walks)?.into_iter().fold(query, Options::walks);
        query = min_score.into_iter().fold(query, Options::min_score);
        query = query.exact(exact).recommend(recommend);
        query = effort.into_iter().fold(query, Options::effort);
        query = normalize.into_iter().fold(query, Options::normalize);
        if let Some(exclude) = exclude {
            query = query.exclude(exclude.into_iter().map(VertexId));
        }
        if let Some(other) = in_index {
            query = query.in_index(&other.0);
        }
        if let Some(among) = among {
            query = query.among(among.into_iter().map(VertexId));
        }
        query.validate().map_err(exception)?;
        Ok(Self(query))
    }
}
