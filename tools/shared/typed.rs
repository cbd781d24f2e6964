//! The types of result columns, for the format that keeps them.

use panther::{Graph, Side, VertexId};

/// A column's name and type.
pub type Column = (&'static str, Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Integer,
    Number,
    /// A list of numbers.
    Vector,
}

impl Kind {
    /// Integers, if all labels of a side are and fit in 63 bits, so that results can be joined to
    /// the table that the edges came from. Otherwise text.
    pub fn of_labels(graph: &Graph, side: Side) -> panther::Result<Self> {
        // Such labels are ordered by value.
        let last = graph.side_range(side).last().filter(|_| graph.has_numeric_labels(side));
        let largest = last.map(|last| graph.label(VertexId(last))).transpose()?;
        let fits = largest.is_some_and(|label| label.text().parse::<i64>().is_ok());
        Ok(if fits { Self::Integer } else { Self::Text })
    }
}

/// One cell. A label is text, and becomes an integer in a column of them.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub enum Value {
    Text(String),
    Integer(u64),
    Number(f64),
    Vector(Vec<f64>),
    Missing,
}

impl From<panther::Label<'_>> for Value {
    fn from(label: panther::Label) -> Self {
        Self::Text(label.text().into_owned())
    }
}

/// Stands in for the writer in a build without it.
#[cfg(not(feature = "parquet"))]
pub mod absent {
    use super::{Column, Value};
    use crate::tools::shared::command::Failure;
    use crate::tools::shared::destination::Destination;

    pub enum ParquetWriter {}

    impl ParquetWriter {
        pub fn new(_: &[Column], _: &Destination) -> Result<Self, Failure> {
            Err("this build cannot write Parquet: it lacks the cargo feature `parquet`".into())
        }

        pub fn write(&mut self, _: Vec<Value>, _: &mut Destination) -> Result<(), Failure> {
            match *self {}
        }

        pub fn finish(self, _: &mut Destination) -> Result<(), Failure> {
            match self {}
        }
    }
}
