//! Layouts whose first columns would pass for edges, recognised so that they are refused by name.

use std::collections::HashSet;

use super::adjacency::Adjacency;
use super::preamble::Preamble;
use super::sample::{Row, Sample, every, is_numeral, most};
use super::vocabulary::find_ends;
use crate::read::text::TextError;
use crate::read::text::number::plain_integer;

const ONE_EDGE_A_LINE: &str = "write one edge a line, for example with NetworkX's write_edgelist";

pub(super) fn refuse(
    file: &str,
    preamble: &Preamble,
    sample: &Sample,
    rows: &[Row],
) -> Result<(), TextError> {
    let (format, advice) = if is_adjacency_matrix(rows) {
        ("an adjacency matrix", ONE_EDGE_A_LINE)
    } else if is_incidence_matrix(rows) {
        let advice = "write a line for each cell that is not zero, as pandas' stack() does, and \
                      read those as two kinds of vertex";
        ("an incidence matrix", advice)
    } else if is_metis(rows, sample.holds_all(rows)) {
        (
            "a METIS graph",
            "write one edge a line; line i below the counts lists the neighbours of i",
        )
    } else if is_lgl(preamble, sample, rows) {
        ("an LGL file", "load it with igraph and save it with write_ncol")
    } else if is_long_sif(rows) {
        ("a SIF file with several targets on a line", "write one edge a line")
    } else if rows.len() > 1 && is_multiline_list(rows) {
        ("a multi-line adjacency list", ONE_EDGE_A_LINE)
    } else {
        return Ok(());
    };
    Err(TextError::Foreign { file: file.to_owned(), format, advice })
}

/// A square table with a column for each vertex.
fn is_adjacency_matrix(rows: &[Row]) -> bool {
    let Some((first, below)) = rows.split_first() else { return false };
    let numbers = |cells: &[String]| cells.iter().all(|cell| is_numeral(cell));
    let square = rows.len() <= first.width() && every(below, |row| row.width() == first.width());
    // A sample holds at least this many cells unless it is the whole file.
    let cut_short = rows.len() * first.width() >= 1 << 11;
    let labelled = || {
        below.len() >= 2
            && !is_numeral(first.cell(0))
            && below
                .iter()
                .zip(&first.cells[1..])
                .all(|(row, name)| row.cell(0) == name && numbers(&row.cells[1..]))
    };
    let zero_diagonal = || {
        first.width() >= 4
            && rows
                .iter()
                .enumerate()
                .all(|(i, row)| row.cell(i).parse() == Ok(0.0) && numbers(&row.cells))
    };
    square && (rows.len() == first.width() || cut_short) && (labelled() || zero_diagonal())
}

/// A row for each vertex of one kind and a column for each of another, with many cells of zero.
fn is_incidence_matrix(rows: &[Row]) -> bool {
    let Some((first, below)) = rows.split_first() else { return false };
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    if below.len() < 2 || width < 3 || find_ends(&first.cells).is_some() {
        return false;
    }
    let cells = || below.iter().flat_map(|row| (1..width).map(|column| row.cell(column)));
    let is_zero = |cell: &str| cell.is_empty() || cell.parse() == Ok(0.0);
    let is_bit = |cell: &str| is_zero(cell) || cell.parse() == Ok(1.0);
    let names: HashSet<&str> = below.iter().map(|row| row.cell(0)).collect();
    let named_rows = names.len() == below.len() && !names.iter().any(|name| is_numeral(name));
    let corner = first.cell(0).is_empty();
    let zeros = cells().filter(|cell| is_zero(cell)).count();
    if cells().all(is_bit) && zeros > 0 && below.iter().any(|row| is_zero(row.cell(1))) {
        return if width > 3 { !names.contains("") } else { corner && named_rows };
    }
    let sparse = 4 * zeros >= cells().count() && below.iter().any(|row| is_zero(row.cell(1)));
    width > 3
        && named_rows
        && (corner || sparse)
        && cells().all(|cell| cell.is_empty() || is_numeral(cell))
}

/// Counts, and then a line for each vertex that lists its neighbours and not itself.
fn is_metis(rows: &[Row], whole: bool) -> bool {
    let Some((first, below)) = rows.split_first() else { return false };
    let counts = plain_integer(first.cell(0)).zip(plain_integer(first.cell(1)));
    let flags = first.cell(2);
    let Some((vertices, edges)) = counts.filter(|_| first.width() <= 4) else { return false };
    if flags.len() > 3 || flags.contains(|digit| !matches!(digit, '0' | '1')) {
        return false;
    }
    // From the right, the flags announce weights of edges, weights of vertices and sizes.
    let flag = |place| usize::from(flags.chars().rev().nth(place) == Some('1'));
    let leading = first.cell(3).parse::<u16>().map_or(flag(1), usize::from) + flag(2);
    let numbers: Vec<String> =
        below.iter().map(|row| (row.line - first.line).to_string()).collect();
    let lines = numbers.iter().zip(below).map(|(number, row)| {
        let neighbours = row.cells.iter().skip(leading).step_by(1 + flag(0));
        (number.as_str(), neighbours.map(String::as_str).collect())
    });
    let adjacency = Adjacency(lines.collect());
    let neighbours = || adjacency.0.iter().flat_map(|(_, neighbours)| neighbours);
    let in_range = |id: &&str| plain_integer(id).is_some_and(|id| (1..=vertices).contains(&id));
    let all_listed = !whole || edges.checked_mul(2) == Some(neighbours().count() as u64);
    below.len() as u64 <= vertices
        && neighbours().all(in_range)
        && all_listed
        && (adjacency.is_symmetric() || adjacency.lengths().len() > 2)
}

/// `# vertex` above each vertex's neighbours, which have a line each and perhaps a weight.
fn is_lgl(preamble: &Preamble, sample: &Sample, rows: &[Row]) -> bool {
    let heading = |line: &str| {
        let name = line.strip_prefix("# ")?.trim();
        (!name.is_empty() && !name.contains(' ')).then(|| name.to_owned())
    };
    let Some((opening, line)) = &preamble.last_comment else { return false };
    let remarks = sample.lines().filter(|(text, _)| text.starts_with('#'));
    let headings = [(opening.into(), *line)].into_iter().chain(remarks);
    let headings = headings.map(|(text, line)| Some((heading(&text)?, line)));
    let Some(headings) = headings.collect::<Option<Vec<_>>>() else { return false };
    let firsts: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    // An edge list may be grouped under comments that name each source.
    let grouped = |(name, line): &(String, u64)| {
        rows.iter().any(|row| row.line == line + 1 && row.cell(0) == name)
    };
    let weighted =
        every(rows, |row| row.width() <= 2 && (row.width() < 2 || is_numeral(row.cell(1))));
    let linked = headings.iter().any(|(name, _)| firsts.contains(name.as_str()));
    let bare = headings.len() > 1 && every(rows, |row| row.width() == 1);
    bare || (weighted && linked && headings.len() > 1 && !headings.iter().all(grouped))
}

/// `source relation target target ...`, where only the first target would be read.
fn is_long_sif(rows: &[Row]) -> bool {
    let relations: HashSet<&str> = rows.iter().map(|row| row.cell(1)).collect();
    let vertices: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    let later = |row: &Row| row.cells.iter().skip(3).any(|cell| vertices.contains(cell.as_str()));
    2 * relations.len() <= rows.len().max(4)
        && relations.is_disjoint(&vertices)
        && !rows.iter().any(|row| is_numeral(row.cell(1)))
        && rows.iter().any(|row| row.width() == 3)
        && most(rows, |row| row.width() >= 3)
        && rows.iter().any(later)
}

/// NetworkX's `vertex degree`, above a line of `neighbour {attributes}` for each edge.
fn is_multiline_list(rows: &[Row]) -> bool {
    let is_edge = |row: &Row| row.cell(1) == "{}" || row.cell(1).starts_with("{'");
    let is_head = |row: &Row| row.width() == 2 && plain_integer(row.cell(1)).is_some();
    is_head(&rows[0]) && rows.iter().any(is_edge) && every(rows, |row| is_head(row) || is_edge(row))
}
