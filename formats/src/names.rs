//! The names of sections.

macro_rules! sections {
    ($($(#[$doc:meta])* $constant:ident = $name:literal;)*) => {
        $($(#[$doc])* pub const $constant: &str = $name;)*
        /// Every section that this release knows.
        pub const KNOWN: &[&str] = &[$($constant),*];
    };
}

sections! {
    /// Counts, and how weights and labels are stored.
    GRAPH = "graph";
    /// The text of the labels.
    LABELS = "labels";
    /// Where each label starts.
    LABEL_OFFSETS = "labels.offsets";
    /// The text of the targets' labels, in a bipartite graph.
    TARGET_LABELS = "labels.targets";
    /// Where each of those starts.
    TARGET_LABEL_OFFSETS = "labels.targets.offsets";
    /// How the vertices fall into two sides.
    SIDES = "sides";
    /// The target of each arc.
    NEIGHBORS = "neighbors";
    /// Each vertex's first arc.
    NEIGHBOR_OFFSETS = "neighbors.offsets";
    /// The weight of each arc.
    WEIGHTS = "weights";
    /// The alias slots for weighted steps.
    ALIASES = "weights.aliases";
    /// Each vertex's sum of weights.
    STRENGTHS = "weights.strengths";
    /// The parameters of an index.
    SAMPLE = "sample";
    /// Which share of an index a shard holds.
    SHARD = "shard";
    /// The path store.
    PATHS = "paths";
    /// Each vertex's paths.
    POSTINGS = "postings";
    /// Where each vertex's postings start.
    POSTING_OFFSETS = "postings.offsets";
    /// Each vertex's top D.
    TABLE = "table";
    /// Where each vertex's row starts.
    TABLE_OFFSETS = "table.offsets";
    /// The distinct vectors, in cells.
    VECTORS = "vectors";
    /// The vertices that repeat a vector.
    VECTOR_MEMBERS = "vectors.members";
    /// The box of each cell.
    VECTOR_CELLS = "vectors.cells";
    /// The box of each slab of cells.
    VECTOR_SLABS = "vectors.slabs";
    /// The parameters of an index that has no paths.
    UNSAMPLED = "unsampled";
    /// How likely a path is to be at each vertex, and a walk to return to it.
    PRESENCE = "presence";
    /// The strengths that the related score divides by.
    DAMPED = "damped";
    /// The ids that the labels replaced.
    IDS = "ids";
    /// Where each of those starts.
    ID_OFFSETS = "ids.offsets";
    /// The labels' positions, in the order of their ids.
    ID_ORDER = "ids.order";
    /// The ids of the targets, in a bipartite graph.
    TARGET_IDS = "ids.targets";
    /// Where each of those starts.
    TARGET_ID_OFFSETS = "ids.targets.offsets";
    /// The targets' positions, in the order of their ids.
    TARGET_ID_ORDER = "ids.targets.order";
    /// The pairs whose weight is 0.
    ZEROS = "zeros";
    /// How the edges were read.
    ORIGIN = "origin";
    /// The digests of the last updates.
    UPDATES = "updates";
}

/// Whether a reader may skip a section if it does not know it.
pub fn is_optional(name: &str) -> bool {
    [PRESENCE, DAMPED].contains(&name) || OF_INPUT.contains(&name)
}

/// The sections that keep what a graph's input said beyond its edges. They end a file, in this order.
pub const OF_INPUT: &[&str] = &[
    IDS,
    ID_OFFSETS,
    ID_ORDER,
    TARGET_IDS,
    TARGET_ID_OFFSETS,
    TARGET_ID_ORDER,
    ZEROS,
    ORIGIN,
    UPDATES,
];

/// The sections that make up a graph, in file order.
pub const OF_GRAPH: &[&str] = &[
    LABELS,
    LABEL_OFFSETS,
    TARGET_LABELS,
    TARGET_LABEL_OFFSETS,
    NEIGHBORS,
    NEIGHBOR_OFFSETS,
    WEIGHTS,
    ALIASES,
    STRENGTHS,
    SIDES,
    GRAPH,
];
