//! What is counted while an input is parsed, and what follows from it at the end.

use std::ops::Range;

use super::FileReport;
use super::layout::TwoKinds;
use super::report::Lines;
use crate::error::text::quote;
use crate::read::edges::{EdgeBatch, Ends};
use crate::read::look_alike::OddLabels;

/// Counts over some consecutive batches.
#[derive(Debug, Default)]
pub(crate) struct Totals {
    pub(super) edges: u64,
    pub(super) skipped: u64,
    pub(in crate::read) incomplete: u64,
    pub(super) headers: Lines,
    pub(super) doubtful_comments: Lines,
    pub(super) marked_edges: Lines,
    pub(super) broken_labels: Lines,
    /// Labels that may be marks for a missing value, and the first of them.
    pub(super) marks: Lines,
    pub(super) first_mark: Option<String>,
    pub(super) encoding: Option<&'static str>,
    pub(super) has_text: bool,
    /// The lowest and highest integer among sources and among targets, if they were asked for.
    pub(super) ids: [Option<(u64, u64)>; 2],
    /// Sums of the hashes of a matrix's entries above and below its diagonal.
    pub(super) triangles: [u64; 2],
    odd_labels: OddLabels,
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

fn hull(a: Option<(u64, u64)>, b: Option<(u64, u64)>) -> Option<(u64, u64)> {
    a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).or(a).or(b)
}

impl Totals {
    pub fn add(&mut self, later: Totals) {
        self.edges += later.edges;
        self.skipped += later.skipped;
        self.incomplete += later.incomplete;
        self.headers.add(later.headers);
        self.doubtful_comments.add(later.doubtful_comments);
        self.marked_edges.add(later.marked_edges);
        self.broken_labels.add(later.broken_labels);
        self.marks.add(later.marks);
        self.first_mark = self.first_mark.take().or(later.first_mark);
        self.encoding = later.encoding.or(self.encoding);
        self.has_text |= later.has_text;
        self.ids = [0, 1].map(|end| hull(self.ids[end], later.ids[end]));
        for (sum, more) in self.triangles.iter_mut().zip(later.triangles) {
            *sum = sum.wrapping_add(more);
        }
        self.odd_labels.add(later.odd_labels);
    }

    /// Counts a batch, and with `bound_ids` finds the range of its integers at each end.
    pub(in crate::read) fn count(&mut self, batch: &EdgeBatch, bound_ids: bool) {
        self.edges = batch.len() as u64;
        let mut note = |end: usize, ids| self.ids[end] = hull(self.ids[end], Some(ids));
        match &batch.ends {
            Ends::Integers(ids) if bound_ids && !ids.is_empty() => {
                for end in 0..2 {
                    let ids = ids.as_chunks::<2>().0.iter().map(|edge| edge[end]);
                    note(
                        end,
                        ids.fold((u64::MAX, 0), |(low, high), id| (low.min(id), high.max(id))),
                    );
                }
            }
            Ends::Integers(_) => {}
            Ends::Text(labels) => {
                for (index, label) in labels.iter().enumerate() {
                    self.odd_labels.note(label);
                    if bound_ids && let Some(id) = super::number::plain_integer(label) {
                        note(index % 2, (id, id));
                    }
                }
                self.has_text = true;
            }
        }
    }

    /// The lowest and highest integer at either end.
    pub(super) fn id_bounds(&self) -> Option<(u64, u64)> {
        hull(self.ids[0], self.ids[1])
    }

    /// Completes the report.
    pub(in crate::read) fn conclude(
        &self,
        mut report: FileReport,
        two_kinds: Option<&TwoKinds>,
    ) -> FileEnd {
        report.edges = self.edges;
        report.skipped_lines += self.skipped;
        report.incomplete_rows = self.incomplete;
        report.odd_labels = self.odd_labels.clone();
        self.warn(&mut report);
        if let Some(suspicion) = two_kinds {
            let ranges_meet =
                self.ids[0].zip(self.ids[1]).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1);
            if suspicion.overlap || (self.edges > suspicion.rows && ranges_meet) {
                report.warnings.push(suspicion.warning());
            }
        }
        let held_back = EdgeBatch::default();
        FileEnd { report, declared: None, declared_targets: None, held_back, mirrored: false }
    }

    fn warn(&self, report: &mut FileReport) {
        report.encoding = self.encoding.unwrap_or(report.encoding);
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
        if let Some(mark) = &self.first_mark {
            let mark = quote(mark);
            let what = format!(
                "{mark} was read as a label; use --skip-missing if it marks a missing value"
            );
            report.warn_of(self.marks, &what);
        }
    }
}
