//! Results as TSV or CSV.

use std::sync::LazyLock;

use panther::{Explanation, Result, VertexId};

use super::label_fields::LabelFields;
use super::report::Report;
use crate::tools::shared::fields::{self, Digits, Fields, Numbers, Short};

/// Two labels, a rank and a score, each with the byte after it.
const LONGEST_ROW: usize = 2 * 9 + 5 + 14;
const ROW_ROOM: usize = 4 * Short::ROOM;

/// The ranks of all but the longest lists.
static RANKS: LazyLock<Vec<Digits>> = LazyLock::new(|| (1..=1024).flat_map(Digits::of).collect());

/// Where there are `ready` fields, they are those of the matches' graph.
pub fn write(
    report: &Report,
    (fields, ready): (Fields, Option<&LabelFields>),
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Result<()> {
    let start = out.len();
    if ready.is_none()
        && report.explanations.is_empty()
        && report.matches.len() <= RANKS.len()
        && write_short(report, fields.delimiter, numbers, out).is_some()
    {
        return Ok(());
    }
    out.truncate(start);
    let mut query = Vec::new();
    fields.label(&report.query()?, &mut query);
    query.push(fields.delimiter);
    for (position, found) in report.matches.iter().enumerate() {
        out.extend_from_slice(&query);
        fields::integer(position as u64 + 1, out);
        out.push(fields.delimiter);
        match ready {
            Some(ready) => ready.write(found.vertex, out),
            None => fields.label(&report.match_labels.get(found.vertex)?, out),
        }
        out.push(fields.delimiter);
        numbers.write(found.score, out);
        if let Some(distance) = found.distance {
            out.push(fields.delimiter);
            numbers.write(distance, out);
        }
        if let Some(explanation) = report.explanations.get(position) {
            explain(report, explanation, fields, numbers, out)?;
        }
        out.push(b'\n');
    }
    Ok(())
}

/// Writes plain rows whose labels are short integers, and gives up on any other.
fn write_short(
    report: &Report,
    delimiter: u8,
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Option<()> {
    let graph = report.match_graph;
    let side = graph.side_of(report.matches.first()?.vertex);
    match (graph.first_consecutive_label(side), graph.side_range(side)) {
        (Some(first), side) => {
            let label = move |VertexId(vertex)| {
                side.contains(&vertex).then(|| first + u64::from(vertex - side.start))
            };
            write_rows(report, label, delimiter, numbers, out)
        }
        (None, _) => {
            let label = |vertex| report.match_labels.get(vertex).ok()?.as_integer();
            write_rows(report, label, delimiter, numbers, out)
        }
    }
}

#[inline(never)]
fn write_rows(
    report: &Report,
    label: impl Fn(VertexId) -> Option<u64>,
    delimiter: u8,
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Option<()> {
    let (mut query, mut end) = ([0; Short::ROOM], out.len());
    let query_len =
        put(Digits::of(report.query().ok()?.as_integer()?)?.bytes(), delimiter, &mut query, 0);
    out.resize(end + report.matches.len() * LONGEST_ROW + ROW_ROOM, 0);
    let text = &mut out[..];
    for (found, rank) in report.matches.iter().zip(&*RANKS) {
        let label = Digits::of(label(found.vertex).filter(|_| found.distance.is_none())?)?;
        let score = numbers.short(found.score);
        let row: &mut [u8; ROW_ROOM] = text.get_mut(end..end + ROW_ROOM)?.try_into().ok()?;
        row[..Short::ROOM].copy_from_slice(&query);
        let position = put(rank.bytes(), delimiter, row, query_len);
        let position = put(label.bytes(), delimiter, row, position);
        end += put(score.bytes(), b'\n', row, position);
    }
    out.truncate(end);
    Some(())
}

/// Writes a field and one more byte at `position`, and gives the position after them.
#[inline(always)]
fn put<const N: usize>(
    (text, len): ([u8; N], usize),
    then: u8,
    row: &mut [u8],
    position: usize,
) -> usize {
    row[position..position + N].copy_from_slice(&text);
    row[position + len] = then;
    position + len + 1
}

fn explain(
    report: &Report,
    explanation: &Explanation,
    fields: Fields,
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Result<()> {
    match explanation {
        Explanation::Paths { shared_paths, interval, routes, .. } => {
            out.push(fields.delimiter);
            fields::integer(*shared_paths, out);
            for bound in [interval.0, interval.1] {
                out.push(fields.delimiter);
                numbers.write(bound, out);
            }
            out.push(fields.delimiter);
            fields.text(&report.routes_text(routes)?, out);
        }
        Explanation::Vectors { query_vector, match_vector, .. } => {
            for (position, &value) in
                query_vector.iter().enumerate().chain(match_vector.iter().enumerate())
            {
                out.push(if position == 0 { fields.delimiter } else { b' ' });
                numbers.write(value, out);
            }
        }
    }
    Ok(())
}
