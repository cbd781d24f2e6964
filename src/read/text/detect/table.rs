//! The columns of a table that has names for them, chosen as those of its text would be.

use super::sample::Row;
use super::{columns, kinds};
use crate::read::text::layout::TwoKinds;
use crate::read::text::{FileReport, LineProblem, ReadOptions};

/// Columns are counted from zero.
#[derive(Clone, Debug)]
pub(in crate::read) struct Choice {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    pub two_kinds: Option<TwoKinds>,
}

/// Chooses by the `names` and the first `rows`, and says so in `report`.
pub(in crate::read) fn choose_columns(
    names: &[String],
    rows: Vec<Vec<String>>,
    options: &ReadOptions,
    report: &mut FileReport,
) -> Result<Choice, LineProblem> {
    let header = Row { cells: names.to_vec(), ..Row::default() };
    let rows: Vec<Row> = rows.into_iter().map(|cells| Row { cells, ..Row::default() }).collect();
    // pandas numbers the columns that have no names, and text would have no header for them.
    let numbered = names.iter().zip(0..).all(|(name, number)| *name == number.to_string());
    let named = Some(&header).filter(|_| !numbered);
    let mut roles = match &options.dialect.columns {
        Some(stated) => columns::stated(stated, Some(&header))?,
        None => columns::guess(named, &rows, names.len())?,
    };
    roles.weight = roles.weight.filter(|_| !options.ignore_weights);
    let last = roles.source.max(roles.target).max(roles.weight.unwrap_or(0));
    if last >= names.len() {
        return Err(LineProblem::NoSuchColumn { column: last + 1, header: names.join(", ") });
    }
    report.columns = roles.describe(named);
    report.weighted = roles.weight.is_some();
    report.ratings = roles.has_ratings(named);
    report.declares_two_sides = kinds::are_declared(named, &roles);
    let one_sided = !report.declares_two_sides && !options.has_two_sides();
    let two_kinds = kinds::suspect(named, &rows, &roles).filter(|_| one_sided);
    report.warnings.extend(roles.other_ends.map(|(_, warning)| warning));
    report.warnings.extend(roles.warning.filter(|_| !options.ignore_weights));
    Ok(Choice { ends: [roles.source, roles.target], weight: roles.weight, two_kinds })
}
