//! The record of how far an unfinished output has safely come.
//!
//! An output is a few spools, which only grow. So the whole state of the work is the length of
//! each spool, the header so far, and a place in the list of steps. A checkpoint is saved by
//! syncing the spools, writing the record under another name, and renaming it over the last one.
//!
//! **Invariant:** a saved checkpoint describes bytes that were on the disk before it was. A stop at
//! any moment therefore leaves a checkpoint and spools that are at least as long as it says.
//!
//! ```text
//!             saved: step 2, cursor 700      the stop
//!                                    v          v
//! data       ########################...........     # is checked, and kept
//! checksums  ######...                               . is cut off, and made again
//! table      ###########.....
//! ```
//!
//! Leftovers may lie on a disk for weeks, so none is trusted. The record has a checksum of its
//! own, and one for each spool. The data, which is most of the bytes, is hashed anyway for the
//! checksums of its blocks. Those vouch for it, and the record only for its last, incomplete
//! block. If anything disagrees, the work starts afresh.

use std::fs;
use std::ops::Range;
use std::sync::Arc;

use byteorder::{LittleEndian, ReadBytesExt};
use panther_formats::header::{BLOCK, BlockChecksums, Header, Kind};

use super::file::DiskFile;
use super::spool::Reader;
use super::workspace::{CHECKPOINT, CHECKSUMS, DATA, NEXT_CHECKPOINT, SPOOLS, Workspace};
use crate::error::{Error, Result};
use crate::runtime::{Job, Stage};

pub(super) struct Checkpoint {
    /// Identifies the input, the parameters and the release.
    pub fingerprint: u128,
    /// The steps that are finished.
    pub step: u64,
    /// How far the next step has come, in its own unit.
    pub cursor: u64,
    pub lens: [u64; SPOOLS.len()],
    /// The CRC-32 of each spool, but for the data only of its [`last_block`].
    pub checksums: [u32; SPOOLS.len()],
    pub header: Header,
}

/// The bytes of the data that have no block checksum yet.
pub(super) fn last_block(len: u64) -> Range<u64> {
    len - len % BLOCK as u64..len
}

impl Checkpoint {
    /// The state before any work. The data starts with room for the header.
    pub fn start(kind: Kind, fingerprint: u128) -> Self {
        let (mut lens, checksums) = ([0; SPOOLS.len()], [0; SPOOLS.len()]);
        lens[DATA] = BLOCK as u64;
        Self { fingerprint, step: 0, cursor: 0, lens, checksums, header: Header::new(kind) }
    }

    /// The spools must have been synced.
    pub fn save(&self, job: &Job, workspace: &Workspace) -> Result<()> {
        debug_assert_eq!(self.lens[DATA], self.header.data_len);
        let mut bytes = self.fingerprint.to_le_bytes().to_vec();
        bytes.extend(
            [self.step, self.cursor].iter().chain(&self.lens).flat_map(|n| n.to_le_bytes()),
        );
        bytes.extend(self.checksums.iter().flat_map(|n| n.to_le_bytes()));
        bytes.extend(self.header.encode());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let file = workspace.open(job, NEXT_CHECKPOINT, 0)?;
        file.write_at(0, &bytes)?;
        file.sync()?;
        workspace.advance_checkpoint(job)
    }

    /// The saved checkpoint, if it is for this very work and all that it describes is sound.
    pub fn load(job: &Job, workspace: &Workspace, fingerprint: u128) -> Result<Option<Self>> {
        let saved =
            fs::read(workspace.path(CHECKPOINT)).ok().and_then(|bytes| Self::decode(&bytes));
        let Some(saved) = saved.filter(|saved| saved.fingerprint == fingerprint) else {
            return Ok(None);
        };
        // An error in opening is the folder's, and may pass: it must not cost the checkpoint.
        let mut files = Vec::new();
        for (name, len) in SPOOLS.into_iter().zip(saved.lens) {
            if !fs::metadata(workspace.path(name)).is_ok_and(|found| found.len() >= len) {
                return Ok(None);
            }
            files.push(workspace.open(job, name, len)?);
        }
        match saved.agrees_with(job, &files) {
            Ok(sound) => Ok(sound.then_some(saved)),
            // Bytes that cannot be read are as bad as wrong ones.
            Err(Error::Io { .. }) => Ok(None),
            Err(other) => Err(other),
        }
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (mut body, checksum) = bytes.split_last_chunk()?;
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return None;
        }
        let fingerprint = body.read_u128::<LittleEndian>().ok()?;
        let (mut numbers, mut checksums) = ([0; 2 + SPOOLS.len()], [0; SPOOLS.len()]);
        body.read_u64_into::<LittleEndian>(&mut numbers).ok()?;
        body.read_u32_into::<LittleEndian>(&mut checksums).ok()?;
        let [step, cursor, lens @ ..] = numbers;
        Some(Self {
            fingerprint,
            step,
            cursor,
            lens,
            checksums,
            header: Header::decode(body).ok()?,
        })
    }

    /// Reads each spool once, from front to back.
    fn agrees_with(&self, job: &Job, files: &[Arc<DiskFile>]) -> Result<bool> {
        job.stage(Stage::Verify, Some(self.lens.iter().sum()));
        let mut done = 0;
        let mut scan = |spool: usize, bytes, each: &mut dyn FnMut(&[u8])| {
            let mut reader = Reader::new(&files[spool], bytes, job.budget.stream_bytes());
            while !reader.is_done() {
                let part = reader.take_some()?;
                each(part);
                done += part.len() as u64;
                job.advance(done)?;
            }
            Ok::<_, Error>(())
        };
        for (spool, &len) in self.lens.iter().enumerate() {
            let mut hasher = crc32fast::Hasher::new();
            let bytes = if spool == DATA { last_block(len) } else { 0..len };
            scan(spool, bytes, &mut |part| hasher.update(part))?;
            if hasher.finalize() != self.checksums[spool] {
                return Ok(false);
            }
        }
        // The whole blocks of the data must give the same block checksums again.
        let (mut blocks, mut hasher) = (BlockChecksums::default(), crc32fast::Hasher::new());
        scan(DATA, BLOCK as u64..last_block(self.lens[DATA]).start, &mut |part| {
            let mut checksums = Vec::new();
            blocks.update(part, &mut checksums);
            hasher.update(&checksums);
        })?;
        Ok(hasher.finalize() == self.checksums[CHECKSUMS])
    }
}
