//! Measures how much of the stored table is right.
//!
//! The table counts sampled paths, and on a dense network the end of a list rests on a few. So a
//! build compares the stored top 10 of some random vertices with the refined one. The number of
//! vertices follows from the number of paths, to keep this a small part of the build.

use panther_formats::VertexId;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::error::Result;
use crate::query::{Index, Match, Query};
use crate::runtime::{Job, Resources, Stage};
use crate::storage::StoredFile;

const LISTED: usize = 10;
/// At this effort a refined list is still far better than a stored one.
const EFFORT: f64 = 0.25;
/// Drawing and counting so many paths takes about fifty times as long as one refined query.
const PATHS_PER_VERTEX: u64 = 80_000;
const VERTICES: std::ops::RangeInclusive<u64> = 8..=128;
/// A graph beyond this size may be on disk, where each query takes thousands of reads.
const CACHED_GRAPH_BYTES: u64 = 1 << 30;
const VERTICES_ON_DISK: u64 = 16;
/// Refined scores that are this close count as a tie.
const TIE: f64 = 0.995;

/// How a build's stored lists compare with computed ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableCheck {
    /// The random vertices whose lists were compared.
    pub vertices: u32,
    /// The length of the lists: 10, or D if that is less.
    pub k: usize,
    /// The mean share of the computed list that the stored one holds.
    pub precision: f64,
}

/// Gives `None` if no vertex that it tries has a match, or if the budget has no room for it.
pub(super) fn check_table(
    job: &Job,
    file: &StoredFile,
    resources: &Resources,
) -> Result<Option<TableCheck>> {
    job.stage(Stage::Check, None);
    // A map of its own, whose pages go when it does.
    let index = Index::from_file(file.reopen(job.budget)?, resources)?;
    let (graph, parameters) = (index.graph(), index.parameters());
    let k = LISTED.min(parameters.dim as usize);
    // A longer list shows which stored matches tie at the cut.
    let refined = Query::new().k(2 * k).refine(true).effort(EFFORT).bounded();
    let stored = Query::new().k(k).sampled(true);
    if index.check(&refined).is_err() {
        return Ok(None);
    }
    let mut count = (parameters.paths / PATHS_PER_VERTEX).clamp(*VERTICES.start(), *VERTICES.end());
    if graph.stored_bytes() > CACHED_GRAPH_BYTES {
        count = count.min(VERTICES_ON_DISK);
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(parameters.seed);
    let vertices: Vec<_> =
        (0..count).map(|_| VertexId(random.random_range(0..graph.vertex_count()))).collect();
    let right_share = |vertex: VertexId| {
        let computed = index.search(vertex, &refined)?;
        let Some(last) = computed[..k.min(computed.len())].last() else { return Ok(None) };
        let is_right = |listed: &&Match| {
            computed
                .iter()
                .any(|found| found.vertex == listed.vertex && found.score >= TIE * last.score)
        };
        let right = index.search(vertex, &stored)?.iter().filter(is_right).count();
        Ok(Some(right as f64 / k.min(computed.len()) as f64))
    };
    // Nothing here can be cancelled, since the file is complete and will be put in place.
    let shares: Result<Vec<_>> =
        job.install(|| vertices.into_par_iter().map(right_share).collect());
    let shares: Vec<f64> = shares?.into_iter().flatten().collect();
    let (vertices, sum) = (shares.len() as u32, shares.iter().sum::<f64>());
    Ok((vertices > 0).then(|| TableCheck { vertices, k, precision: sum / f64::from(vertices) }))
}
