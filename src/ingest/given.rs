//! Edges and vertices that a program gives from memory.

use super::intake::{Intake, Prepared};
use crate::error::{Error, Result};
use crate::graph::label::Form;
use crate::graph::{Label, Side};
use crate::read::edges::{EdgeBatch, Ends, MAX_LABEL_BYTES};
use crate::read::text::ReadOptions;
use crate::runtime::{Stage, Strings};

/// An edge, for [`EdgeList::from_edges`](super::EdgeList::from_edges). The order of its ends
/// matters only in a graph with two sides.
#[derive(Clone, Debug)]
pub struct Edge<'a> {
    ends: [Label<'a>; 2],
    weight: Option<f64>,
}

impl<'a> Edge<'a> {
    /// An edge without a weight.
    pub fn new(source: impl Into<Label<'a>>, target: impl Into<Label<'a>>) -> Self {
        Self { ends: [source.into(), target.into()], weight: None }
    }

    /// Sets the weight, which must be finite and not negative. A pair whose weight is 0 is no
    /// edge, but keeps its vertices, and neither is recommended to the other.
    #[must_use]
    pub fn weight(mut self, weight: f64) -> Self {
        self.weight = Some(weight);
        self
    }

    fn check(&self, number: u64) -> Result<()> {
        let bad = |expected, found| Err(Error::BadEdge { number, expected, found });
        if let Some(weight) = self.weight.filter(|weight| !(weight.is_finite() && *weight >= 0.0)) {
            return bad("a finite weight that is not negative", weight.to_string());
        }
        self.ends.iter().try_for_each(|end| check_label(end, number))
    }
}

fn check_label(label: &Label, number: u64) -> Result<()> {
    match &label.0 {
        Form::Text(text) if !(1..=MAX_LABEL_BYTES).contains(&text.len()) => {
            let found = format!("{} bytes", text.len());
            Err(Error::BadEdge { number, expected: "a label of 1 to 65,535 bytes", found })
        }
        _ => Ok(()),
    }
}

pub(super) fn add_edges<'a>(
    intake: &mut Intake,
    edges: impl Iterator<Item = Edge<'a>>,
    options: &ReadOptions,
) -> Result<()> {
    intake.job.stage(Stage::Read, None);
    let edges =
        edges.map(|edge| Edge { weight: edge.weight.filter(|_| !options.ignore_weights), ..edge });
    in_batches(edges, options, |batch| intake.add(Prepared::new(batch, intake.digested)))
}

pub(super) fn add_vertices<'a>(
    intake: &mut Intake,
    side: Side,
    labels: impl Iterator<Item = Label<'a>>,
) -> Result<()> {
    labels.zip(1u64..).try_for_each(|(label, number)| {
        check_label(&label, number)?;
        intake.add_vertex(side, &label)?;
        if number.is_multiple_of(1 << 16) { intake.job.check_cancelled() } else { Ok(()) }
    })
}

fn in_batches<'a>(
    edges: impl Iterator<Item = Edge<'a>>,
    options: &ReadOptions,
    mut each: impl FnMut(EdgeBatch) -> Result<()>,
) -> Result<()> {
    let mut edges = edges.zip(1..).peekable();
    while edges.peek().is_some() {
        let pending = edges.by_ref().take(options.chunk_bytes.div_ceil(64));
        let pending = pending.map(|(edge, number)| edge.check(number).map(|()| edge));
        each(to_batch(&pending.collect::<Result<Vec<_>>>()?))?;
    }
    Ok(())
}

fn to_batch(edges: &[Edge]) -> EdgeBatch {
    let ends = || edges.iter().flat_map(|edge| &edge.ends);
    let as_text = || {
        let mut labels = Strings::default();
        ends().for_each(|label| labels.push(&label.text()));
        Ends::Text(labels)
    };
    let weighted = edges.iter().any(|edge| edge.weight.is_some());
    EdgeBatch::new(
        ends().map(Label::as_integer).collect::<Option<_>>().map_or_else(as_text, Ends::Integers),
        weighted.then(|| edges.iter().map(|edge| edge.weight.unwrap_or(1.0)).collect()),
    )
}
