//! Tables of typed columns, as Parquet files and data frames hold them.

use std::borrow::Cow;

use crate::error::text::TextError;
use crate::runtime::Strings;

/// A table that is read once, from top to bottom. Columns are counted from zero.
pub trait Table: Send {
    /// The name of each column.
    fn names(&self) -> Vec<String>;

    /// Up to `rows` of the first rows of every column. `next_rows` returns them again.
    fn first_rows(&mut self, rows: usize) -> Result<Vec<Cells>, TextError>;

    /// Up to `rows` more rows of these columns, which are the same on each call.
    fn next_rows(
        &mut self,
        columns: &[usize],
        rows: usize,
    ) -> Result<Option<Vec<Cells>>, TextError>;

    /// How much of the table's file lies behind, if it has one.
    fn bytes_read(&self) -> u64 {
        0
    }
}

/// The values of a column that are not null.
#[derive(Debug)]
pub enum Values {
    /// Integers.
    Signed(Vec<i64>),
    /// Integers that may need all 64 bits.
    Unsigned(Vec<u64>),
    /// Numbers, of which the whole ones can be labels.
    Floats(Vec<f64>),
    /// Text, as [`Values::text`] makes it.
    #[allow(private_interfaces, reason = "other crates need only make it")]
    Text(Strings),
    /// Dates or times, which are neither labels nor weights.
    Times,
    /// Any other type, in words such as `lists`.
    Other(&'static str),
}

/// Some consecutive rows of one column.
#[derive(Debug)]
pub struct Cells {
    /// The number of rows.
    pub rows: usize,
    /// A value for each row that has one.
    pub values: Values,
    /// Which rows have a value, unless all do.
    pub present: Option<Vec<bool>>,
}

/// One cell, as the text of its table would have it.
pub(super) enum Cell<'a> {
    Missing,
    Integer(u64),
    Float(f64),
    Text(Cow<'a, str>),
}

impl Values {
    /// Text from any strings.
    pub fn text<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> Self {
        let mut text = Strings::default();
        items.into_iter().for_each(|item| text.push(item.as_ref()));
        Self::Text(text)
    }

    /// The text of integers with so many decimal places.
    pub fn decimals(values: impl IntoIterator<Item = i128>, places: u8) -> Self {
        Self::text(values.into_iter().map(|value| decimal(value, places)))
    }

    fn get(&self, index: usize) -> Cell<'_> {
        match self {
            Self::Signed(values) => match u64::try_from(values[index]) {
                Ok(value) => Cell::Integer(value),
                Err(_) => Cell::Text(values[index].to_string().into()),
            },
            Self::Unsigned(values) => Cell::Integer(values[index]),
            Self::Floats(values) if values[index].is_nan() => Cell::Missing,
            Self::Floats(values) => Cell::Float(values[index]),
            Self::Text(values) if values.get(index).is_empty() => Cell::Missing,
            Self::Text(values) => Cell::Text(values.get(index).into()),
            // Only the choice of columns sees these, and it asks for no more than their form.
            Self::Times => Cell::Text("1970-01-01".into()),
            Self::Other(_) => Cell::Text("{".into()),
        }
    }
}

impl Cells {
    /// One cell for each row.
    pub(super) fn iter(&self) -> impl Iterator<Item = Cell<'_>> {
        let mut next = 0;
        (0..self.rows).map(move |row| {
            if self.present.as_ref().is_some_and(|present| !present[row]) {
                return Cell::Missing;
            }
            next += 1;
            self.values.get(next - 1)
        })
    }
}

impl Cell<'_> {
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Missing => "".into(),
            Self::Integer(value) => value.to_string().into(),
            // Whole numbers have no point here. pandas makes floats of ids that have gaps.
            Self::Float(value) => (value + 0.0).to_string().into(),
            Self::Text(text) => Cow::Borrowed(text),
        }
    }
}

/// The text of an integer with so many decimal places.
pub(super) fn decimal(value: i128, places: u8) -> String {
    let places = usize::from(places);
    let digits = format!("{:0width$}", value.unsigned_abs(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let (sign, point) = (if value < 0 { "-" } else { "" }, if places > 0 { "." } else { "" });
    format!("{sign}{whole}{point}{fraction}")
}
