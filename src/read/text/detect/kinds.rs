//! Whether sources and targets are two kinds of vertex, such as users and films.

use super::columns::ColumnUses;
use super::ends::{holds_times, share_values};
use super::sample::{Row, every};
use super::vocabulary::{find_ends, id_space, is_rating, kind_of};
use crate::error::text::quote;
use crate::read::text::layout::TwoKinds;

/// Fewer ratings than this say little by their values alone.
const FEWEST_RATINGS: usize = 20;

/// Whether the header gives each end its own set of ids, as Neo4j's can.
pub(super) fn are_declared(header: Option<&Row>, roles: &ColumnUses) -> bool {
    let space = |column| id_space(header?.cell(column));
    space(roles.source).zip(space(roles.target)).is_some_and(|(a, b)| a != b)
}

/// The suspicion of two kinds, from the names of the ends or from ratings beside them.
pub(super) fn suspect(header: Option<&Row>, rows: &[Row], roles: &ColumnUses) -> Option<TwoKinds> {
    let names = header.map(|header| [roles.source, roles.target].map(|c| header.cell(c).into()));
    let kinds = names.as_ref().map(|names| names.each_ref().map(|name: &String| kind_of(name)));
    let reason = match (&names, kinds) {
        (Some([source, target]), Some([Some(a), Some(b)])) => (a != b)
            .then(|| format!("{} and {} name two kinds of thing", quote(source), quote(target)))?,
        (Some(names), _) if find_ends(names).is_some() => return None,
        _ => holds_ratings(header, rows, roles)
            .then(|| "the rows look like ratings of items by users".to_owned())?,
    };
    let overlap = share_values(rows, (roles.source, roles.target));
    Some(TwoKinds { reason, overlap, rows: rows.len() as u64 })
}

/// Ratings are whole or half stars, and mostly high, where most weights of a network are low.
fn holds_ratings(header: Option<&Row>, rows: &[Row], roles: &ColumnUses) -> bool {
    if header.is_some_and(|header| header.cells.iter().any(|name| is_rating(name))) {
        return true;
    }
    let column = roles.source.max(roles.target) + 1;
    let stars = |row: &Row| row.cell(column).parse::<f64>().unwrap_or(f64::NAN);
    let halves = |top: f64| {
        every(rows, |row| (0.0..=top).contains(&stars(row)) && (2.0 * stars(row)).fract() == 0.0)
    };
    let mean = rows.iter().map(stars).sum::<f64>() / rows.len() as f64;
    let varied = rows.iter().any(|row| stars(row) != stars(&rows[0]));
    if holds_times(rows, column + 1) {
        return varied && halves(10.0) && mean >= 2.5;
    }
    // User 1 may well rate item 1, where few networks have a self-loop.
    let looped = rows.iter().any(|row| row.cell(roles.source) == row.cell(roles.target));
    let high = if looped { mean >= 3.0 } else { mean > 3.3 && rows.len() >= FEWEST_RATINGS };
    varied && halves(5.0) && high && every(rows, Row::starts_with_ids)
}
