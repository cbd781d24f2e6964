//! Results as TSV or CSV.

use panther::{Explanation, Result};

use super::label_fields::LabelFields;
use super::report::Report;
use crate::tools::shared::fields::{self, Fields, Numbers};

/// Where there are `ready` fields, they are those of the matches' graph.
pub fn write(
    report: &Report,
    (fields, ready): (Fields, Option<&LabelFields>),
    numbers: &mut Numbers,
    out: &mut Vec<u8>,
) -> Result<()> {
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
