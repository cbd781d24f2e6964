//! `panther_sim._native`: the library in terms of vertex numbers, text and raw arrays.
//!
//! The Python code beside it maps labels and shapes results. Only that code is public.

mod arrow;
mod build;
mod error;
mod evaluate;
mod files;
mod frame;
mod handles;
mod index;
mod limits;
mod matching;
mod query;
mod source;
mod update;
mod vertex_set;
mod watch;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        build::{Builder, merge},
        evaluate::Evaluation,
        files::{info, verify},
        frame::choose_columns,
        index::Index,
        limits::Limits,
        matching::match_networks,
        query::Query,
        source::Source,
        update::Update,
        vertex_set::VertexSet,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MIN_MEMORY: u64 = panther::MIN_MEMORY;
}
