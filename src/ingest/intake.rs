//! The first pass: edges are taken as they come, counted and spooled.

use super::dictionary::{Dictionary, Slots};
use super::digest::{self, Digested};
use super::frames::{Frame, Weights};
use super::integers::{Bounds, IntegerEdges};
use crate::error::Result;
use crate::graph::{Label, Side};
use crate::read::edges::{EdgeBatch, Ends};
use crate::read::open_edges;
use crate::read::text::{FileReport, Input, ReadOptions};
use crate::runtime::{Job, Stage, Strings};

/// How the weights above zero are spread.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Spread {
    #[default]
    Empty,
    Uniform(f64),
    Varied,
}

impl Spread {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Empty, spread) | (spread, Self::Empty) => spread,
            (a, b) if a == b => a,
            _ => Self::Varied,
        }
    }
}

/// Counts of the lines so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Census {
    /// The lines with a weight above zero.
    pub edges: u64,
    pub zero_weights: u64,
    pub has_weights: bool,
    pub weights: Spread,
    /// Identifies the lines, in an update.
    pub digest: u128,
}

/// A batch after all the work on it that can be done in parallel.
pub(super) struct Prepared {
    census: Census,
    body: Body,
    /// Sources and targets that need be on no edge.
    vertices: [Strings; 2],
}

enum Body {
    Integers { frame: Vec<u8>, bounds: [Bounds; 2] },
    Text { labels: Strings, weights: Weights },
}

impl Prepared {
    pub fn new(batch: EdgeBatch, digested: Digested) -> Self {
        let digest = digest::of_lines(&batch, digested);
        let lines = batch.len() as u64;
        let listed = batch.weights.as_deref().unwrap_or(&[1.0]);
        let zero_weights = listed.iter().filter(|&&weight| weight == 0.0).count() as u64;
        let mut positive = listed.iter().filter(|&&weight| weight > 0.0 && lines > 0);
        let spread = match positive.next() {
            None => Spread::Empty,
            Some(first) if positive.all(|weight| weight == first) => Spread::Uniform(*first),
            Some(_) => Spread::Varied,
        };
        let has_weights = batch.weights.is_some() && lines > 0;
        let census = Census {
            edges: lines - zero_weights,
            zero_weights,
            has_weights,
            weights: spread,
            digest,
        };
        let weights = match spread {
            Spread::Uniform(weight) if zero_weights == 0 => Weights::All(weight),
            _ => Weights::Each(batch.weights.unwrap_or_default()),
        };
        let body = match batch.ends {
            Ends::Text(labels) => Body::Text { labels, weights },
            Ends::Integers(ends) => {
                let bounds = Bounds::of_ends(&ends);
                Body::Integers { frame: Frame { ends, weights, line: 0 }.encode(), bounds }
            }
        };
        Self { census, body, vertices: batch.vertices }
    }
}

pub(super) struct Intake<'a> {
    pub job: &'a Job,
    pub census: Census,
    /// Whether the census takes a digest.
    pub digested: Digested,
    /// The place of the next edge.
    line: u64,
    pub integers: IntegerEdges,
    /// The edges of batches with any text label.
    pub dictionary: Dictionary<'a>,
}

impl<'a> Intake<'a> {
    pub fn new(job: &'a Job, digested: Digested) -> Result<Self> {
        let (integers, dictionary) = (IntegerEdges::new(job)?, Dictionary::new(job)?);
        Ok(Self { job, census: Census::default(), digested, line: 0, integers, dictionary })
    }

    pub fn read(&mut self, input: Input, options: &ReadOptions) -> Result<FileReport> {
        let job = self.job;
        job.stage(Stage::Read, None);
        // A line that is held back is the file's first, so its place is kept.
        let (first_line, digested) = (self.line, self.digested);
        self.line += 1;
        let prepare = |batch| Prepared::new(batch, digested);
        let end = open_edges(input, options)?.for_each(job, prepare, |batch| self.add(batch))?;
        self.add_at(prepare(end.held_back), first_line)?;
        self.integers.end_file(end.mirrored);
        let targets = end.declared_targets.or_else(|| end.declared.clone());
        self.integers.declare(Side::Source, end.declared.unwrap_or_default());
        self.integers.declare(Side::Target, targets.unwrap_or_default());
        Ok(end.report)
    }

    /// Gives every label a slot, the integers too.
    pub fn into_slots(self) -> Result<Slots> {
        let Self { mut integers, mut dictionary, .. } = self;
        integers.replay(|frame| dictionary.add_integers(frame))?;
        integers.vertices(|side, ids| dictionary.add_vertices(side, ids))?;
        dictionary.finish()
    }

    /// Adds a vertex that may be on no edge.
    pub fn add_vertex(&mut self, side: Side, label: &Label) -> Result<()> {
        match label.as_integer() {
            Some(id) => self.integers.add_vertex(side, id),
            None => self.dictionary.add_vertex(side, &label.text()),
        }
    }

    pub fn add(&mut self, batch: Prepared) -> Result<()> {
        let line = self.line;
        self.line += batch.census.edges + batch.census.zero_weights;
        self.add_at(batch, line)
    }

    fn add_at(&mut self, batch: Prepared, line: u64) -> Result<()> {
        self.job.check_cancelled()?;
        self.census.digest = self.census.digest.wrapping_add(batch.census.digest);
        self.census.edges += batch.census.edges;
        self.census.zero_weights += batch.census.zero_weights;
        self.census.has_weights |= batch.census.has_weights;
        self.census.weights = self.census.weights.join(batch.census.weights);
        for (side, labels) in Side::BOTH.into_iter().zip(&batch.vertices) {
            labels.iter().try_for_each(|label| self.add_vertex(side, &label.into()))?;
        }
        match batch.body {
            Body::Integers { frame, bounds } => self.integers.add(&frame, line, bounds),
            Body::Text { labels, weights } => self.dictionary.add_text(&labels, weights, line),
        }
    }
}
