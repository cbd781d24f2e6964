//! Writing a stream past the page cache, on a thread of its own.
//!
//! Taking a page for the cache, filling it and writing it back costs ten times as much as copying its
//! bytes to a buffer that is used again. So bytes that no one will soon read are gathered in *chunks*,
//! and the disk takes them from there.
//!
//! The cache also lets work run ahead of a slow disk. So a chunk goes to the cache after all if the
//! disk has given back no buffer in the time that this takes.

use std::sync::Arc;
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use super::file::{DIRECT_ALIGNMENT, DiskFile};
use crate::error::{Error, Result};
use crate::runtime::Buffer;

/// The most chunks that the disk has at one time.
const IN_FLIGHT: usize = 4;
/// Smaller chunks would leave the disk waiting.
const LEAST_CHUNK: usize = 256 << 10;
/// What a byte may take to reach the disk, before the page cache is quicker.
const PATIENCE_PER_BYTE: Duration = Duration::from_nanos(2);

pub(super) struct DirectWriter {
    /// The file, through the page cache.
    cached: Arc<DiskFile>,
    chunk: Buffer<u8>,
    filled: usize,
    spare: Vec<Buffer<u8>>,
    /// Chunks go with their offsets, and come back with what became of them.
    to_disk: Option<Sender<(u64, Buffer<u8>)>>,
    written: Receiver<Result<Buffer<u8>>>,
    in_flight: usize,
    thread: Option<JoinHandle<()>>,
}

impl DirectWriter {
    /// For chunks of up to so many `bytes`. `None` if that would be no gain, or cannot be had.
    pub fn new(file: &Arc<DiskFile>, bytes: usize) -> Option<Self> {
        let bytes =
            Some(bytes / DIRECT_ALIGNMENT * DIRECT_ALIGNMENT).filter(|&n| n >= LEAST_CHUNK)?;
        let direct = file.reopen_past_cache()?;
        let buffers = std::iter::repeat_with(|| Buffer::page_aligned(bytes).ok());
        let mut spare: Vec<_> = buffers.take(IN_FLIGHT + 1).collect::<Option<_>>()?;
        let ((to_disk, full), (done, written)) = (channel::unbounded(), channel::unbounded());
        let cached = Arc::clone(file);
        let write = move |(offset, chunk): (u64, Buffer<u8>)| {
            // Some file systems take the flag, and then refuse our alignment.
            let outcome = match direct.write_at(offset, &chunk) {
                Err(Error::Io { source, .. }) if source.raw_os_error() == Some(libc::EINVAL) => {
                    cached.write_at(offset, &chunk)
                }
                outcome => outcome,
            };
            let _ = done.send(outcome.map(|()| chunk));
        };
        let thread = Builder::new().spawn(move || full.into_iter().for_each(write)).ok()?;
        Some(Self {
            cached: Arc::clone(file),
            chunk: spare.pop()?,
            filled: 0,
            spare,
            to_disk: Some(to_disk),
            written,
            in_flight: 0,
            thread: Some(thread),
        })
    }

    /// Writes `bytes` at `offset`, which is where the last ones ended.
    pub fn write(&mut self, mut offset: u64, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            // A chunk starts on a page, so what comes before the first one goes to the cache.
            let to_page = offset.wrapping_neg() as usize % DIRECT_ALIGNMENT;
            let is_early = self.filled == 0 && to_page > 0;
            let room = if is_early { to_page } else { self.chunk.len() - self.filled };
            let (part, rest) = bytes.split_at(room.min(bytes.len()));
            if is_early {
                self.cached.write_at(offset, part)?;
            } else {
                self.chunk[self.filled..][..part.len()].copy_from_slice(part);
                self.filled += part.len();
            }
            (offset, bytes) = (offset + part.len() as u64, rest);
            if self.filled == self.chunk.len() {
                self.send(offset - self.filled as u64)?;
            }
        }
        Ok(())
    }

    fn send(&mut self, offset: u64) -> Result<()> {
        self.filled = 0;
        let waits = if self.spare.is_empty() { self.chunk.len() as u32 } else { 0 };
        if let Ok(written) = self.written.recv_timeout(PATIENCE_PER_BYTE * waits) {
            self.in_flight -= 1;
            self.spare.push(written?);
        }
        let (Some(spare), Some(to_disk)) = (self.spare.pop(), &self.to_disk) else {
            return self.cached.write_at(offset, &self.chunk);
        };
        self.in_flight += 1;
        let full = std::mem::replace(&mut self.chunk, spare);
        to_disk.send((offset, full)).map_err(|_| Error::Cancelled)
    }

    /// Waits until the file holds all bytes, which end at `end`.
    pub fn flush(&mut self, end: u64) -> Result<()> {
        while self.in_flight > 0 {
            self.in_flight -= 1;
            self.spare.push(self.written.recv().map_err(|_| Error::Cancelled)??);
        }
        match std::mem::take(&mut self.filled) {
            0 => Ok(()),
            filled => self.cached.write_at(end - filled as u64, &self.chunk[..filled]),
        }
    }
}

/// No write may land after the work has ended, when another may have the file.
impl Drop for DirectWriter {
    fn drop(&mut self) {
        self.to_disk = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::runtime::{Job, Resources};

    #[test]
    fn the_file_holds_the_stream_at_each_flush_wherever_it_starts() {
        // The folder of the tests is on a disk, where the temporary one may be in memory.
        let beside = std::env::current_exe().unwrap();
        let folder = tempfile::tempdir_in(beside.parent().unwrap()).unwrap();
        let job = Job::new(&Resources::new(), None).unwrap();
        let stream: Vec<u8> = (0..1 << 20).flat_map(u32::to_le_bytes).collect();
        let lens = [0, 1, 4095, LEAST_CHUNK, 4096, 7 * LEAST_CHUNK + 5, 33, LEAST_CHUNK - 1];
        for (start, writes_to_a_flush) in [(0, 99), (1, 1), (4096, 2), (9001, 3)] {
            let path = folder.path().join(start.to_string());
            let file = DiskFile::named(&job, &path, 0, None).unwrap();
            file.write_at(0, &stream[..start]).unwrap();
            let (mut writer, mut end) = (DirectWriter::new(&file, LEAST_CHUNK).unwrap(), start);
            for (number, len) in (1..).zip(lens) {
                writer.write(end as u64, &stream[end..end + len]).unwrap();
                end += len;
                if number % writes_to_a_flush == 0 || number == lens.len() {
                    writer.flush(end as u64).unwrap();
                    assert!(std::fs::read(&path).unwrap() == stream[..end], "{start}..{end}");
                }
            }
        }
    }
}
