//! Checked access to the sections of a file.

mod view;

use std::fmt;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::{FromBytes, FromZeros, Immutable, KnownLayout};

use crate::error::require;
use crate::header::{BLOCK, CHECKSUM_BYTES, CHECKSUMS, HEADER, Header};
use crate::{FormatError, Result};

pub use view::View;

const BLOCK_BYTES: u64 = BLOCK as u64;

/// The blocks that hold a range of the file.
#[inline(always)]
fn blocks_of(range: &Range<u64>) -> Range<u64> {
    range.start / BLOCK_BYTES..range.end.div_ceil(BLOCK_BYTES)
}

#[inline(always)]
fn is_set(bitmap: &[AtomicU64], block: u64) -> bool {
    bitmap[block as usize / 64].load(Relaxed) >> (block % 64) & 1 == 1
}

/// The bytes of a file. Callers keep every range within [`size`](Self::size).
pub trait Storage: Send + Sync {
    /// The length of the file.
    fn size(&self) -> u64;

    /// Borrows a range, for reads at random.
    fn slice(&self, range: Range<u64>) -> &[u8];

    /// Borrows a range that may stay resident, since the caller counts it against its own memory.
    fn pin(&self, range: Range<u64>) -> &[u8] {
        self.slice(range)
    }

    /// Takes back that leave for every pinned range.
    fn unpin(&self) {}

    /// Copies a range out, for long sequential reads that should leave nothing resident.
    fn copy(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        out.copy_from_slice(self.slice(offset..offset + out.len() as u64));
        Ok(())
    }

    /// Announces that a range will soon be borrowed.
    fn will_need(&self, _range: Range<u64>) {}
}

impl Storage for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn slice(&self, range: Range<u64>) -> &[u8] {
        &self[range.start as usize..range.end as usize]
    }
}

/// An open file. Opening reads the header alone, and a block is verified when first touched.
pub struct Container {
    storage: Box<dyn Storage>,
    header: Header,
    /// A bit for each block that has passed its checksum.
    verified: Box<[AtomicU64]>,
    /// A bit for each block that a [`View`] has asked the disk for.
    requested: Box<[AtomicU64]>,
}

impl fmt::Debug for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.header.fmt(f)
    }
}

impl Container {
    /// Reads and checks the header.
    pub fn open(storage: impl Storage + 'static) -> Result<Arc<Self>> {
        let header = Header::decode(storage.slice(0..storage.size().min(BLOCK_BYTES)))?;
        header.check(storage.size())?;
        let words = (header.data_len / BLOCK_BYTES).div_ceil(64) as usize;
        let bitmap = || {
            <[AtomicU64]>::new_box_zeroed_with_elems(words)
                .map_err(|_| io::Error::from(io::ErrorKind::OutOfMemory))
        };
        let (verified, requested) = (bitmap()?, bitmap()?);
        Ok(Arc::new(Self { storage: Box::new(storage), header, verified, requested }))
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// See [`Storage::unpin`].
    pub fn unpin(&self) {
        self.storage.unpin();
    }

    /// The section of that name, if the file has it.
    pub fn find(self: &Arc<Self>, name: &str) -> Option<Section> {
        let entry = self.header.entries.iter().find(|entry| entry.name == name)?;
        Some(Section {
            container: Arc::clone(self),
            name: name.into(),
            offset: entry.offset,
            len: entry.len,
        })
    }

    /// A section that the file must have.
    pub fn section(self: &Arc<Self>, name: &str) -> Result<Section> {
        self.find(name).ok_or_else(|| FormatError::impossible(name, "the section to be present"))
    }

    /// A section that the file must have, with a known length.
    pub fn sized_section(self: &Arc<Self>, name: &str, len: u64) -> Result<Section> {
        let section = self.section(name)?;
        require(section.len == len, name, "a length that matches the file's counts")?;
        Ok(section)
    }

    /// Checks every byte against its checksum, in one sequential pass through `buffer`.
    /// `advance` hears of the bytes done, and may end the check with an error of its own.
    pub fn verify<E>(
        &self,
        buffer: &mut [u8],
        fail: impl Fn(FormatError) -> E,
        mut advance: impl FnMut(u64) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let step = buffer.len() / BLOCK * BLOCK;
        let mut hasher = crc32fast::Hasher::new();
        let table = self.header.data_len..self.header.file_len();
        for offset in table.clone().step_by(step) {
            let part = &mut buffer[..step.min((table.end - offset) as usize)];
            self.storage.copy(offset, part).map_err(|error| fail(error.into()))?;
            hasher.update(part);
        }
        let (expected, found) = (self.header.table_checksum, hasher.finalize());
        if found != expected {
            let section = CHECKSUMS.into();
            return Err(fail(FormatError::Checksum {
                section,
                offset: table.start,
                expected,
                found,
            }));
        }
        for offset in (BLOCK_BYTES..table.start).step_by(step) {
            let part = &mut buffer[..step.min((table.start - offset) as usize)];
            self.copy_blocks(offset / BLOCK_BYTES, part).map_err(&fail)?;
            advance(part.len() as u64)?;
        }
        Ok(())
    }

    fn check_block(&self, block: u64, bytes: &[u8], stored: &[u8]) -> Result<()> {
        let (expected, found) = (LittleEndian::read_u32(stored), crc32fast::hash(bytes));
        if found == expected {
            return Ok(());
        }
        let offset = block * BLOCK_BYTES;
        let section = self.header.section_at(offset).into();
        Err(FormatError::Checksum { section, offset, expected, found })
    }

    #[inline]
    fn borrow(&self, range: Range<u64>) -> Result<&[u8]> {
        self.ensure_verified(&range)?;
        Ok(self.storage.slice(range))
    }

    #[inline(always)]
    fn ensure_verified(&self, range: &Range<u64>) -> Result<()> {
        let blocks = blocks_of(range);
        match blocks.clone().find(|&block| !is_set(&self.verified, block)) {
            Some(block) => self.verify_blocks(block..blocks.end),
            None => Ok(()),
        }
    }

    fn mark_verified(&self, block: u64) {
        self.verified[block as usize / 64].fetch_or(1 << (block % 64), Relaxed);
    }

    #[cold]
    fn verify_blocks(&self, blocks: Range<u64>) -> Result<()> {
        if blocks.end - blocks.start > 2 {
            self.storage.will_need(blocks.start * BLOCK_BYTES..blocks.end * BLOCK_BYTES);
        }
        for block in blocks {
            let at = self.header.checksum_offset(block);
            let stored = self.storage.slice(at..at + CHECKSUM_BYTES as u64);
            let bytes = self.storage.slice(block * BLOCK_BYTES..(block + 1) * BLOCK_BYTES);
            self.check_block(block, bytes, stored)?;
            self.mark_verified(block);
        }
        Ok(())
    }

    fn copy_blocks(&self, first: u64, out: &mut [u8]) -> Result<()> {
        let mut stored = vec![0; out.len() / BLOCK * CHECKSUM_BYTES];
        self.storage.copy(self.header.checksum_offset(first), &mut stored)?;
        self.storage.copy(first * BLOCK_BYTES, out)?;
        (first..)
            .zip(out.chunks(BLOCK).zip(stored.chunks(CHECKSUM_BYTES)))
            .try_for_each(|(block, (bytes, stored))| self.check_block(block, bytes, stored))
    }
}

/// One section of an open file. Every byte that it hands out has passed its checksum.
#[derive(Clone, Debug)]
pub struct Section {
    container: Arc<Container>,
    name: Box<str>,
    offset: u64,
    len: u64,
}

impl Section {
    /// The section's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The section's length in bytes.
    pub fn size(&self) -> u64 {
        self.len
    }

    #[inline]
    fn locate(&self, range: Range<u64>) -> Result<Range<u64>> {
        let inside = range.start <= range.end && range.end <= self.len;
        require(inside, &self.name, "offsets that lie within the section")?;
        Ok(self.offset + range.start..self.offset + range.end)
    }

    /// Borrows a range of the section.
    #[inline]
    pub fn read(&self, range: Range<u64>) -> Result<&[u8]> {
        self.container.borrow(self.locate(range)?)
    }

    /// Borrows some items of a section that is an array of `T`.
    #[inline]
    pub fn items<T: FromBytes + Immutable + KnownLayout>(&self, items: Range<u64>) -> Result<&[T]> {
        let size = size_of::<T>() as u64;
        let bytes = self.read(items.start.saturating_mul(size)..items.end.saturating_mul(size))?;
        <[T]>::ref_from_bytes(bytes)
            .map_err(|_| FormatError::impossible(HEADER, "aligned sections"))
    }

    /// Borrows one item of a section that is an array of `T`, or that starts with a `T`.
    #[inline]
    pub fn item<T: FromBytes + Immutable + KnownLayout>(&self, index: u64) -> Result<&T> {
        Ok(&self.items(index..index.saturating_add(1))?[0])
    }

    /// Announces that a range will soon be borrowed.
    pub fn will_need(&self, range: Range<u64>) {
        if let Ok(range) = self.locate(range) {
            self.container.storage.will_need(range);
        }
    }

    /// Copies the bytes from `offset` on into `out`, leaving nothing of the file resident.
    pub fn copy(&self, offset: u64, mut out: &mut [u8]) -> Result<()> {
        /// Small enough that the checksum finds the bytes still in cache.
        const STEP: usize = 128 * BLOCK;
        let mut position = self.locate(offset..offset.saturating_add(out.len() as u64))?.start;
        while !out.is_empty() {
            let (block, skip) = (position / BLOCK_BYTES, position as usize % BLOCK);
            let done = if skip == 0 && out.len() >= BLOCK {
                let whole = (out.len() / BLOCK * BLOCK).min(STEP);
                self.container.copy_blocks(block, &mut out[..whole])?;
                whole
            } else {
                let mut bytes = [0; BLOCK];
                self.container.copy_blocks(block, &mut bytes)?;
                let part = out.len().min(BLOCK - skip);
                out[..part].copy_from_slice(&bytes[skip..skip + part]);
                part
            };
            out = &mut out[done..];
            position += done as u64;
        }
        Ok(())
    }

    /// Hands `each` the stored checksums of the section's blocks, a part at a time. They
    /// identify its contents at a thousandth of the reading.
    pub fn checksums(&self, mut each: impl FnMut(&[u8])) -> Result<()> {
        let header = &self.container.header;
        let start = header.checksum_offset(self.offset / BLOCK_BYTES);
        let end = header.checksum_offset((self.offset + self.len).div_ceil(BLOCK_BYTES));
        let mut buffer = [0; 4 * BLOCK];
        for offset in (start..end).step_by(buffer.len()) {
            let part = &mut buffer[..(4 * BLOCK).min((end - offset) as usize)];
            self.container.storage.copy(offset, part)?;
            each(part);
        }
        Ok(())
    }
}
