//! Many sequences of bytes in one scratch file, which is written from front to back.
//!
//! A partition feeds thousands of buckets at once, in no order. A file for each would cost as many
//! descriptors, and scatter small writes over the disk. Here each bucket has a buffer of one
//! *segment*. A full buffer goes to the end of the shared file, and its bucket notes where.
//! Another thread writes it, while a spare buffer takes its place.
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

use crossbeam::channel::{self, Receiver, Sender};

use super::file::{DIRECT_ALIGNMENT, DiskFile};
use crate::error::{Error, Result};
use crate::runtime::{Buffer, Job, beside, spans};

/// A full buffer, with the bytes of the file that it is for.
type Segment<'a> = (&'a mut [u8], Range<u64>);

/// Makes `count` buckets, which `fill` writes. Each has a buffer of `segment` bytes. Without `spare`
/// buffers, a write waits for the disk.
pub(crate) fn fill_buckets(
    job: &Job,
    count: usize,
    (segment, spare): (usize, usize),
    fill: impl FnOnce(&mut BucketWriter) -> Result<()>,
) -> Result<Vec<Bucket>> {
    let file = DiskFile::scratch(job)?;
    let alignment = if segment.is_multiple_of(DIRECT_ALIGNMENT) { DIRECT_ALIGNMENT } else { 1 };
    if alignment > 1 {
        file.bypass_cache();
    }
    let empty = || Bucket { file: Arc::clone(&file), alignment, segments: Vec::new() };
    let mut memory = Buffer::page_aligned((count + spare) * segment)?;
    let mut buffers = memory.chunks_mut(segment);
    let ((to_disk, full), (emptied, empty_ones)) = (channel::unbounded(), channel::unbounded());
    let mut writer = BucketWriter {
        buckets: std::iter::repeat_with(empty).take(count).collect(),
        buffers: buffers.by_ref().take(count).map(|buffer| (buffer, 0)).collect(),
        unused: buffers.collect(),
        behind: (spare > 0).then_some((to_disk, empty_ones)),
        file_len: 0,
    };
    let work = move || fill(&mut writer).and_then(|()| writer.finish());
    if spare == 0 {
        return work();
    }
    let file = &file;
    let write = move || {
        full.into_iter().try_for_each(|(buffer, bytes): Segment| {
            file.write_at(bytes.start, &buffer[..spans::len(&bytes)])?;
            // No one listens once the last segment has been sent.
            let _ = emptied.send(buffer);
            Ok(())
        })
    };
    beside(write, work).map(|((), buckets)| buckets)
}

pub(crate) struct BucketWriter<'a> {
    buckets: Vec<Bucket>,
    /// Each with its filled bytes.
    buffers: Vec<(&'a mut [u8], usize)>,
    /// Spare buffers that have taken no memory so far.
    unused: Vec<&'a mut [u8]>,
    /// The way to the thread that writes, and the way back.
    behind: Option<(Sender<Segment<'a>>, Receiver<&'a mut [u8]>)>,
    file_len: u64,
}

impl BucketWriter<'_> {
    pub fn write(&mut self, bucket: usize, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let (buffer, filled) = &mut self.buffers[bucket];
            let (part, rest) = bytes.split_at(bytes.len().min(buffer.len() - *filled));
            buffer[*filled..][..part.len()].copy_from_slice(part);
            *filled += part.len();
            if *filled == buffer.len() {
                self.flush(bucket)?;
            }
            bytes = rest;
        }
        Ok(())
    }

    fn flush(&mut self, number: usize) -> Result<()> {
        let (bucket, (buffer, filled)) = (&mut self.buckets[number], &mut self.buffers[number]);
        let (start, len) = (self.file_len, std::mem::take(filled));
        if len == 0 {
            return Ok(());
        }
        debug_assert!(bucket.segments.last().is_none_or(|last| spans::len(last) == buffer.len()));
        let padded = len.next_multiple_of(bucket.alignment);
        bucket.segments.push(start..start + len as u64);
        self.file_len += padded as u64;
        let Some((to_disk, emptied)) = &self.behind else {
            return bucket.file.write_at(start, &buffer[..padded]);
        };
        // The other thread hangs up only if it has failed, and then its error is the one reported.
        to_disk
            .send((std::mem::take(buffer), start..self.file_len))
            .map_err(|_| Error::Cancelled)?;
        let spare = emptied.try_recv().ok().or_else(|| self.unused.pop());
        *buffer = spare.or_else(|| emptied.recv().ok()).ok_or(Error::Cancelled)?;
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<Bucket>> {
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
            let mut aligned = Buffer::page_aligned((skip + len).next_multiple_of(self.alignment))?;
            self.file.read_at(start - skip as u64, &mut aligned)?;
            part.copy_from_slice(&aligned[skip..skip + len]);
            offset += len as u64;
            out = rest;
        }
        Ok(())
    }

    /// The room that [`read_all`](Self::read_all) needs.
    pub fn padded_len(&self) -> usize {
        (self.len() as usize).next_multiple_of(self.alignment)
    }

    /// Reads the whole bucket into `out`, which starts on a page, or some padded lengths from one.
    pub fn read_all(&self, out: &mut [u8]) -> Result<()> {
        let parts = out[..self.padded_len()]
            .chunks_mut(self.segment_len().next_multiple_of(self.alignment));
        parts.zip(&self.segments).try_for_each(|(part, at)| self.file.read_at(at.start, part))
    }
}
