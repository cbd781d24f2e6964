//! Checking what a text file declares of its own size against what it turned out to hold.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;
use zerocopy::IntoBytes;

use super::layout::{Counts, Declaration, Layout};
use super::report::COUNTS_FORMAT;
use super::{FileEnd, FileReport, LineProblem, ReadOptions, TextError, Totals};
use crate::read::edges::{EdgeBatch, Ends, MAX_VERTICES};

/// In a shorter file, an edge matches the counts of ids from 1 by chance too often.
const FEWEST_EDGES_FOR_COUNTS: u64 = 10;

/// Sums the hashes of a matrix's entries above and below its diagonal. The sums are equal if
/// every entry has a mirror image.
pub(super) fn triangles(batch: &EdgeBatch) -> [u64; 2] {
    let mut sums = [0_u64; 2];
    let Ends::Integers(ids) = &batch.ends else { return sums };
    for (index, &[row, column]) in ids.as_chunks().0.iter().enumerate() {
        let weight = batch.weights.as_ref().map_or(1.0, |weights| weights[index]);
        if row != column && weight != 0.0 {
            let entry = [row.min(column), row.max(column), weight.to_bits()];
            let sum = &mut sums[usize::from(row > column)];
            *sum = sum.wrapping_add(xxh3_64(entry.as_bytes()));
        }
    }
    sums
}

pub(super) fn conclude(
    totals: Totals,
    layout: &Layout,
    report: FileReport,
    options: &ReadOptions,
) -> Result<FileEnd, TextError> {
    let mut end = totals.conclude(report, layout.two_kinds.as_ref());
    let found = totals.edges + totals.incomplete;
    let mut check = Check { totals, found, end: &mut end };
    match layout.declaration {
        Declaration::None => {}
        // Some collections count an edge once and list it in both directions.
        Declaration::Edges(edges) if edges.checked_mul(2) == Some(found) => {}
        Declaration::Edges(edges) => check.edge_count(edges),
        Declaration::Matrix(sizes) | Declaration::Sides(sizes) => {
            if !layout.adds_mirror_images {
                check.edge_count(sizes.edges);
            }
            let [above, below] = check.totals.triangles;
            let two_sides = end.report.declares_two_sides || options.has_two_sides();
            end.mirrored = above == below && above != 0 && !two_sides;
            end.declared = Some(1..sizes.sources + 1);
            end.declared_targets = two_sides.then(|| 1..sizes.targets + 1);
        }
        Declaration::Count { count, line } => check.count(count, line),
        Declaration::Counts(counts) => check.counts(counts)?,
        Declaration::CountsOrEdge(counts) => check.counts_or_edge(counts)?,
    }
    Ok(end)
}

struct Check<'a> {
    totals: Totals,
    /// The number of edges that the file lists, with those that were skipped.
    found: u64,
    end: &'a mut FileEnd,
}

impl Check<'_> {
    fn warn(&mut self, warning: String) {
        self.end.report.warnings.push(warning);
    }

    fn edge_count(&mut self, declared: u64) {
        if declared != self.found {
            self.warn(format!("the file declares {declared} edges but holds {}", self.found));
        }
    }

    /// The range of `vertices` ids, from 0 or else from 1, that holds every label.
    fn id_range(&self, vertices: u64) -> Option<Range<u64>> {
        let (lowest, highest) = self.totals.id_bounds().unwrap_or((1, 0));
        if self.totals.has_text || vertices > MAX_VERTICES {
            None
        } else if highest < vertices {
            Some(0..vertices)
        } else {
            (highest == vertices && lowest > 0).then(|| 1..vertices + 1)
        }
    }

    /// The same for a line of counts. A matrix counts from 1 unless it uses 0.
    fn declared_by(&self, counts: Counts) -> Option<Range<u64>> {
        let vertices = counts.vertices.max(counts.columns.unwrap_or(0));
        let from_one = counts.columns.is_some() && !self.has_zero();
        self.id_range(vertices).map(|range| if from_one { 1..vertices + 1 } else { range })
    }

    fn has_zero(&self) -> bool {
        self.totals.id_bounds().is_some_and(|(lowest, _)| lowest == 0)
    }

    fn count(&mut self, count: u64, line: u64) {
        let counted = if count == self.found {
            "was read as the number of edges"
        } else if let Some(range) = self.id_range(count) {
            // A broken edge must not declare millions of vertices.
            let highest = self.totals.id_bounds().map_or(0, |(_, highest)| highest);
            self.end.declared = (count / 2 <= highest).then_some(range);
            "was read as the number of vertices"
        } else {
            "was skipped: its one number counts neither the vertices nor the edges"
        };
        self.warn(format!("line {line} {counted}"));
    }

    fn counts(&mut self, counts: Counts) -> Result<(), TextError> {
        let Counts { vertices, edges, line, .. } = counts;
        let report = &self.end.report;
        if vertices > MAX_VERTICES {
            return Err(LineProblem::TooManyVertices { vertices }.at(&report.name, line));
        }
        self.end.declared = self.declared_by(counts);
        if self.end.declared.is_none() {
            if edges != self.found && report.weighted {
                // Neither number fits, so the line was an edge after all.
                let found = format!("{vertices} {edges}");
                return Err(LineProblem::MissingWeight { column: 3, found }.at(&report.name, line));
            }
            self.warn(format!(
                "line {line} was read as counts, but the labels do not fit its {vertices} \
                 vertices; use --no-header if it is an edge"
            ));
        }
        self.edge_count(edges);
        Ok(())
    }

    fn counts_or_edge(&mut self, counts: Counts) -> Result<(), TextError> {
        let Counts { vertices, columns, edges, line } = counts;
        let range = self.declared_by(counts);
        let fits = range.is_some() && edges == self.found;
        let many = self.found >= FEWEST_EDGES_FOR_COUNTS;
        let from_zero = range.as_ref().is_some_and(|range| range.start == 0) && self.has_zero();
        let (sure, doubtful) = match columns {
            None => {
                let highest = self.totals.id_bounds().map_or(0, |(_, highest)| highest);
                (from_zero || many, from_zero && many && edges > highest)
            }
            // As an edge, the line would be a heavy self-loop on the highest id.
            Some(columns) if columns == vertices => (self.found > 1, range.is_some() && many),
            // The edges are read by now, as those of one kind of vertex.
            Some(_) if fits && many => {
                return Err(LineProblem::SizesOrEdge.at(&self.end.report.name, line));
            }
            Some(_) => (false, false),
        };
        if fits && sure {
            self.end.declared = range;
            self.end.report.format = COUNTS_FORMAT;
            self.warn(format!(
                "line {line} matches the numbers of vertices and edges and was read as counts; \
                 use --no-header if it is an edge"
            ));
            return Ok(());
        }
        if (fits && (columns.is_none() || self.found > 2)) || doubtful {
            self.warn(format!(
                "line {line} was read as an edge; use --header if it counts vertices and edges"
            ));
        }
        self.end.report.edges += 1;
        let ends = Ends::Integers(vec![vertices, columns.unwrap_or(edges)]);
        let weights = self.end.report.weighted.then(|| vec![edges as f64]);
        self.end.held_back = EdgeBatch::new(ends, weights);
        Ok(())
    }
}
