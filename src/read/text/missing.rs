//! The marks that databases, R and pandas write for a value that is not there.
//!
//! Most of them are also good labels: `NA` is Namibia, and `null` is a word. So a mark is judged by
//! its company. It stands out in a column whose other labels are all numbers or all quoted. A
//! quoted mark is always a label.

/// What an unquoted label turns out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Presence {
    Label,
    /// Read as a label with a warning, unless rows with missing values are to be skipped.
    Doubtful,
    Missing,
}

#[inline]
pub(super) fn presence(label: &str, stands_out: bool) -> Presence {
    let (among_names, standing_out) = match label {
        _ if label.len() > 4 => return Presence::Label,
        "" | "\\N" => return Presence::Missing,
        "NULL" | "null" | "None" | "NaN" | "nan" | "N/A" | "n/a" | "#N/A" | "<NA>" => {
            (Presence::Doubtful, Presence::Missing)
        }
        "NA" => (Presence::Label, Presence::Missing),
        "-" | "?" | "." => (Presence::Label, Presence::Doubtful),
        _ => return Presence::Label,
    };
    if stands_out { standing_out } else { among_names }
}

/// Whether `cell` is empty, or a mark in some company.
pub(in crate::read) fn may_be_missing(cell: &str) -> bool {
    presence(cell, true) != Presence::Label
}
