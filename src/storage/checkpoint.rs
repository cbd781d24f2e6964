//! The record of how far an unfinished output has safely come.

use std::fs;

use byteorder::{LittleEndian, ReadBytesExt};
use panther_formats::header::Header;

use super::workspace::{CHECKPOINT, NEXT_CHECKPOINT, STREAMS};
use super::{DiskFile, Workspace};
use crate::error::Result;
use crate::runtime::Job;

pub(super) struct Checkpoint {
    /// Identifies the input, the parameters and the release.
    pub fingerprint: u128,
    /// The steps that are finished.
    pub step: u64,
    /// How far the next step has come, in its own unit.
    pub cursor: u64,
    pub lens: [u64; STREAMS.len()],
    pub header: Header,
}

impl Checkpoint {
    /// The streams must have been synced.
    pub fn save(&self, job: &Job, workspace: &Workspace) -> Result<()> {
        let mut bytes = self.fingerprint.to_le_bytes().to_vec();
        bytes.extend(
            [self.step, self.cursor].iter().chain(&self.lens).flat_map(|n| n.to_le_bytes()),
        );
        bytes.extend(self.header.encode());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let file = DiskFile::named(job, &workspace.path(NEXT_CHECKPOINT), 0)?;
        file.write_at(0, &bytes)?;
        file.sync()?;
        workspace.rename(job, NEXT_CHECKPOINT, &workspace.path(CHECKPOINT))
    }

    /// The saved checkpoint, if it is sound, is for this very work, and its streams are there.
    pub fn load(workspace: &Workspace, fingerprint: u128) -> Option<Self> {
        let bytes = fs::read(workspace.path(CHECKPOINT)).ok()?;
        let (mut body, checksum) = bytes.split_last_chunk()?;
        let sound = crc32fast::hash(body) == u32::from_le_bytes(*checksum);
        if !sound || body.read_u128::<LittleEndian>().ok()? != fingerprint {
            return None;
        }
        let mut numbers = [0; 2 + STREAMS.len()];
        body.read_u64_into::<LittleEndian>(&mut numbers).ok()?;
        let [step, cursor, lens @ ..] = numbers;
        let present =
            |(name, len)| fs::metadata(workspace.path(name)).is_ok_and(|m| m.len() >= len);
        let header = Header::decode(body).ok()?;
        STREAMS.into_iter().zip(lens).all(present).then_some(Self {
            fingerprint,
            step,
            cursor,
            lens,
            header,
        })
    }
}
