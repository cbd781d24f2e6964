//! The entry point for fuzzing, and the whole-file reader that it shares with the tests.

use std::io::Cursor;
use std::ops::{ControlFlow, Range};

use super::{Dialect, FileEnd, FileReport, Input, ReadOptions, TextError, Totals, VertexList};
use crate::read::edges::{EdgeBatch, Ends, MAX_LABEL_BYTES};

/// Everything that reading an edge list gives.
#[derive(Debug, PartialEq)]
pub(super) struct Outcome {
    pub edges: Vec<(String, String, Option<f64>)>,
    pub report: FileReport,
    pub declared: Option<Range<u64>>,
    pub declared_targets: Option<Range<u64>>,
    pub mirrored: bool,
}

/// Reads `data` with every text reader.
///
/// # Panics
///
/// If a reader breaks one of its promises, such as giving one result at any chunk size.
#[doc(hidden)]
pub fn fuzz_text(data: &[u8]) {
    // A small archive can unpack to more than a fuzzer has time or memory for.
    const MAX_ITEMS: usize = 1 << 18;
    let input = || Input::reader("fuzz", Cursor::new(data.to_vec()));
    let [small, large] = [16, 1 << 16].map(options);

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

    let [one, other] = [small, large].map(|options| {
        let mut names = Vec::new();
        let report = super::read_names(input(), &options, &mut |name, id| {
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
    let dialect = Dialect::default();
    ReadOptions { dialect, ignore_weights: false, chunk_bytes, decoder_memory: 8 << 20 }
}

/// Reads a whole edge list, or returns `None` if it has more than `limit` edges.
pub(super) fn read_edges(
    input: Input,
    options: &ReadOptions,
    limit: usize,
) -> Result<Option<Outcome>, TextError> {
    let (mut splitter, parser) = super::open_edges(input, options)?;
    let (mut edges, mut totals) = (Vec::new(), Totals::default());
    while let Some(chunk) = splitter.next_chunk()? {
        let (batch, counted) = parser.parse(chunk)?;
        edges.extend(spell_out(&batch));
        totals.add(counted);
        if edges.len() > limit {
            return Ok(None);
        }
    }
    let FileEnd { report, declared, declared_targets, held_back, mirrored } =
        parser.finish(totals)?;
    edges.splice(..0, spell_out(&held_back));
    Ok(Some(Outcome { edges, report, declared, declared_targets, mirrored }))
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
