//! The form in which paths are handed on.

/// Consecutive paths, each as its T + 1 vertices.
pub(crate) struct PathBatch<'a> {
    pub first: u64,
    pub vertices: &'a mut [u32],
}
