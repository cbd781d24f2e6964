//! External sorting: sorted runs in memory, then merges with bounded fan-in.

mod keyed;
mod numbers;
mod radix;
mod runs;

pub(crate) use keyed::KeyedSorter;
pub(crate) use numbers::{Number, NumberSorter};
