//! Divides a network into the edges that the methods see and those that they should find.
//!
//! What they see is a graph of its own, with the same vertex numbers, so nothing that is computed
//! from it can know of a hidden edge. Self-loops are never hidden, since no vertex is recommended
//! to itself. The two directions of a link are hidden together, since either gives the other away.

use panther_formats::VertexId;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::cases::{Cases, UNKNOWN};
use super::shares::{self, Shares};
use crate::error::{Error, Result};
use crate::graph::{Graph, Side};
use crate::ingest::subgraph;
use crate::runtime::{Buffer, Job, Stage};

pub(super) struct Split {
    pub visible: Graph,
    pub cases: Cases,
    pub hidden_edges: u64,
    pub warnings: Vec<String>,
}

fn is_self_loop(graph: &Graph, a: u32, b: u32) -> bool {
    a == b || graph.twin(VertexId(a)) == Some(VertexId(b))
}

/// Hides each edge with the chance `share`. A hash of its ends decides, so all arcs between
/// two vertices agree.
pub(super) fn at_random(
    job: &Job,
    network: &Graph,
    side: Side,
    (share, seed): (f64, u64),
) -> Result<Split> {
    let (threshold, asked) = ((share * 2f64.powi(64)) as u64, network.side_range(side));
    let (mut cases, mut query, mut hidden) = (Cases::new(job)?, 0, Vec::new());
    let end =
        |vertex: u32| network.twin(VertexId(vertex)).map_or(vertex, |twin| twin.0.min(vertex));
    let visible = subgraph(job, network, |source, target| {
        let (a, b) = (end(source), end(target));
        let edge = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
        let hides = xxh3_64_with_seed(&edge.to_le_bytes(), seed) < threshold
            && !is_self_loop(network, source, target);
        if hides && asked.contains(&source) {
            if source != query {
                cases.push(query, &hidden)?;
                hidden.clear();
            }
            query = source;
            hidden.push(target);
        }
        Ok(!hides)
    })?;
    cases.push(query, &hidden)?;
    if cases.count == 0 {
        let problem = format!(
            "a share of {share} hid none of the {} edges; raise --holdout",
            network.edge_count()
        );
        return Err(Error::NothingToEvaluate { problem });
    }
    let hidden_edges = network.edge_count() - visible.edge_count();
    Ok(Split { visible, cases, hidden_edges, warnings: Vec::new() })
}

/// Takes the hidden edges from `test`, which has the same sides. The network stays whole, so an edge
/// that it has too is a miss, as it would be for a real query.
pub(super) fn by_test(job: &Job, network: &Graph, test: Graph, side: Side) -> Result<Split> {
    let lookups = network.remapped(job.budget)?;
    let numbers = match_vertices(job, &lookups, &test)?;
    let (numbers, asked) = (&numbers[..], test.side_range(side));
    let (mut cases, mut hidden) = (Cases::new(job)?, Vec::new());
    let mut arcs = ArcCounts::default();
    for vertex in test.vertices() {
        hidden.clear();
        let query = numbers[vertex.0 as usize];
        for neighbor in test.neighbors(vertex)? {
            let neighbor = neighbor?.0.0;
            if is_self_loop(&test, vertex.0, neighbor) {
                continue;
            }
            let other = numbers[neighbor as usize];
            hidden.push(other);
            arcs.hidden += 1;
            if query == UNKNOWN || other == UNKNOWN {
                arcs.unknown += 1;
            } else if lookups.has_edge(VertexId(query), VertexId(other))? {
                arcs.repeated += 1;
            }
        }
        if asked.contains(&vertex.0) {
            hidden.sort_unstable();
            cases.push(query, &hidden)?;
        }
        job.check_cancelled()?;
    }
    drop((lookups, test));
    if arcs.unknown == arcs.hidden {
        let problem = "no test edge joins two different vertices of the network; \
                       check that both have the same labels and columns";
        return Err(Error::NothingToEvaluate { problem: problem.into() });
    }
    if arcs.unknown + arcs.repeated == arcs.hidden {
        let problem = "the network already has every test edge between its vertices, and a known \
                       edge is never recommended; take them out of it first, as --remove does";
        return Err(Error::NothingToEvaluate { problem: problem.into() });
    }
    let visible = network.clone();
    Ok(Split { visible, cases, hidden_edges: arcs.hidden / 2, warnings: arcs.warnings() })
}

/// Counts of the test's arcs, two for each edge.
#[derive(Default)]
struct ArcCounts {
    hidden: u64,
    unknown: u64,
    repeated: u64,
}

impl ArcCounts {
    fn warnings(&self) -> Vec<String> {
        let kinds = [
            (
                self.unknown,
                "have a vertex that the network lacks; they count as misses, but popularity \
                 can find those whose other end is known, which favours it",
            ),
            (
                self.repeated,
                "are in the network too; they count as misses, since a known edge is never \
                 recommended",
            ),
        ];
        let found = kinds.into_iter().filter(|(arcs, _)| *arcs > 0);
        found
            .map(|(arcs, what)| {
                format!("{} of the {} test edges {what}", arcs / 2, self.hidden / 2)
            })
            .collect()
    }
}

/// The network's number for each vertex of the test.
fn match_vertices(job: &Job, network: &Graph, test: &Graph) -> Result<Buffer<u32>> {
    let count = test.vertex_count() as usize;
    shares::require(job.budget, count * size_of::<u32>(), Shares::VERTEX_MAP_EIGHTHS)?;
    job.stage(Stage::Number, Some(count as u64));
    let mut numbers = Buffer::new(count)?;
    for (vertex, number) in test.vertices().zip(numbers.iter_mut()) {
        let found = network.find_on(test.side_of(vertex), &test.label(vertex)?.text())?;
        *number = found.map_or(UNKNOWN, |found| found.0);
        if vertex.0.is_multiple_of(1 << 12) {
            job.advance(vertex.0.into())?;
        }
    }
    if numbers.iter().all(|&number| number == UNKNOWN) {
        let problem = "the test edges share no vertex with the network; \
                       check that both have the same labels and columns";
        return Err(Error::NothingToEvaluate { problem: problem.into() });
    }
    Ok(numbers)
}
