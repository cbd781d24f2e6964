//! Results as an aligned table, for people.

use panther::{Explanation, Result};
use unicode_width::UnicodeWidthStr;

use super::args::Args;
use super::printer::Report;
use crate::tools::shared::command::printable;
use crate::tools::shared::fields::Numbers;

/// One very long label should not pad every other line.
const WIDEST_COLUMN: usize = 60;

pub enum Line {
    Cells(Vec<String>),
    Plain(String),
}

pub fn number(numbers: &mut Numbers, value: f64) -> String {
    let mut text = Vec::new();
    numbers.write(value, &mut text);
    text.into_iter().map(char::from).collect()
}

/// An explanation's routes or vectors go on lines of their own, below their match.
pub fn add_lines(report: &Report, numbers: &mut Numbers, lines: &mut Vec<Line>) -> Result<()> {
    let query = printable(&report.query_labels.get(report.vertex)?.text());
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

pub struct Table {
    /// Until it has been written.
    header: Option<Line>,
    widths: Vec<usize>,
}

impl Table {
    pub fn new(args: &Args) -> Self {
        let in_details = |name: &&str| *name == "routes" || name.ends_with("_vector");
        let header: Vec<_> =
            args.columns().into_iter().filter(|name| !in_details(name)).map(String::from).collect();
        Self { widths: vec![0; header.len()], header: Some(Line::Cells(header)) }
    }

    pub fn write(&mut self, lines: &[Line], out: &mut Vec<u8>) {
        let header = self.header.take();
        for line in header.iter().chain(lines) {
            if let Line::Cells(cells) = line {
                self.widths
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(width, cell)| *width = cell.width().min(WIDEST_COLUMN).max(*width));
            }
        }
        for line in header.iter().chain(lines) {
            match line {
                Line::Plain(text) => out.extend_from_slice(text.as_bytes()),
                Line::Cells(cells) => {
                    let mut padding = 0;
                    for (cell, width) in cells.iter().zip(&self.widths) {
                        out.extend(std::iter::repeat_n(b' ', padding).chain(cell.bytes()));
                        padding = width.saturating_sub(cell.width()) + 2;
                    }
                }
            }
            out.push(b'\n');
        }
    }
}
