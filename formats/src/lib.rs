//! The byte formats of Panther's `.pgraph` and `.pidx` files, as `SPEC.md` gives them.
//!
//! This crate knows bytes and no algorithms: the [`container`], then one module per kind of
//! section, each with its writer beside its reader. Readers work on any [`Storage`], a plain
//! `Vec<u8>` included, and answer damaged or impossible contents with a [`FormatError`].
//!
//! It is a part of `panther-sim`, and its Rust interface follows that crate's needs. Programs
//! should use `panther-sim`, whose interface is stable.

pub mod bits;
pub mod container;
pub mod damped;
mod error;
pub mod graph;
pub mod header;
mod ids;
pub mod labels;
pub mod names;
pub mod origin;
pub mod paths;
pub mod postings;
pub mod presence;
pub mod profile;
mod records;
pub mod sample;
pub mod shard;
pub mod sides;
pub mod table;
pub mod varint;
pub mod vectors;
mod version;
pub mod zeros;

pub use container::{Container, Section, Storage};
pub use error::{FormatError, Result};
pub use ids::{PathId, VertexId};
