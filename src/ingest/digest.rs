//! What identifies an update, as `SPEC.md` defines it.

use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use crate::read::edges::{EdgeBatch, Ends};

/// The sum of a hash of each line, which depends neither on the batches nor on a file's format.
pub(super) fn of_lines(batch: &EdgeBatch) -> u128 {
    let hash = |end: usize, seed: u64| match &batch.ends {
        Ends::Integers(ids) => {
            xxh3_128_with_seed(itoa::Buffer::new().format(ids[end]).as_bytes(), seed)
        }
        Ends::Text(labels) => xxh3_128_with_seed(labels.get(end).as_bytes(), seed),
    };
    (0..batch.len()).fold(0, |sum, line| {
        let weight = batch.weights.as_ref().map_or(1.0, |weights| weights[line]);
        sum.wrapping_add(join([hash(2 * line, weight.to_bits()), hash(2 * line + 1, 0)]))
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
