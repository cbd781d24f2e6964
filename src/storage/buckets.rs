//! Many sequences of bytes in one scratch file, which is written from front to back.
//!
//! A partition feeds thousands of buckets at once, in no order. A file for each would cost as many
//! descriptors, and scatter small writes over the disk. Here each bucket has a buffer of one
//! *segment*. A full buffer goes to the end of the shared file, and its bucket notes where.
//!
//! ```text
//! segments of 4 bytes; write(0, "abc"), write(1, "vwxyz"), write(0, "def"), finish()
//!
//! the file   vwxy abcd ef z        bucket 0 is 4..8, 8..10        bucket 1 is 0..4, 10..11
//! ```
//!
//! **Invariant:** every segment of a bucket but its last is full, so one division finds the
//! segment that holds an offset.
//!
//! Buckets are far larger than memory and are read once, so the page cache would only add a copy
//! and push other programs' files out. They go past it.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::file::{DIRECT_ALIGNMENT, DiskFile};
use crate::error::Result;
use crate::runtime::{Buffer, Job, spans};

pub(crate) struct BucketWriter {
    buckets: Vec<Bucket>,
    buffers: Buffer<u8>,
    filled: Vec<usize>,
    segment: usize,
    file_len: u64,
}

impl BucketWriter {
    /// Makes `count` buckets, each with a buffer of `segment` bytes.
    pub fn new(job: &Job, count: usize, segment: usize) -> Result<Self> {
        let file = DiskFile::scratch(job)?;
        let alignment = if segment.is_multiple_of(DIRECT_ALIGNMENT) { DIRECT_ALIGNMENT } else { 1 };
        if alignment > 1 {
            file.bypass_cache();
        }
        let empty = || Bucket { file: Arc::clone(&file), alignment, segments: Vec::new() };
        Ok(Self {
            buckets: std::iter::repeat_with(empty).take(count).collect(),
            buffers: Buffer::new(count * segment)?,
            filled: vec![0; count],
            segment,
            file_len: 0,
        })
    }

    pub fn write(&mut self, bucket: usize, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let (part, rest) = bytes.split_at(bytes.len().min(self.segment - self.filled[bucket]));
            let start = bucket * self.segment + self.filled[bucket];
            self.buffers[start..start + part.len()].copy_from_slice(part);
            self.filled[bucket] += part.len();
            if self.filled[bucket] == self.segment {
                self.flush(bucket)?;
            }
            bytes = rest;
        }
        Ok(())
    }

    fn flush(&mut self, number: usize) -> Result<()> {
        let (bucket, len) = (&mut self.buckets[number], std::mem::take(&mut self.filled[number]));
        if len > 0 {
            debug_assert!(
                bucket.segments.last().is_none_or(|last| spans::len(last) == self.segment)
            );
            let padded =
                &self.buffers[number * self.segment..][..len.next_multiple_of(bucket.alignment)];
            bucket.file.write_at(self.file_len, padded)?;
            bucket.segments.push(self.file_len..self.file_len + len as u64);
            self.file_len += padded.len() as u64;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Bucket>> {
        (0..self.buckets.len()).try_for_each(|bucket| self.flush(bucket))?;
        Ok(self.buckets)
    }
}

/// One finished bucket.
pub(crate) struct Bucket {
    file: Arc<DiskFile>,
    alignment: usize,
    segments: Vec<Range<u64>>,
}

impl Bucket {
    pub fn len(&self) -> u64 {
        self.segments.iter().map(|segment| segment.end - segment.start).sum()
    }

    fn segment_len(&self) -> usize {
        self.segments.first().map_or(1, spans::len)
    }

    /// Fills `out` from `offset` of the bucket on.
    pub fn read_at(&self, mut offset: u64, mut out: &mut [u8]) -> Result<()> {
        let segment_len = self.segment_len() as u64;
        while !out.is_empty() {
            let start = self.segments[(offset / segment_len) as usize].start + offset % segment_len;
            let len = out.len().min((segment_len - offset % segment_len) as usize);
            let (part, rest) = out.split_at_mut(len);
            let skip = start as usize % self.alignment;
            let mut aligned = Buffer::new((skip + len).next_multiple_of(self.alignment))?;
            self.file.read_at(start - skip as u64, &mut aligned)?;
            part.copy_from_slice(&aligned[skip..skip + len]);
            offset += len as u64;
            out = rest;
        }
        Ok(())
    }

    /// Reads the whole bucket into the start of a buffer, on all threads.
    pub fn read_all(&self, job: &Job) -> Result<Buffer<u8>> {
        let mut buffer = Buffer::new((self.len() as usize).next_multiple_of(self.alignment))?;
        let parts = buffer
            .par_chunks_mut(self.segment_len().next_multiple_of(self.alignment))
            .zip(&self.segments);
        job.install(|| {
            parts.try_for_each(|(part, segment)| self.file.read_at(segment.start, part))
        })?;
        Ok(buffer)
    }
}
