//! The form in which paths are handed on.

/// Some paths in the order of their ids, each as its T + 1 vertices.
pub(crate) struct PathBatch<'a> {
    pub ids: &'a [u64],
    pub vertices: &'a mut [u32],
}
