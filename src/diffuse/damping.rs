//! The damped steps of the related score, and the section that holds their strengths.
//!
//! An edge of weight w counts as ln(1 + w), so that a thousand plays of a song do not drown ten of
//! another. A vertex's *strength* s is the sum of that over its edges. It passes its mass on divided
//! by s + h, where h is the mean strength of the vertices of its side that have an edge. So a vertex
//! of typical strength passes on half, and a far weaker one next to nothing.
//!
//! The score does not change if all edges are scaled alike. Where weights do not vary, each is 1.

use std::ops::Range;

use panther_formats::damped::{self, DampedView};
use panther_formats::graph::ArcView;
use panther_formats::names;

use super::network::{Network, PIECE_ARCS};
use super::walker::Rule;
use crate::error::{FormatContext, Result};
use crate::graph::{Graph, Side};
use crate::runtime::{Job, spans};
use crate::storage::Output;

const BATCH_VERTICES: usize = 1 << 12;
const READ_AHEAD: u64 = 64 << 10;
const REMEMBERED_BITS: u32 = 6;

/// Remembers some logarithms, since ratings and counts have few distinct values.
struct Logarithms([(f64, f64); 1 << REMEMBERED_BITS]);

impl Default for Logarithms {
    fn default() -> Self {
        Self([(0.0, 0.0); _])
    }
}

impl Logarithms {
    #[inline(always)]
    fn damp(&mut self, weight: f64) -> f64 {
        let hash = weight.to_bits().rotate_left(16).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.0[(hash >> (u64::BITS - REMEMBERED_BITS)) as usize];
        if slot.0 != weight {
            *slot = (weight, libm::log1p(weight));
        }
        slot.1
    }
}

/// The rule of the related score.
pub(super) struct Damping<'a> {
    view: DampedView<'a>,
    /// h, for the sources and for the targets.
    means: [f64; 2],
    logarithms: Logarithms,
}

impl<'a> Damping<'a> {
    pub fn new(mut view: DampedView<'a>) -> panther_formats::Result<Self> {
        Ok(Self { means: view.means()?, view, logarithms: Logarithms::default() })
    }

    #[inline(always)]
    pub fn strength(&mut self, network: &mut Network, vertex: u32) -> panther_formats::Result<f64> {
        match network.graph.is_weighted() {
            true => self.view.strength(vertex),
            false => network.degree(vertex).map(|degree| degree as i64 as f64),
        }
    }

    #[inline(always)]
    pub fn mean(&self, network: &Network, vertex: u32) -> f64 {
        self.means[usize::from(network.first_target.is_some_and(|first| vertex >= first))]
    }
}

impl Rule for Damping<'_> {
    #[inline(always)]
    fn divisor(&mut self, network: &mut Network, vertex: u32) -> panther_formats::Result<f64> {
        Ok(self.strength(network, vertex)? + self.mean(network, vertex))
    }

    #[inline(always)]
    fn weight(&mut self, stored: f64) -> f64 {
        self.logarithms.damp(stored)
    }
}

/// Adds the `damped` section.
pub(crate) fn write_damped(job: &Job, graph: &Graph, output: &mut Output) -> Result<()> {
    output.begin(names::DAMPED)?;
    let sides = if graph.sides().is_some() { &Side::BOTH[..] } else { &[Side::Source] };
    let mut means = Vec::new();
    for range in sides.iter().map(|&side| graph.side_range(side)) {
        let (mut total, mut linked) = (0.0, 0u32);
        job.pipeline(
            spans::pieces(range.start.into()..range.end.into(), BATCH_VERTICES).map(Ok),
            |logarithms, vertices| strengths(graph, vertices, logarithms).in_file(graph.path()),
            |strengths| {
                total = strengths.iter().fold(total, |total, strength| total + strength);
                linked += strengths.iter().filter(|&&strength| strength > 0.0).count() as u32;
                if graph.is_weighted() { output.write(&damped::encode(&strengths)) } else { Ok(()) }
            },
        )?;
        means.push(total / f64::from(linked.max(1)));
    }
    output.write(&damped::encode(&[means[0], means[means.len() - 1]]))
}

fn strengths(
    graph: &Graph,
    vertices: Range<u64>,
    logarithms: &mut Logarithms,
) -> panther_formats::Result<Vec<f64>> {
    let mut view = ArcView::new(&graph.adjacency, &mut 0);
    view.read_ahead(READ_AHEAD);
    let (mut offsets, mut weights) = (vec![0; spans::len(&vertices) + 1], [0.0; PIECE_ARCS]);
    view.offsets(vertices.start as u32, &mut offsets)?;
    let strength = |arcs: &[u64]| {
        if !view.is_weighted() {
            return Ok((arcs[1] - arcs[0]) as f64);
        }
        spans::pieces(arcs[0]..arcs[1], PIECE_ARCS).try_fold(0.0, |sum, piece| {
            let weights = &mut weights[..spans::len(&piece)];
            view.weights(piece.start, weights)?;
            Ok(weights.iter().fold(sum, |sum, &weight| sum + logarithms.damp(weight)))
        })
    };
    offsets.windows(2).map(strength).collect()
}
