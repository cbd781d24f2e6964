//! From paths to each vertex's postings and row.
//!
//! Paths come in the order of their ids, and the index wants them by vertex: a vertex's *postings*
//! are the ids of its paths, and its *row* lists the vertices that occur most on those paths. So
//! this is the inversion of a search engine, with paths as documents and vertices as words.
//!
//! A *visit* is one path's being at one vertex. A path counts once for a vertex, so a return to one
//! is replaced with a blank, `_`.
//!
//! ```text
//! path 0:  a b c         a: postings 0 2     row  c 2, b 1, d 1
//! path 1:  b d _   ->    b: postings 0 1     row  a 1, c 1, d 1
//! path 2:  c a d         ...
//! ```
//!
//! A path flows one way, through ever narrower ranges of vertices:
//!
//! ```text
//! source       all paths, as stored in the index or drawn again
//! partition    into buckets on disk, until a range's paths fit in memory
//! loaded       each bucket back into memory, while the one before it is counted
//! in_memory    the range's visits into tiles that fit in cache
//! tile         a tile's visits by vertex, which gives the postings
//! row_counter  the other vertices on a vertex's paths, its *partners*, into its row
//! row_writer   into the output, in vertex order
//! ```
//!
//! Where all paths fit in memory, `kept` holds them from the moment that they are drawn, and the way
//! starts at `in_memory`. A single vertex with too many paths for memory or for a tile is streamed
//! by `hub`, which takes it straight to `row_counter`.
//!
//! Every step keeps the paths in order and takes the ranges from the lowest up. So postings ascend
//! without sorting, and the bytes do not depend on where the budget made the ranges end.
//!
//! `records` is the packed form of a path on this way, `histogram` chooses the ranges, `pass`
//! sorts a batch among them, `shares` divides the memory, and `plan` tells what all that will take.

mod histogram;
mod hub;
mod in_memory;
mod kept;
mod loaded;
mod partition;
mod pass;
mod plan;
mod records;
mod row_counter;
mod row_writer;
mod shares;
mod source;
mod tile;

pub(crate) use kept::KeptRecords;
pub(crate) use partition::Inverter;
pub(crate) use plan::{BucketSizes, Memory, Passes, capacity, scratch_needed};
pub(crate) use records::RecordLayout;
pub(crate) use row_writer::RowWriter;
pub(crate) use source::PathSource;
