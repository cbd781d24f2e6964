//! Edges and vertices that a program gives from memory.

use super::intake::{Intake, Prepared};
use crate::error::{Error, Result};
use crate::graph::Label;
use crate::graph::label::Form;
use crate::read::edges::{EdgeBatch, Ends, MAX_LABEL_BYTES};
use crate::read::text::ReadOptions;
use crate::runtime::Stage;
use crate::runtime::Strings;

/// An undirected edge, for [`EdgeList::from_edges`](super::EdgeList::from_edges).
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

    /// Sets the weight, which must be finite and not negative. Zero drops the edge and keeps its
    /// vertices.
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
        for end in &self.ends {
            if let Form::Text(text) = &end.0
                && !(1..=MAX_LABEL_BYTES).contains(&text.len())
            {
                return bad("a label of 1 to 65,535 bytes", format!("{} bytes", text.len()));
            }
        }
        Ok(())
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
    in_batches(edges, options, |batch| intake.add(Prepared::new(batch)))
}

/// A vertex is given as a loop of weight zero, which is dropped later.
pub(super) fn add_vertices<'a>(
    intake: &mut Intake,
    labels: impl Iterator<Item = Label<'a>>,
    options: &ReadOptions,
) -> Result<()> {
    let census = intake.census;
    let loops = labels.map(|label| Edge::new(label.clone(), label).weight(0.0));
    in_batches(loops, options, |batch| intake.add(Prepared::new(batch)))?;
    intake.census = census;
    Ok(())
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
    EdgeBatch {
        ends: ends()
            .map(Label::as_integer)
            .collect::<Option<_>>()
            .map_or_else(as_text, Ends::Integers),
        weights: weighted.then(|| edges.iter().map(|edge| edge.weight.unwrap_or(1.0)).collect()),
    }
}
