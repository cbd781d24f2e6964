//! The two classes that take each other as arguments. Their methods are in `index` and `query`.

use pyo3::prelude::*;

#[pyclass(frozen, module = "panther_sim._native")]
pub struct Index(pub panther::Index);

#[pyclass(frozen, module = "panther_sim._native")]
pub struct Query(pub panther::Query);
