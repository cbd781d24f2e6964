//! Panther++'s vectors, written and searched.

mod arrange;
pub(crate) mod cells;
pub(crate) mod vectors;
