//! Counts buckets that each fit in memory, and reads the next meanwhile where two fit.
//!
//! A fresh page costs more to clear than to fill from the disk. So all buckets share one buffer, and
//! take turns at its two ends:
//!
//! ```text
//! | bucket 0, counted |    | bucket 1, read       |
//! | bucket 2, read       | | bucket 1, counted    |
//! ```

use std::ops::Range;

use super::in_memory::RecordCounter;
use super::plan::capacity;
use super::records::RecordLayout;
use super::row_writer::RowWriter;
use crate::error::Result;
use crate::runtime::{Buffer, Job, beside};
use crate::storage::Bucket;

/// Writes the rows and postings of the vertices that stand beside each bucket.
pub(super) fn count_loaded(
    job: &Job,
    layout: RecordLayout,
    writer: &mut RowWriter,
    buckets: &[(Range<u32>, Bucket)],
    memory: usize,
) -> Result<()> {
    let room = capacity(&layout, memory) * layout.stride as u64;
    let read_beside = |number: usize| {
        let next = buckets.get(number + 1).map(|next| &next.1);
        next.filter(|next| buckets[number].1.len() + next.len() <= room)
    };
    let held = |number: usize| {
        buckets[number].1.padded_len() + read_beside(number).map_or(0, Bucket::padded_len)
    };
    let mut buffer = Buffer::page_aligned((0..buckets.len()).map(held).max().unwrap_or(0))?;
    let mut counter = RecordCounter::new(job, layout, memory.saturating_sub(buffer.len()));
    let mut is_read = false;
    for (number, (vertices, bucket)) in buckets.iter().enumerate() {
        let next = read_beside(number);
        let lens = [bucket.padded_len(), next.map_or(0, Bucket::padded_len)];
        let (front, rest) = buffer.split_at_mut(lens[number % 2]);
        let gap = rest.len() - lens[1 - number % 2];
        let back = &mut rest[gap..];
        let (own, other) = if number % 2 == 0 { (front, back) } else { (back, front) };
        if !std::mem::replace(&mut is_read, next.is_some()) {
            bucket.read_all(own)?;
        }
        let mut count = || counter.count(writer, &own[..bucket.len() as usize], vertices.clone());
        match next {
            Some(next) => beside(|| next.read_all(other), count).map(drop)?,
            None => count()?,
        }
    }
    Ok(())
}
