//! Sequential writing and reading.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use zerocopy::IntoBytes;

use super::direct::DirectWriter;
use super::file::DiskFile;
use crate::error::{IoContext, Result};
use crate::runtime::{Job, Plain};

/// So many bytes are worth a system call of their own, which spares copying them.
const UNBUFFERED_BYTES: usize = 128 << 10;

/// A file that is written from front to back, through a buffer.
pub(crate) struct Spool {
    file: Arc<DiskFile>,
    flushed: u64,
    buffer: Vec<u8>,
    capacity: usize,
    /// Of all that has been flushed, where a checkpoint needs that.
    hasher: Option<crc32fast::Hasher>,
    /// Takes all that is flushed, while the page cache is bypassed.
    direct: Option<Box<DirectWriter>>,
}

impl Spool {
    pub fn scratch(job: &Job) -> Result<Self> {
        Ok(Self::resume(job, DiskFile::scratch(job)?, 0))
    }

    /// One of so many scratch spools that together have the buffer of one.
    pub fn scratch_among(job: &Job, count: usize) -> Result<Self> {
        Ok(Self { capacity: job.budget.stream_bytes().div_ceil(count), ..Self::scratch(job)? })
    }

    /// Goes on after the first `len` bytes of a file.
    pub fn resume(job: &Job, file: Arc<DiskFile>, len: u64) -> Self {
        let capacity = job.budget.stream_bytes();
        Self { file, flushed: len, buffer: Vec::new(), capacity, hasher: None, direct: None }
    }

    /// Keeps a CRC-32 of the whole spool, given that of the bytes which it has so far.
    pub(super) fn keep_checksum(&mut self, so_far: u32) {
        self.hasher = Some(crc32fast::Hasher::new_with_initial(so_far));
    }

    /// The CRC-32 of all that has been flushed, if one is kept.
    pub(super) fn checksum(&self) -> Option<u32> {
        self.hasher.clone().map(crc32fast::Hasher::finalize)
    }

    /// What is written from now on goes past the page cache in chunks of so many bytes, where it
    /// can. With `None`, it goes through the cache again.
    pub(super) fn bypass_cache(&mut self, chunk: Option<usize>) -> Result<()> {
        self.flush()?;
        (self.buffer, self.direct) = (Vec::new(), None);
        self.direct = chunk.and_then(|bytes| DirectWriter::new(&self.file, bytes)).map(Box::new);
        Ok(())
    }

    pub fn len(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.buffer.len() + bytes.len() > self.buffer.capacity()
            || bytes.len() >= UNBUFFERED_BYTES
        {
            return self.write_beyond_buffer(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn write_beyond_buffer(&mut self, bytes: &[u8]) -> Result<()> {
        self.empty_buffer()?;
        if bytes.len() < (self.capacity / 4).min(UNBUFFERED_BYTES) && self.direct.is_none() {
            self.buffer.reserve_exact(self.capacity);
            self.buffer.extend_from_slice(bytes);
            return Ok(());
        }
        self.pass_on(bytes)
    }

    fn pass_on(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.direct {
            Some(direct) => direct.write(self.flushed, bytes)?,
            None => self.file.write_at(self.flushed, bytes)?,
        }
        self.hasher.iter_mut().for_each(|hasher| hasher.update(bytes));
        self.flushed += bytes.len() as u64;
        Ok(())
    }

    fn empty_buffer(&mut self) -> Result<()> {
        if !self.buffer.is_empty() {
            let mut buffer = std::mem::take(&mut self.buffer);
            self.pass_on(&buffer)?;
            buffer.clear();
            self.buffer = buffer;
        }
        Ok(())
    }

    /// Starts to move a `range` of what has been written from the page cache to the disk.
    pub(super) fn start_writeback(&mut self, range: Range<u64>) -> Result<()> {
        self.empty_buffer().map(|()| self.file.start_writeback(range))
    }

    /// Writes a value in the machine's byte order, for [`Reader::value`].
    #[inline]
    pub fn write_value<T: Plain>(&mut self, value: T) -> Result<()> {
        self.write(value.as_bytes())
    }

    /// Writes bytes after their length, for [`Reader::record`].
    pub fn write_record(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_value(bytes.len() as u32)?;
        self.write(bytes)
    }

    /// Writes out the buffer, and gives the file, which then holds all that was written.
    pub fn flush(&mut self) -> Result<&Arc<DiskFile>> {
        self.empty_buffer()?;
        self.direct.iter_mut().try_for_each(|direct| direct.flush(self.flushed))?;
        Ok(&self.file)
    }

    /// Reads a part of what has been written.
    pub fn read(&mut self, bytes: Range<u64>) -> Result<Reader> {
        let capacity = self.capacity;
        Ok(Reader::new(self.flush()?, bytes, capacity))
    }

    pub fn read_all(&mut self) -> Result<Reader> {
        self.read(0..self.len())
    }
}

/// A buffered reader of a range of a file.
pub(crate) struct Reader {
    file: Arc<DiskFile>,
    unread: Range<u64>,
    buffer: Vec<u8>,
    position: usize,
    capacity: usize,
}

impl Reader {
    pub fn new(file: &Arc<DiskFile>, bytes: Range<u64>, capacity: usize) -> Self {
        Self { file: Arc::clone(file), unread: bytes, buffer: Vec::new(), position: 0, capacity }
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.position == self.buffer.len() && self.unread.is_empty()
    }

    /// The bytes ahead: at least `least` of them, or all that are left.
    #[inline]
    pub fn peek(&mut self, least: usize) -> Result<&[u8]> {
        if self.buffer.len() - self.position < least && !self.unread.is_empty() {
            self.refill(least)?;
        }
        Ok(&self.buffer[self.position..])
    }

    fn refill(&mut self, least: usize) -> Result<()> {
        let kept = self.buffer.len() - self.position;
        self.buffer.copy_within(self.position.., 0);
        self.position = 0;
        let wanted = self.capacity.max(least - kept) as u64;
        let more = wanted.min(self.unread.end - self.unread.start);
        self.buffer.resize(kept + more as usize, 0);
        self.file.read_at(self.unread.start, &mut self.buffer[kept..])?;
        self.unread.start += more;
        Ok(())
    }

    /// The next `len` bytes, or all that are left.
    #[inline]
    pub fn take(&mut self, len: usize) -> Result<&[u8]> {
        let len = self.peek(len)?.len().min(len);
        self.position += len;
        Ok(&self.buffer[self.position - len..self.position])
    }

    /// The next bytes, as many as are cheap to give. None are given at the end.
    pub fn take_some(&mut self) -> Result<&[u8]> {
        let len = self.peek(1)?.len();
        self.take(len)
    }

    /// The next `len` bytes, which must be there.
    #[inline(always)]
    fn take_exactly(&mut self, len: usize) -> Result<&[u8]> {
        if self.peek(len)?.len() < len {
            return self.ended_early();
        }
        self.position += len;
        Ok(&self.buffer[self.position - len..self.position])
    }

    #[cold]
    fn ended_early<T>(&self) -> Result<T> {
        Err(io::Error::from(io::ErrorKind::UnexpectedEof)).doing("read", self.file.name())
    }

    /// The next value.
    #[inline(always)]
    pub fn value<T: Plain>(&mut self) -> Result<T> {
        let mut value = T::new_zeroed();
        value.as_mut_bytes().copy_from_slice(self.take_exactly(size_of::<T>())?);
        Ok(value)
    }

    /// Fills `out` with the next values.
    pub fn values<T: Plain>(&mut self, out: &mut [T]) -> Result<()> {
        for part in out.as_mut_bytes().chunks_mut(self.capacity) {
            part.copy_from_slice(self.take_exactly(part.len())?);
        }
        Ok(())
    }

    /// The next bytes that were written after their length.
    pub fn record(&mut self) -> Result<&[u8]> {
        let len: u32 = self.value()?;
        self.take_exactly(len as usize)
    }
}
