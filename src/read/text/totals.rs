//! What is counted while a file is parsed, and what follows from it at the end.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;
use zerocopy::IntoBytes;

use super::decode::Charset;
use super::layout::{Counts, Declaration};
use super::report::{COUNTS_FORMAT, Lines};
use super::{FileReport, LineProblem, TextError};
use crate::read::edges::{EdgeBatch, Ends, MAX_VERTICES};

/// In a shorter file, an edge matches the counts of ids from 1 by chance too often.
const FEWEST_EDGES_FOR_COUNTS: u64 = 10;

/// Counts over some consecutive chunks.
#[derive(Debug, Default)]
pub(crate) struct Totals {
    edges: u64,
    pub(super) skipped: u64,
    pub(super) headers: Lines,
    pub(super) doubtful_comments: Lines,
    pub(super) marked_edges: Lines,
    pub(super) broken_labels: Lines,
    charset: Option<Charset>,
    /// These three are kept only where the file declares its vertices.
    has_text: bool,
    has_zero: bool,
    highest: u64,
    /// Sums of the hashes of a matrix's entries above and below its diagonal.
    triangles: [u64; 2],
}

/// What is known once a whole edge list has been read.
#[derive(Debug)]
pub(crate) struct FileEnd {
    pub report: FileReport,
    /// The integer labels that the format declares, isolated ones included.
    pub declared: Option<Range<u64>>,
    /// The labels declared for targets, if the format counts them apart. `declared` is then
    /// that of the sources.
    pub declared_targets: Option<Range<u64>>,
    /// Edges that were in no batch, since only the end of the file showed them to be edges.
    pub held_back: EdgeBatch,
    /// Whether this is a matrix that lists every edge in both directions with one weight.
    /// Self-loops lie on the diagonal, and so are listed only once.
    pub mirrored: bool,
}

impl Totals {
    pub fn add(&mut self, later: Totals) {
        self.edges += later.edges;
        self.skipped += later.skipped;
        self.headers.add(later.headers);
        self.doubtful_comments.add(later.doubtful_comments);
        self.marked_edges.add(later.marked_edges);
        self.broken_labels.add(later.broken_labels);
        self.charset = later.charset.or(self.charset);
        self.has_text |= later.has_text;
        self.has_zero |= later.has_zero;
        self.highest = self.highest.max(later.highest);
        for (sum, more) in self.triangles.iter_mut().zip(later.triangles) {
            *sum = sum.wrapping_add(more);
        }
    }

    pub(super) fn count(&mut self, batch: &EdgeBatch, charset: Charset, declaration: Declaration) {
        self.edges = batch.len() as u64;
        self.charset = Some(charset);
        match (declaration, &batch.ends) {
            (Declaration::None | Declaration::Edges(_) | Declaration::Sides(_), _) => {}
            (_, Ends::Text(_)) => self.has_text = true,
            (Declaration::Matrix(_), Ends::Integers(ids)) => {
                for (index, &[row, column]) in ids.as_chunks().0.iter().enumerate() {
                    let weight = batch.weights.as_ref().map_or(1.0, |weights| weights[index]);
                    if row != column && weight != 0.0 {
                        let entry = [row.min(column), row.max(column), weight.to_bits()];
                        let sum = &mut self.triangles[usize::from(row > column)];
                        *sum = sum.wrapping_add(xxh3_64(entry.as_bytes()));
                    }
                }
            }
            (_, Ends::Integers(ids)) => {
                self.has_zero = ids.contains(&0);
                self.highest = ids.iter().copied().max().unwrap_or(0);
            }
        }
    }

    pub(super) fn conclude(
        self,
        declaration: Declaration,
        mut report: FileReport,
    ) -> Result<FileEnd, TextError> {
        report.edges = self.edges;
        report.skipped_lines += self.skipped;
        self.warn(&mut report);
        let [above, below] = self.triangles;
        let mirrored = above == below && above != 0 && !report.declares_two_sides;
        let mut end = FileEnd {
            report,
            declared: None,
            declared_targets: None,
            held_back: EdgeBatch::default(),
            mirrored,
        };
        match declaration {
            Declaration::None => {}
            // Some collections count an edge once and list it in both directions.
            Declaration::Edges(edges) if edges.checked_mul(2) == Some(self.edges) => {}
            Declaration::Edges(edges) => check_edge_count(edges, &mut end.report),
            Declaration::Matrix(sizes) | Declaration::Sides(sizes) => {
                check_edge_count(sizes.edges, &mut end.report);
                end.declared = Some(1..sizes.sources + 1);
                end.declared_targets = end.report.declares_two_sides.then(|| 1..sizes.targets + 1);
            }
            Declaration::Counts(counts) => self.check_counts(counts, &mut end)?,
            Declaration::CountsOrEdge(counts) => self.judge_first_line(counts, &mut end),
        }
        Ok(end)
    }

    fn warn(&self, report: &mut FileReport) {
        if let Some(charset) = self.charset {
            report.set_charset(charset);
        }
        report.warn_of(self.headers, "skipped as a repeat of the header");
        report.warn_of(
            self.doubtful_comments,
            "skipped as a comment, though shaped like an edge; quote the first label to keep it",
        );
        report.warn_of(
            self.marked_edges,
            "read as an edge, though it starts with # or %; a comment needs a space after its mark",
        );
        report.warn_of(self.broken_labels, "a quoted label holds a line break");
    }

    /// The range of `vertices` ids, from 0 or else from 1, that holds every label.
    fn id_range(&self, vertices: u64) -> Option<Range<u64>> {
        if self.has_text || vertices > MAX_VERTICES {
            None
        } else if self.highest < vertices {
            Some(0..vertices)
        } else {
            (self.highest == vertices && !self.has_zero).then(|| 1..vertices + 1)
        }
    }

    fn check_counts(&self, counts: Counts, end: &mut FileEnd) -> Result<(), TextError> {
        let Counts { vertices, edges, line } = counts;
        let report = &mut end.report;
        if vertices > MAX_VERTICES {
            return Err(LineProblem::TooManyVertices { vertices }.at(&report.name, line));
        }
        end.declared = self.id_range(vertices);
        if end.declared.is_none() {
            if edges != self.edges && report.weighted {
                // Neither number fits, so the line was an edge after all.
                let found = format!("{vertices} {edges}");
                return Err(LineProblem::MissingWeight { column: 3, found }.at(&report.name, line));
            }
            report.warnings.push(format!(
                "line {line} was read as counts, but the labels do not fit its {vertices} \
                 vertices; use --no-header if it is an edge"
            ));
        }
        check_edge_count(edges, report);
        Ok(())
    }

    fn judge_first_line(&self, counts: Counts, end: &mut FileEnd) {
        let Counts { vertices, edges, line } = counts;
        let report = &mut end.report;
        let range = self.id_range(vertices);
        let fits = range.is_some() && edges == self.edges;
        let from_zero = range.as_ref().is_some_and(|range| range.start == 0) && self.has_zero;
        if fits && (from_zero || edges >= FEWEST_EDGES_FOR_COUNTS) {
            end.declared = range;
            report.format = COUNTS_FORMAT;
            report.warnings.push(format!(
                "line {line} matches the numbers of vertices and edges and was read as counts; \
                 use --no-header if it is an edge"
            ));
            return;
        }
        if fits || (from_zero && self.edges >= FEWEST_EDGES_FOR_COUNTS && edges > self.highest) {
            report.warnings.push(format!(
                "line {line} was read as an edge; use --header if it counts vertices and edges"
            ));
        }
        report.edges += 1;
        end.held_back.ends = Ends::Integers(vec![vertices, edges]);
    }
}

fn check_edge_count(declared: u64, report: &mut FileReport) {
    let found = report.edges;
    if declared != found {
        report.warnings.push(format!("the file declares {declared} edges but holds {found}"));
    }
}
