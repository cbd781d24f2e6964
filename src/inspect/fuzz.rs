//! The body of the container's fuzz target, which seeded tests run too.

use std::path::Path;

use panther_formats::VertexId;
use panther_formats::header::{BLOCK, BlockChecksums, CHECKSUM_BYTES};

use crate::error::Result;
use crate::query::{Index, Query};
use crate::runtime::Resources;
use crate::storage::StoredFile;

const FIRST: VertexId = VertexId(0);

/// Gives `bytes` valid checksums, opens them as an index and asks every kind of question. Any
/// error is fine, and no panic, hang or huge allocation is.
#[doc(hidden)]
pub fn fuzz_container(bytes: &[u8]) -> Result<()> {
    let resources = Resources::new().memory(64 << 20).threads(1);
    let file = StoredFile::from_storage(reseal(bytes), Path::new("fuzzed"), resources.budget()?)?;
    let index = Index::from_file(file, &resources)?;
    let graph = index.graph();
    let (plain, sampled) = (Query::new().k(3), index.parameters().sample);
    let stored = plain.clone().sampled(true);
    let of_sample = [
        stored.clone(),
        stored.clone().k(usize::MAX).exclude_neighbors(true),
        plain.clone().structural(true),
        plain.clone().structural(true).k(usize::MAX).in_index(&index),
    ];
    let computed = [
        plain.clone().refine(true).effort(0.002),
        plain.clone().recommend(true).normalize(0.5).effort(0.1),
        plain.exact(true),
    ];
    let explain = |vertex, query: &Query| {
        index.explain(vertex, &index.search(vertex, query)?, query).map(drop)
    };
    let mut outcome = Ok(());
    let mut note =
        |result: Result<()>| outcome = std::mem::replace(&mut outcome, Ok(())).and(result);
    for vertex in graph.vertices().step_by(graph.vertex_count().div_ceil(4) as usize) {
        let side = graph.side_of(vertex);
        note(graph.label(vertex).and_then(|label| graph.vertex_on(side, &label.text())).map(drop));
        note(
            graph
                .with_ids()
                .and_then(|ids| ids.vertex_on(side, &ids.label(vertex)?.text()))
                .map(drop),
        );
        for query in &computed {
            note(index.search(vertex, query).map(drop));
        }
        if sampled {
            note(index.vector(vertex).map(drop));
            note(index.compare(vertex, FIRST, &stored).map(drop));
            of_sample.iter().for_each(|query| note(explain(vertex, query)));
        }
    }
    if !sampled {
        // These cost more, so they are left to the indexes that have few other questions.
        note(explain(FIRST, &computed[0]));
        for query in &computed {
            let last = VertexId(graph.side_range(graph.side_of(FIRST)).end.saturating_sub(1));
            note(index.compare(FIRST, last, query).map(drop));
            note(index.search_together(&[(FIRST, 1.0), (last, 3.0)], query).map(drop));
        }
    }
    note(graph.vertex("no such label").map(drop).or(Ok(())));
    note(graph.edges().try_for_each(|edge| edge.map(drop)));
    if sampled {
        note(index.search_columns(graph.vertices(), &of_sample[0], Ok, |_| Ok(())));
        note(index.paths().try_for_each(|path| path.map(drop)));
    }
    outcome
}

/// Rewrites the checksums of a file that has the length of a container.
fn reseal(bytes: &[u8]) -> Vec<u8> {
    let blocks = (bytes.len() + CHECKSUM_BYTES) / (BLOCK + CHECKSUM_BYTES);
    let mut sealed = bytes[..blocks * BLOCK].to_vec();
    if let Some((header, data)) = bytes[..blocks * BLOCK].split_at_checked(BLOCK) {
        let seal = crc32fast::hash(&header[..BLOCK - CHECKSUM_BYTES]);
        sealed[BLOCK - CHECKSUM_BYTES..BLOCK].copy_from_slice(&seal.to_le_bytes());
        BlockChecksums::default().update(data, &mut sealed);
    }
    sealed
}
