//! The graph and its presence records, as one query reads them.

use std::ops::Range;

use panther_formats::Result;
use panther_formats::graph::{ArcView, vertex_width};
use panther_formats::presence::PresenceView;

use super::closed_form::Site;
use crate::graph::{Graph, Side};
use crate::kernels::{prefetch, touch, unpack_run};
use crate::runtime::spans;

/// The arcs that are unpacked at once.
pub(super) const PIECE_ARCS: usize = 1 << 10;

/// Reading one in so many vertices is quicker as a sweep.
const SWEEP_RATIO: usize = 16;

/// Writes the targets of `len` arcs from `first` on. It is quickest if `out` has room for a few more.
#[inline(always)]
pub(super) fn read_targets(
    graph: &mut ArcView,
    first: u64,
    out: &mut [u32],
    len: usize,
) -> Result<()> {
    let width = vertex_width(graph.vertices());
    let (bytes, bit) = graph.packed_targets(&(first..first + len as u64))?;
    let highest = unpack_run(bytes, (bit, width), out, len);
    graph.check_target(highest)
}

pub(super) struct Network<'a> {
    pub graph: ArcView<'a>,
    presence: PresenceView<'a>,
    pub arcs: u64,
    /// T.
    pub steps: usize,
    /// Where the second side starts, if the graph has two. A walk then changes sides with every step.
    pub first_target: Option<u32>,
    targets: Vec<u32>,
    weights: Vec<f64>,
}

impl<'a> Network<'a> {
    pub fn new(whole: &Graph, graph: ArcView<'a>, presence: PresenceView<'a>, steps: u32) -> Self {
        let first_target = whole.sides().map(|_| whole.side_range(Side::Target).start);
        let (targets, weights) = (vec![0; PIECE_ARCS], vec![1.0; PIECE_ARCS]);
        let (arcs, steps) = (whole.shape().arcs, steps as usize);
        Self { graph, presence, arcs, steps, first_target, targets, weights }
    }

    /// The last step up to `step` at which a walk can be back at its start.
    pub fn last_return(&self, step: usize) -> usize {
        if self.first_target.is_some() { step - step % 2 } else { step }
    }

    pub fn vertices(&self) -> u32 {
        self.graph.vertices()
    }

    /// Suits the reads to so many vertices in order. For a good part of all, that is a sweep.
    pub fn expect_to_read(&mut self, vertices: usize) {
        let bytes = if vertices * SWEEP_RATIO >= self.vertices() as usize { 64 << 10 } else { 0 };
        self.graph.read_ahead(bytes);
        self.presence.read_ahead(bytes);
    }

    #[inline(always)]
    pub fn degree(&mut self, vertex: u32) -> Result<u64> {
        self.graph.arcs(vertex).map(|arcs| arcs.end - arcs.start)
    }

    /// Asks the disk and the processor's cache for a vertex's offsets.
    #[inline(always)]
    pub fn request_vertex(&self, vertex: u32) {
        self.graph.request_vertex(vertex);
        prefetch(self.graph.vertex_address(vertex), 0);
    }

    /// Asks the disk and the processor's cache for what [`read_site`](Self::read_site) needs.
    #[inline]
    pub fn request_site(&self, vertex: u32) {
        self.request_vertex(vertex);
        let record = self.presence.request(vertex);
        prefetch(record, 0);
        prefetch(record, 48);
    }

    /// Brings the first and the last of each run of arcs into the processor's cache.
    #[inline]
    pub fn expect_arcs<'r>(&self, runs: impl Iterator<Item = &'r Range<u64>>) {
        for arcs in runs {
            touch(self.graph.arc_address(arcs.start));
            touch(self.graph.arc_address(arcs.end.saturating_sub(1)));
        }
    }

    /// Reads what is stored of a vertex, and guesses its later returns: that a walk comes back
    /// only along the edge that it left by, and that one which has just come back is likelier
    /// than a fresh one to do so again.
    #[inline]
    pub fn read_site(&mut self, vertex: u32, site: &mut Site) -> Result<()> {
        site.strength = self.graph.strength(vertex)?;
        let [after_one, after_two] = self.presence.read(vertex, &mut site.presence)?;
        let (returns, again) = (&mut site.returns, (2.0 * after_two).min(1.0));
        returns[1] = after_one;
        for t in 2..returns.len() {
            returns[t] = if t == 2 { after_two } else { returns[t - 2] * again };
        }
        Ok(())
    }

    pub fn site(&mut self, vertex: u32) -> Result<Site> {
        let mut site = Site::new(self.steps);
        self.read_site(vertex, &mut site).map(|()| site)
    }

    /// Hands `each` the targets and the weights of some arcs, a piece at a time.
    #[inline(always)]
    pub fn for_each_piece(
        &mut self,
        arcs: Range<u64>,
        mut each: impl FnMut(&[u32], &[f64]),
    ) -> Result<()> {
        let mut first = arcs.start;
        while first < arcs.end {
            let len = spans::len(&(first..arcs.end)).min(PIECE_ARCS);
            read_targets(&mut self.graph, first, &mut self.targets, len)?;
            if self.graph.is_weighted() {
                self.graph.weights(first, &mut self.weights[..len])?;
            }
            each(&self.targets[..len], &self.weights[..len]);
            first += len as u64;
        }
        Ok(())
    }

    pub fn has_edge(&mut self, vertex: u32, other: u32) -> Result<bool> {
        let (mut arcs, mut target) = (self.graph.arcs(vertex)?, [0]);
        while !arcs.is_empty() {
            let middle = arcs.start.midpoint(arcs.end);
            self.graph.targets(middle, &mut target)?;
            match target[0].cmp(&other) {
                std::cmp::Ordering::Less => arcs.start = middle + 1,
                std::cmp::Ordering::Equal => return Ok(true),
                std::cmp::Ordering::Greater => arcs.end = middle,
            }
        }
        Ok(false)
    }
}
