//! How each stage of an ingest divides the memory budget.
//!
//! The stages run one after another, and each line adds up to at most eight eighths. What a line
//! leaves over is for the buffers of sequential streams, which take 1/256 of the budget each.
//!
//! ```text
//! read        decompressor 3 + dictionary 3 + parsed chunks 1          = 7
//! number      a label sorter 3 + the sorter that it is emptied into 3  = 6
//! sort        arc sorter 6 + the map from labels to vertices 1         = 7
//! weights     arcs in flight, with their slots 1                       = 1
//! update      old arcs in flight 1 + the old vertices' shifts 6        = 7
//!   or else   old arcs in flight 1 + two renumbering sorters of 3      = 7
//! ```

use crate::runtime::Budget;

/// A target and a weight, each as stored and as unpacked.
const BYTES_PER_OLD_ARC: usize = 24;

/// The same, with a slot and a vertex of its own. A batch may have twice the arcs that it aims at.
const BYTES_PER_WEIGHTED_ARC: usize = 2 * 64;

/// The shares of one budget, in bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shares {
    /// The window of a zstd or xz file.
    pub decompressor: usize,
    /// The labels of one epoch, with their hash table.
    pub dictionary: usize,
    /// The text of one chunk. Parsed, it can be eight times as large.
    pub chunk: usize,
    /// Each of the two sorters that number the labels.
    pub label_sorter: usize,
    /// The bitmaps of integer labels, or the vertices of one epoch's slots.
    pub vertex_map: usize,
    pub arc_sorter: usize,
    /// The number of arcs whose alias tables are made together.
    pub weighted_arcs: usize,
    /// The number of old arcs in one batch.
    pub old_arcs: usize,
    pub shifts: usize,
    pub renumbering_sorter: usize,
}

impl Shares {
    pub fn of(budget: Budget) -> Self {
        let eighths = |count: usize| budget.memory * count / 8;
        Self {
            decompressor: eighths(3).max(8 << 20),
            dictionary: eighths(3),
            chunk: (eighths(1) / 8 / budget.in_flight()).clamp(16, 256 << 10),
            label_sorter: eighths(3),
            vertex_map: eighths(1),
            arc_sorter: eighths(6),
            weighted_arcs: (eighths(1) / BYTES_PER_WEIGHTED_ARC / budget.in_flight())
                .clamp(8, 1 << 14),
            old_arcs: (eighths(1) / BYTES_PER_OLD_ARC / budget.in_flight()).clamp(4, 1 << 17),
            shifts: eighths(6),
            renumbering_sorter: eighths(3),
        }
    }
}
