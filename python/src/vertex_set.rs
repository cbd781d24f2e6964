//! A set of vertex numbers that queries share.

use panther::VertexId;
use pyo3::prelude::*;

#[pyclass(frozen, module = "panther_sim._native")]
pub struct VertexSet(pub panther::VertexSet);

#[pymethods]
impl VertexSet {
    #[new]
    fn new(vertices: Vec<u32>) -> Self {
        Self(vertices.into_iter().map(VertexId).collect())
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __contains__(&self, vertex: u32) -> bool {
        self.0.contains(VertexId(vertex))
    }

    fn numbers(&self) -> Vec<u32> {
        self.0.as_slice().iter().map(|vertex| vertex.0).collect()
    }
}
