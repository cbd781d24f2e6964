//! What identifies an update, as `SPEC.md` defines it.

use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use crate::graph::Graph;
use crate::read::edges::{EdgeBatch, Ends};

/// Whether lines get a digest, and whether it tells `a b` from `b a`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Digested {
    No,
    Ordered,
    Unordered,
}

impl Digested {
    /// For the changes to an `old` graph.
    pub fn of(old: Option<&Graph>) -> Self {
        old.map_or(Self::No, |old| old.sides().map_or(Self::Unordered, |_| Self::Ordered))
    }
}

/// The sum of a hash of each line, which depends neither on the batches nor on a file's format.
pub(super) fn of_lines(batch: &EdgeBatch, digested: Digested) -> u128 {
    if digested == Digested::No {
        return 0;
    }
    let (mut first, mut second) = (itoa::Buffer::new(), itoa::Buffer::new());
    (0..batch.len()).fold(0, |sum, line| {
        let mut ends = match &batch.ends {
            Ends::Integers(ids) => [first.format(ids[2 * line]), second.format(ids[2 * line + 1])],
            Ends::Text(labels) => [labels.get(2 * line), labels.get(2 * line + 1)],
        };
        if digested == Digested::Unordered {
            ends.sort_unstable();
        }
        let [source, target] = ends.map(str::as_bytes);
        let weight = batch.weights.as_ref().map_or(1.0, |weights| weights[line]);
        sum.wrapping_add(join([xxh3_128_with_seed(source, weight.to_bits()), xxh3_128(target)]))
    })
}

/// One digest for two, in their order.
pub(super) fn join(digests: [u128; 2]) -> u128 {
    xxh3_128(digests.map(u128::to_le_bytes).as_flattened())
}

/// That of a vertex to remove.
pub(super) fn of_label(label: &str) -> u128 {
    xxh3_128(label.as_bytes())
}
