//! Results as TSV or CSV.

use std::sync::LazyLock;

use panther::{Explanation, Result};

use super::report::Report;
use crate::tools::shared::fields::{self, Fields, Numbers, Short};

/// The rows whose fields are all made before any is placed.
const BLOCK: usize = 16;
/// Two labels, a rank and a score, each with the byte after it.
const LONGEST_ROW: usize = 2 * 9 + 5 + 14;
const ROW_ROOM: usize = 4 * Short::ROOM;

/// The ranks of all but the longest lists.
static RANKS: LazyLock<Vec<Short>> =
    LazyLock::new(|| (1..=1024).flat_map(Short::integer).collect());

pub fn write(
    report: &Report,
    fields: Fields,
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Result<()> {
    let start = out.len();
    if report.explanations.is_empty()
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
        fields.label(&report.match_labels.get(found.vertex)?, out);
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
///
/// A row's place depends on the lengths of all rows before it. Making the fields first keeps that
/// work out of the chain, which is about twice as fast.
fn write_short(
    report: &Report,
    delimiter: u8,
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Option<()> {
    let query = Short::integer(report.query().ok()?.as_integer()?)?;
    let mut rows = [[Short::default(); 2]; BLOCK];
    for (ranks, block) in RANKS.chunks(BLOCK).zip(report.matches.chunks(BLOCK)) {
        for (row, found) in rows.iter_mut().zip(block) {
            let label = report.match_labels.get(found.vertex).ok()?.as_integer();
            let label = label.filter(|_| found.distance.is_none())?;
            *row = [Short::integer(label)?, numbers.short(found.score)];
        }
        let mut end = out.len();
        out.resize(end + block.len() * LONGEST_ROW + ROW_ROOM, 0);
        let text = &mut out[..];
        for (&[label, score], &rank) in rows[..block.len()].iter().zip(ranks) {
            let room = text[end..].first_chunk_mut()?;
            let position = put(query, delimiter, room, 0);
            let position = put(rank, delimiter, room, position);
            let position = put(label, delimiter, room, position);
            end += put(score, b'\n', room, position);
        }
        out.truncate(end);
    }
    Some(())
}

/// Writes a field and one more byte at `position`, and gives the position after them.
#[inline(always)]
fn put(field: Short, then: u8, row: &mut [u8; ROW_ROOM], position: usize) -> usize {
    let (room, (text, len)) = (&mut row[position..position + Short::ROOM], field.bytes());
    room.copy_from_slice(&text);
    room[len] = then;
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
