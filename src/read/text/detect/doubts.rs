//! Warnings about edges that were read as written, but may not be what was meant.

use std::collections::HashMap;

use super::preamble::Preamble;
use super::sample::Row;
use crate::error::text::quote;
use crate::read::text::layout::Layout;
use crate::read::text::number::{is_digits, is_number};
use crate::read::text::record::{Record, Separator};

/// Warns of a first edge that may be a header or a title.
pub(super) fn unnoticed_header(rows: &[Row], layout: &Layout) -> Option<String> {
    let first = rows.first().filter(|_| layout.separator != Separator::BLANKS)?;
    let columns = [layout.source, layout.target];
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for row in rows {
        for column in columns {
            *uses.entry(row.cell(column)).or_default() += 1;
        }
    }
    let is_rare = |label: &str| uses.get(label) == Some(&1);
    let rare = uses.values().filter(|&&count| count == 1).count();
    let stands_out = !first.has_number()
        && columns.iter().all(|&column| is_rare(first.cell(column)))
        && 2 * rare <= uses.len();
    // pandas numbers the columns that have no names.
    let numbered = layout.separator == Separator::COMMA && first.cells == ["0", "1", "2"];
    let set_apart = !layout.numeric_labels
        && columns.iter().all(|&column| is_rare(first.cell(column)))
        && matches!(rows, [a, b, c, ..] if b.line > a.line + 1 && c.line == b.line + 1 && !a.cells.concat().contains(['\n', '\r']));
    (stands_out || numbered || set_apart).then(|| {
        let (line, text) = (first.line, quote(&first.cells.join(", ")));
        format!("line {line} ({text}) was read as an edge; use --header if it is a header or title")
    })
}

/// Warns of ids that a spreadsheet or pandas turned into floating-point numbers.
pub(super) fn float_labels(rows: &[Row], layout: &Layout) -> Option<String> {
    let mut labels = rows.iter().flat_map(|row| [row.cell(layout.source), row.cell(layout.target)]);
    let label = labels.find(|label| {
        label.strip_suffix(".0").is_some_and(is_digits)
            || (label.to_ascii_lowercase().contains("e+") && label.parse::<f64>().is_ok())
    })?;
    Some(format!(
        "the label {} looks like an id saved as a floating-point number; labels stay as written",
        quote(label)
    ))
}

/// Warns of an opening comment that splits into the columns of an edge, as `# 1 fan,bob` does.
pub(super) fn commented_edge(preamble: &Preamble, layout: &Layout) -> Option<String> {
    let (comment, line) =
        preamble.last_comment.as_ref().filter(|_| layout.separator != Separator::BLANKS)?;
    let mut record = Record::default();
    record.scan(comment.as_bytes(), true, layout.separator).ok()?;
    let weighed = layout.weight.column().is_none_or(|c| is_number(&record.field(comment, c)));
    (!layout.numeric_labels && record.width() == layout.width && weighed).then(|| {
        format!(
            "line {line}: skipped as a comment, though shaped like an edge; \
             quote the first label to keep it"
        )
    })
}
