//! Results as an aligned table, for people.

use panther::{Explanation, Result};

use super::args::Args;
use super::report::Report;
use crate::tools::shared::command::printable;
use crate::tools::shared::fields::Numbers;
use crate::tools::shared::table::{Line, Table, number};

pub fn new(args: &Args) -> Table {
    let in_details = |name: &&str| *name == "routes" || name.ends_with("_vector");
    Table::new(args.columns().into_iter().filter(|name| !in_details(name)))
}

/// An explanation's routes or vectors go on lines of their own, below their match.
pub fn add_lines(report: &Report, numbers: &mut Numbers, lines: &mut Vec<Line>) -> Result<()> {
    let query = printable(&report.query()?.text());
    if report.matches.is_empty() {
        lines.push(Line::Cells(vec![query.clone(), "-".into(), "(no match)".into()]));
    }
    for (position, found) in report.matches.iter().enumerate() {
        let label = printable(&report.match_labels.get(found.vertex)?.text());
        let mut cells =
            vec![query.clone(), (position + 1).to_string(), label, number(numbers, found.score)];
        cells.extend(found.distance.map(|distance| number(numbers, distance)));
        let mut details = Vec::new();
        match report.explanations.get(position) {
            Some(Explanation::Paths { shared_paths, interval, routes, .. }) => {
                cells.extend([
                    shared_paths.to_string(),
                    number(numbers, interval.0),
                    number(numbers, interval.1),
                ]);
                for route in routes {
                    details.push(format!(
                        "{:3.0}%  {}",
                        100.0 * route.share,
                        printable(&report.route_labels(route)?.join(" > "))
                    ));
                }
            }
            Some(Explanation::Vectors { query_vector, match_vector, .. }) => {
                details = side_by_side(query_vector, match_vector, numbers);
            }
            _ => {}
        }
        lines.push(Line::Cells(cells));
        lines.extend(details.into_iter().map(|detail| Line::Plain(format!("    {detail}"))));
    }
    Ok(())
}

/// Positions at which both vectors repeat their values share a line.
fn side_by_side(query: &[f64], found: &[f64], numbers: &mut Numbers) -> Vec<String> {
    let line =
        |positions: &str, query: &str, found: &str| format!("{positions:>9}  {query:<13} {found}");
    let (mut lines, mut first) = (vec![line("position", "query", "match")], 1);
    for run in query.iter().zip(found).collect::<Vec<_>>().chunk_by(|a, b| a == b) {
        let positions = if run.len() > 1 {
            format!("{first}-{}", first + run.len() - 1)
        } else {
            first.to_string()
        };
        lines.push(line(&positions, &number(numbers, *run[0].0), &number(numbers, *run[0].1)));
        first += run.len();
    }
    lines
}
