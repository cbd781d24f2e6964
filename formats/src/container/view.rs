//! Many small reads of one section, of which only the start may stay in memory.
//!
//! The first `resident` bytes are borrowed from the storage, and the rest is copied out as it is
//! needed. For reads at random that is as good as any cache of the same size, and it needs neither
//! eviction nor locks. Either way a block passes its checksum before any byte of it is used.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{BLOCK_BYTES, Section, blocks_of, is_set};
use crate::header::CHECKSUM_BYTES;
use crate::{Result, bits};

/// Looking for verified blocks in so many bytes takes about a microsecond.
const MOST_SCANNED: u64 = 256 << 20;

/// The first of the `blocks` whose bit is not set, or else their end.
fn first_unset(bitmap: &[AtomicU64], blocks: Range<u64>) -> u64 {
    let mut block = blocks.start;
    while block < blocks.end && is_set(bitmap, block) {
        block +=
            u64::from((bitmap[block as usize / 64].load(Relaxed) >> (block % 64)).trailing_ones());
    }
    block.min(blocks.end)
}

/// A reader of one section, for one thread.
#[derive(Debug)]
pub struct View<'a> {
    section: &'a Section,
    resident: &'a [u8],
    /// The start of `resident` that had passed its checksums when the view was made.
    verified: &'a [u8],
    /// The last bytes that were copied, and where in the section they lie.
    copy: Vec<u8>,
    copied: Range<u64>,
    read_ahead: u64,
}

impl<'a> View<'a> {
    /// Takes what it can borrow off the `resident` bytes that its caller may keep in memory.
    pub fn new(section: &'a Section, resident: &mut u64) -> Self {
        let len = section.len.min(*resident);
        *resident -= len;
        let resident = section.container.storage.pin(section.offset..section.offset + len);
        let blocks = blocks_of(&(section.offset..section.offset + len.min(MOST_SCANNED)));
        let end = first_unset(&section.container.verified, blocks) * BLOCK_BYTES;
        let verified = &resident[..resident.len().min(end.saturating_sub(section.offset) as usize)];
        Self { section, resident, verified, copy: Vec::new(), copied: 0..0, read_ahead: 0 }
    }

    /// Makes each copy at least so long, for reads in ascending order.
    pub fn read_ahead(&mut self, bytes: u64) {
        self.read_ahead = bytes;
    }

    /// The bytes from `offset` on, unchecked, for a hint to the processor's cache and nothing else.
    #[inline(always)]
    pub fn address(&self, offset: u64) -> &'a [u8] {
        self.resident.get(offset as usize..).unwrap_or_default()
    }

    /// Asks the disk for the blocks of a range that have never been read, without waiting.
    #[inline(always)]
    pub fn request(&self, range: Range<u64>) {
        if range.end <= self.verified.len() as u64 {
            return;
        }
        let Section { container, offset, len, .. } = self.section;
        let range = offset + range.start.min(*len)..offset + range.end.min(*len);
        for block in blocks_of(&range) {
            if !is_set(&container.requested, block) {
                self.request_block(block);
            }
        }
    }

    #[cold]
    fn request_block(&self, block: u64) {
        let container = &self.section.container;
        // The checksums of the blocks that share a word of the bitmap lie side by side.
        let earlier = container.requested[block as usize / 64].fetch_or(1 << (block % 64), Relaxed);
        if earlier == 0 {
            let checksum = container.header.checksum_offset(block);
            container.storage.will_need(checksum..checksum + CHECKSUM_BYTES as u64);
        }
        if !is_set(&container.verified, block) {
            container.storage.will_need(block * BLOCK_BYTES..(block + 1) * BLOCK_BYTES);
        }
    }

    /// The bytes of a range. Others may follow them, which only spare [`bits::read`] its slow path.
    #[inline(always)]
    pub fn read(&mut self, range: Range<u64>) -> Result<&[u8]> {
        if range.start <= range.end && range.end <= self.verified.len() as u64 {
            return Ok(&self.verified[range.start as usize..]);
        }
        self.read_unverified(range)
    }

    #[inline(never)]
    fn read_unverified(&mut self, range: Range<u64>) -> Result<&[u8]> {
        if range.end > self.resident.len() as u64 || range.start > range.end {
            return self.read_copy(range);
        }
        let offset = self.section.offset;
        self.section.container.ensure_verified(&(offset + range.start..offset + range.end))?;
        Ok(&self.resident[range.start as usize..])
    }

    fn read_copy(&mut self, range: Range<u64>) -> Result<&[u8]> {
        self.section.locate(range.clone())?;
        if range.start < self.copied.start || range.end > self.copied.end {
            let Section { container, offset, len, .. } = self.section;
            let end = range.end.max(range.start + self.read_ahead).min(*len);
            let blocks = blocks_of(&(offset + range.start..offset + end));
            self.copied = 0..0;
            if blocks.clone().all(|block| is_set(&container.verified, block)) {
                self.copy.resize((end - range.start) as usize + bits::SLACK, 0);
                let out = &mut self.copy[..(end - range.start) as usize];
                container.storage.copy(offset + range.start, out)?;
                self.copied = range.start..end;
            } else {
                self.copy.resize(((blocks.end - blocks.start) * BLOCK_BYTES) as usize, 0);
                container.copy_blocks(blocks.start, &mut self.copy)?;
                blocks.clone().for_each(|block| container.mark_verified(block));
                self.copied =
                    blocks.start * BLOCK_BYTES - offset..blocks.end * BLOCK_BYTES - offset;
            }
        }
        Ok(&self.copy[(range.start - self.copied.start) as usize..])
    }
}
