//! The free space of a folder, and whether two folders draw on the same.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::error::{IoContext, Result};
use crate::runtime::Job;

/// Others may write this much between two looks at one pool.
const DRIFT: u64 = 64 << 20;

/// The file system that holds a folder.
pub(crate) struct Volume {
    device: u64,
    pub free: u64,
}

impl Volume {
    pub fn of(job: &Job, folder: &Path) -> Result<Self> {
        let inspect = || {
            if let Some((device, free)) = job.traffic.pretended_volume(folder) {
                return Ok(Self { device, free });
            }
            let space = rustix::fs::statvfs(folder)?;
            // Some network file systems report no size at all.
            let known = space.f_blocks > 0;
            let free =
                if known { space.f_bavail.saturating_mul(space.f_frsize) } else { u64::MAX / 4 };
            Ok(Self { device: fs::metadata(folder)?.dev(), free })
        };
        inspect().doing("use the folder", folder)
    }

    /// Whether what is written to one takes space from the other.
    ///
    /// The subvolumes of btrfs, the datasets of ZFS, overlays and the exports of a server each have
    /// a device number of their own, though they may draw on one pool. No call tells that for all
    /// of them, but they then report the same free space. A coincidence only makes a plan cautious.
    pub fn shares_space_with(&self, other: &Self) -> bool {
        self.device == other.device
            || (self.may_be_pooled() || other.may_be_pooled())
                && self.free.abs_diff(other.free) <= DRIFT.min(self.free / 64)
    }

    /// Linux gives the major number 0 to each file system that is not simply one disk.
    fn may_be_pooled(&self) -> bool {
        !cfg!(target_os = "linux") || rustix::fs::major(self.device as _) == 0
    }
}
