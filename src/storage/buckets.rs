//! Many streams in one scratch file, which is written from front to back in large segments.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::DiskFile;
use crate::runtime::{Buffer, Job};
use crate::{Result, spans};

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
        let empty = || Bucket { file: Arc::clone(&file), segments: Vec::new() };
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
        let bytes =
            &self.buffers[number * self.segment..][..std::mem::take(&mut self.filled[number])];
        if !bytes.is_empty() {
            let (bucket, start) = (&mut self.buckets[number], self.file_len);
            bucket.file.write_at(start, bytes)?;
            self.file_len += bytes.len() as u64;
            bucket.segments.push(start..self.file_len);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Bucket>> {
        (0..self.buckets.len()).try_for_each(|bucket| self.flush(bucket))?;
        Ok(self.buckets)
    }
}

/// One finished stream. All of its segments but the last have the same length.
pub(crate) struct Bucket {
    file: Arc<DiskFile>,
    segments: Vec<Range<u64>>,
}

impl Bucket {
    pub fn len(&self) -> u64 {
        self.segments.iter().map(|segment| segment.end - segment.start).sum()
    }

    fn segment_len(&self) -> usize {
        self.segments.first().map_or(1, spans::len)
    }

    /// Fills `out` from `offset` of the stream on.
    pub fn read_at(&self, mut offset: u64, mut out: &mut [u8]) -> Result<()> {
        let segment_len = self.segment_len() as u64;
        while !out.is_empty() {
            let start = self.segments[(offset / segment_len) as usize].start + offset % segment_len;
            let len = out.len().min((segment_len - offset % segment_len) as usize);
            let (part, rest) = out.split_at_mut(len);
            self.file.read_at(start, part)?;
            offset += len as u64;
            out = rest;
        }
        Ok(())
    }

    /// Reads the whole stream, on all threads.
    pub fn read_all(&self, job: &Job, out: &mut [u8]) -> Result<()> {
        let parts = out.par_chunks_mut(self.segment_len()).zip(&self.segments);
        job.install(|| parts.try_for_each(|(part, segment)| self.file.read_at(segment.start, part)))
    }
}
