//! From labelled edges to a `.pgraph`, with more edges and more labels than memory holds.
//!
//! ```text
//! read        intake         edges are counted and spooled as they come: integer labels as they
//!                            are (integers), and text as slots (dictionary)
//! number      numbering      each label gets its vertex, by a bitmap or by sorting (label_sort,
//!                            names, catalog), and the labels are written
//! sort        arcs           each edge becomes two arcs, which are sorted in runs
//! adjacency   adjacency      as the last sorting or merging yields them, repeats are joined, and
//!                            they are written as each vertex's list of neighbours
//! weights     weights        where weights vary, each vertex gets its alias table
//! input       id_writer,     what later updates and queries need of the input: the ids behind the
//!             history        names, the pairs of weight 0, the rule for repeats and the last updates
//! ```
//!
//! `steps` runs these in order. In an update, the labels and arcs of the old graph are in order
//! already, so they skip both sorts: `old_labels` joins them to the new labels, and `update` to
//! the new arcs. Every order is total, so the same graph always has the same bytes.

mod adjacency;
mod alias;
mod arcs;
mod catalog;
mod derived;
mod dictionary;
mod digest;
mod edge_list;
mod frames;
mod given;
mod history;
mod id_writer;
mod intake;
mod integers;
mod label_sort;
mod label_writer;
mod lists;
mod names;
mod numbering;
mod old_arcs;
mod old_labels;
mod recipe;
mod renumbering;
mod repeats;
mod report;
mod shares;
mod steps;
mod update;
mod weights;

pub(crate) use derived::{subgraph, undirected};
pub use edge_list::EdgeList;
pub use given::Edge;
pub use repeats::Repeats;
pub use report::{IngestReport, UpdateReport};
