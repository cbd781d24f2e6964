//! What is counted for one vertex.

/// Takes more of the visits of a vertex's paths, in any portions.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&[u32]);

/// The visits that count: those to any vertex but the one that is asked about. A blank is no vertex.
#[derive(Clone, Copy)]
pub(crate) struct Partners {
    /// The vertex whose paths these are.
    pub of: u32,
    /// The number of vertices in the graph.
    pub vertices: u32,
    /// A bound on the number of visits that count.
    pub most: u64,
}
