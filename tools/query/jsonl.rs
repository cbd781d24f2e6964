//! Results as JSON Lines: one object for each match, with the names of the columns as keys.

use std::io::Write;

use panther::Explanation;

use super::report::Report;
use crate::tools::shared::command::Failure;
use crate::tools::shared::fields::Numbers;
use crate::tools::shared::json::{self, string};

pub fn write(report: &Report, numbers: &mut Numbers, out: &mut Vec<u8>) -> Result<(), Failure> {
    let mut number = |before: &str, value: f64, out: &mut Vec<u8>| {
        out.extend_from_slice(before.as_bytes());
        json::number(numbers, value, out);
    };
    let query = string(&report.query()?.text());
    for (position, found) in report.matches.iter().enumerate() {
        let label = string(&report.match_labels.get(found.vertex)?.text());
        write!(out, r#"{{"query":{query},"rank":{},"match":{label}"#, position + 1)?;
        number(r#","score":"#, found.score, out);
        if let Some(distance) = found.distance {
            number(r#","distance":"#, distance, out);
        }
        match report.explanations.get(position) {
            Some(Explanation::Paths { shared_paths, interval, routes, .. }) => {
                write!(out, r#","shared_paths":{shared_paths}"#)?;
                number(r#","low":"#, interval.0, out);
                number(r#","high":"#, interval.1, out);
                out.extend_from_slice(br#","routes":["#);
                for (place, route) in routes.iter().enumerate() {
                    let labels: Vec<_> =
                        report.route_labels(route)?.iter().map(|label| string(label)).collect();
                    write!(
                        out,
                        r#"{}{{"vertices":[{}]"#,
                        if place > 0 { "," } else { "" },
                        labels.join(",")
                    )?;
                    number(r#","share":"#, route.share, out);
                    out.push(b'}');
                }
                out.push(b']');
            }
            Some(Explanation::Vectors { query_vector, match_vector, .. }) => {
                for (key, vector) in
                    [(r#","query_vector":["#, query_vector), (r#","match_vector":["#, match_vector)]
                {
                    vector.iter().enumerate().for_each(|(place, &value)| {
                        number(if place == 0 { key } else { "," }, value, out)
                    });
                    out.push(b']');
                }
            }
            _ => {}
        }
        out.extend_from_slice(b"}\n");
    }
    Ok(())
}
