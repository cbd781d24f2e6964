//! A file whose traffic is counted and whose errors name it.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::access::Access;
use crate::error::{IoContext, Result};
use crate::runtime::{FileOperation, Job, Resources, Traffic, system};

pub(crate) const DIRECT_ALIGNMENT: usize = 4096;

pub(crate) struct DiskFile {
    file: File,
    name: PathBuf,
    traffic: Arc<Traffic>,
    /// The bytes booked as scratch space, for a scratch file.
    scratch: Option<AtomicU64>,
}

impl DiskFile {
    /// A file with no name, which vanishes even if the process is killed.
    pub fn scratch(job: &Job) -> Result<Arc<Self>> {
        Self::scratch_in(&job.scratch_dir, &job.traffic)
    }

    /// The same for a query, which has no job.
    pub fn scratch_for(resources: &Resources) -> Result<Arc<Self>> {
        Self::scratch_in(&resources.scratch_dir(None), &resources.traffic())
    }

    fn scratch_in(folder: &Path, traffic: &Arc<Traffic>) -> Result<Arc<Self>> {
        let file =
            traffic.permit(FileOperation::Create).and_then(|()| tempfile::tempfile_in(folder));
        Ok(Arc::new(Self {
            file: file.doing("create a scratch file in", folder)?,
            name: folder.join("(scratch file)"),
            traffic: Arc::clone(traffic),
            scratch: Some(AtomicU64::new(0)),
        }))
    }

    /// Opens or creates a file, and cuts it to `len` bytes. It is at no time more open than `access`.
    pub(super) fn named(
        job: &Job,
        path: &Path,
        len: u64,
        access: Option<Access>,
    ) -> Result<Arc<Self>> {
        let open = || {
            job.traffic.permit(FileOperation::Create)?;
            let mut options = File::options();
            if access.is_some() {
                options.mode(Access::PRIVATE);
            }
            let file = options.read(true).write(true).create(true).truncate(false).open(path)?;
            access.iter().try_for_each(|access| access.give_to(&file))?;
            // On ext4, cutting a file to nothing makes closing it wait for the disk.
            if file.metadata()?.len() != len {
                file.set_len(len)?;
            }
            Ok(file)
        };
        let (file, traffic) = (open().doing("create", path)?, Arc::clone(&job.traffic));
        Ok(Arc::new(Self { file, name: path.to_owned(), traffic, scratch: None }))
    }

    /// Takes the file past the page cache, where its file system allows. Every offset, length and
    /// address must then be a multiple of [`DIRECT_ALIGNMENT`].
    pub fn bypass_cache(&self) {
        #[cfg(target_os = "linux")]
        if rustix::fs::fcntl_setfl(&self.file, rustix::fs::OFlags::DIRECT).is_ok() {
            // Some file systems take the flag, and then refuse our alignment.
            let probe = crate::runtime::Buffer::<u8>::page_aligned(DIRECT_ALIGNMENT);
            if !probe
                .is_ok_and(|probe| self.file.write_all_at(&probe, DIRECT_ALIGNMENT as u64).is_ok())
            {
                let _ = rustix::fs::fcntl_setfl(&self.file, rustix::fs::OFlags::empty());
            }
        }
    }

    /// A second way to write a named file, which goes past the page cache where that is possible.
    pub(super) fn reopen_past_cache(&self) -> Option<Self> {
        #[cfg(target_os = "linux")]
        if self.scratch.is_none() {
            // By now, its name could be that of another file.
            let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&self.file));
            let file = File::options().write(true).custom_flags(libc::O_DIRECT).open(own).ok()?;
            let (name, traffic) = (self.name.clone(), Arc::clone(&self.traffic));
            return Some(Self { file, name, traffic, scratch: None });
        }
        None
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.traffic.count_read(out.len() as u64);
        self.file.read_exact_at(out, offset).doing("read", &self.name)
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.traffic.count_written(bytes.len() as u64);
        if let Some(booked) = &self.scratch {
            let end = offset + bytes.len() as u64;
            self.traffic.take_scratch(end.saturating_sub(booked.fetch_max(end, Relaxed)));
        }
        let permitted = self.traffic.permit(FileOperation::Write);
        permitted.and_then(|()| self.file.write_all_at(bytes, offset)).doing("write", &self.name)
    }

    pub fn start_writeback(&self, range: Range<u64>) {
        system::start_writeback(&self.file, range);
    }

    /// Reads a piece of a long scan, and lets the page cache reuse the pages that the scan has left
    /// behind. Those cost far less than fresh ones, and nothing else is pushed out.
    pub fn read_once(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        // Other threads still read what came just before, and the cache drops only whole huge pages.
        const KEPT: u64 = 16 << 20;
        const HUGE_PAGE: u64 = 2 << 20;
        let behind = |at: u64| at.saturating_sub(KEPT) / HUGE_PAGE * HUGE_PAGE;
        system::drop_cached(&self.file, behind(offset)..behind(offset + bytes.len() as u64));
        self.read_at(offset, bytes)
    }

    pub fn sync(&self) -> Result<()> {
        let permitted = self.traffic.permit(FileOperation::Sync);
        unless_unsupported(permitted.and_then(|()| self.file.sync_data())).doing("sync", &self.name)
    }

    pub(super) fn set_access(&self, access: &Access) -> Result<()> {
        access.give_to(&self.file).doing("set the mode of", &self.name)
    }

    /// Another handle to the same file.
    pub fn handle(&self) -> Result<File> {
        self.file.try_clone().doing("open", &self.name)
    }
}

impl Drop for DiskFile {
    fn drop(&mut self) {
        if let Some(booked) = &self.scratch {
            self.traffic.release_scratch(booked.load(Relaxed));
        }
    }
}

/// Some file systems cannot sync a folder, and a few not even a file. That fails no work: what a
/// power cut then loses, checksums find.
pub(super) fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    let unsupported = [libc::EINVAL, libc::ENOSYS, libc::ENOTSUP, libc::EOPNOTSUPP];
    synced.or_else(|error| match error.raw_os_error() {
        Some(number) if unsupported.contains(&number) => Ok(()),
        _ => Err(error),
    })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};

    use super::*;
    use crate::runtime::Resources;

    /// A probe that fails by our own fault shows only as lost speed.
    #[test]
    fn the_cache_is_bypassed_wherever_an_aligned_write_can_bypass_it() {
        let resources = Resources::new();
        let job = Job::new(&resources, None).unwrap();
        let [ours, other] = [(); 2].map(|()| DiskFile::scratch(&job).unwrap());
        let page = memmap2::MmapMut::map_anon(DIRECT_ALIGNMENT).unwrap();
        let possible = fcntl_setfl(&other.file, OFlags::DIRECT).is_ok()
            && other.file.write_all_at(&page, DIRECT_ALIGNMENT as u64).is_ok();
        ours.bypass_cache();
        assert_eq!(fcntl_getfl(&ours.file).unwrap().contains(OFlags::DIRECT), possible);
    }
}
