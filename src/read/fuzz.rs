//! The entry point for fuzzing, and the whole-file reader that it shares with the tests.

use std::io::Cursor;
use std::ops::{ControlFlow, Range};

use super::edges::{EdgeBatch, Ends, MAX_LABEL_BYTES};
use super::input::Input;
use super::open::open_edges;
use super::text::{self, Dialect, FileEnd, FileReport, ReadOptions, Totals, VertexList};
use crate::error::text::TextError;

/// A small archive can unpack to more than a fuzzer has time or memory for.
const MAX_ITEMS: usize = 1 << 18;

/// Everything that reading an edge list gives.
#[derive(Debug, PartialEq)]
pub(super) struct Outcome {
    pub edges: Vec<(String, String, Option<f64>)>,
    /// Sources and targets that need be on no edge.
    pub vertices: [Vec<String>; 2],
    pub report: FileReport,
    pub declared: Option<Range<u64>>,
    pub declared_targets: Option<Range<u64>>,
    pub mirrored: bool,
}

/// Reads `data` with every reader of text, GraphML, GML and Pajek among them.
///
/// # Panics
///
/// If a reader breaks one of its promises, such as giving one result at any chunk size.
#[doc(hidden)]
pub fn fuzz_text(data: &[u8]) {
    let input = || Input::reader("fuzz", Cursor::new(data.to_vec()));
    check_edges(input, &Dialect::new());
    check_edges(input, &Dialect::new().skip_missing(true).adjacency(data.len().is_multiple_of(2)));
    check_lists(input);
}

/// Reads the file at `path`, as Parquet and zip must be read.
///
/// # Panics
///
/// As [`fuzz_text`] does.
#[doc(hidden)]
pub fn fuzz_file(path: &std::path::Path) {
    check_edges(|| Input::path(path), &Dialect::new().skip_missing(true));
}

fn check_edges(input: impl Fn() -> Input, dialect: &Dialect) {
    let [small, large] =
        [16, 1 << 16].map(|bytes| ReadOptions { dialect: dialect.clone(), ..options(bytes) });
    match (read_edges(input(), &small, MAX_ITEMS), read_edges(input(), &large, MAX_ITEMS)) {
        (Ok(Some(one)), Ok(Some(other))) => {
            assert_eq!(one, other);
            assert_eq!(one.edges.len() as u64, one.report.edges);
            for (source, target, weight) in &one.edges {
                assert!([source, target].iter().all(|l| (1..=MAX_LABEL_BYTES).contains(&l.len())));
                assert_eq!(weight.is_some(), one.report.weighted);
                assert!(weight.is_none_or(|weight| weight.is_finite() && weight >= 0.0));
            }
        }
        (Ok(None), _) | (_, Ok(None)) => {}
        (Err(one @ TextError::Line { .. }), Err(other @ TextError::Line { .. })) => {
            assert_eq!(one.to_string(), other.to_string());
        }
        // A larger chunk may meet the damage in an archive before a bad line is parsed.
        (Err(_), Err(_)) => {}
        (one, other) => panic!("the chunk size changed the outcome: {one:?} and {other:?}"),
    }
}

fn check_lists(input: impl Fn() -> Input) {
    let [one, other] = [16, 1 << 16].map(options).map(|options| {
        let mut names = Vec::new();
        let report = text::read_names(input(), &options, &mut |name, id| {
            names.push((name.to_owned(), id.to_owned()));
            if names.len() < MAX_ITEMS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        (names.len() < MAX_ITEMS).then_some(report.ok().map(|report| (report, names)))
    });
    if let (Some(one), Some(other)) = (one, other) {
        assert_eq!(one, other);
    }

    let list = VertexList::open(input(), &Dialect::default()).into_iter().flatten();
    let lines: Vec<u64> = list.take(MAX_ITEMS).flatten().map(|vertex| vertex.line).collect();
    assert!(lines.is_sorted_by(|a, b| a < b));
}

pub(super) fn options(chunk_bytes: usize) -> ReadOptions {
    ReadOptions { chunk_bytes, ..ReadOptions::for_sample(Dialect::default()) }
}

/// Reads a whole edge list, or returns `None` if it has more than `limit` edges.
pub(super) fn read_edges(
    input: Input,
    options: &ReadOptions,
    limit: usize,
) -> Result<Option<Outcome>, TextError> {
    let mut reader = open_edges(input, options)?;
    let mut vertices = [Vec::new(), Vec::new()];
    let (mut edges, mut totals) = (Vec::new(), Totals::default());
    while let Some(task) = reader.next_task()? {
        let (batch, counted) = task()?;
        for (all, more) in vertices.iter_mut().zip(&batch.vertices) {
            all.extend(more.iter().map(String::from));
        }
        edges.extend(spell_out(&batch));
        totals.add(counted);
        if edges.len() + vertices[0].len() + vertices[1].len() + totals.incomplete as usize > limit
        {
            return Ok(None);
        }
    }
    let FileEnd { report, declared, declared_targets, held_back, mirrored } =
        reader.finish(totals)?;
    edges.splice(..0, spell_out(&held_back));
    // These may have their first weight on any edge.
    if report.weighted && matches!(report.format, "GML" | "Pajek") {
        edges.iter_mut().for_each(|edge| edge.2 = edge.2.or(Some(1.0)));
    }
    Ok(Some(Outcome { edges, vertices, report, declared, declared_targets, mirrored }))
}

fn spell_out(batch: &EdgeBatch) -> impl Iterator<Item = (String, String, Option<f64>)> {
    let label = |index: usize| match &batch.ends {
        Ends::Integers(ids) => ids[index].to_string(),
        Ends::Text(labels) => labels.get(index).to_owned(),
    };
    (0..batch.len()).map(move |edge| {
        (label(2 * edge), label(2 * edge + 1), batch.weights.as_ref().map(|weights| weights[edge]))
    })
}
