//! Hints to the allocator and the kernel, and questions that only `libc` can ask.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Range;

/// The most bytes that the process has had resident, where that is known.
pub(super) fn peak_resident() -> Option<u64> {
    // SAFETY: zeros are a valid record, and the call writes only to that.
    let (failed, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) != 0, usage)
    };
    // Other systems have other units.
    (cfg!(target_os = "linux") && !failed).then_some(usage.ru_maxrss as u64 * 1024)
}

/// Returns freed heap memory to the system.
pub(super) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it releases only memory that is not allocated.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Lets the allocator keep freed memory in proportion to the budget, for the rest of the
/// process's life.
///
/// Left alone, glibc keeps anything up to 64 MiB for each thread: too much for a small budget,
/// and often too little to spare a large one a page fault on every batch.
pub(crate) fn limit_heap_slack(memory: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let threshold = (memory / 64).clamp(256 << 10, 32 << 20) as libc::c_int;
        // SAFETY: these only tune when the allocator returns memory to the system.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, threshold);
            libc::mallopt(libc::M_TRIM_THRESHOLD, threshold);
        }
    }
    let _ = memory;
}

/// Starts writing a range to disk without waiting, so that the final sync has little left to do.
pub(crate) fn start_writeback(file: &File, range: Range<u64>) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open and no memory is passed. The final sync reports failures.
    unsafe {
        let (offset, len) = (range.start as _, (range.end - range.start) as _);
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
        libc::sync_file_range(descriptor, offset, len, libc::SYNC_FILE_RANGE_WRITE);
    }
    let _ = (file, range);
}

/// Drops a range of a file from the page cache, as far as it is on the disk and in no map.
pub(crate) fn drop_cached(file: &File, range: Range<u64>) {
    #[cfg(target_os = "linux")]
    if let Some(len) = std::num::NonZeroU64::new(range.end - range.start) {
        let _ = rustix::fs::fadvise(file, range.start, Some(len), rustix::fs::Advice::DontNeed);
    }
    let _ = (file, range);
}

/// The machine's physical memory in bytes.
pub(crate) fn physical_memory() -> u64 {
    // SAFETY: sysconf takes and returns plain numbers.
    let (pages, size) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    pages.max(0) as u64 * size.max(0) as u64
}

/// The limits on all that the process maps, and on the part that it may write.
pub(crate) fn mapping_limits() -> (Option<u64>, Option<u64>) {
    let limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: it writes only to `limit`, and leaves that alone if it fails.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
    };
    (limit(libc::RLIMIT_AS), limit(libc::RLIMIT_DATA))
}

/// Whether no process has this number.
pub(crate) fn process_is_gone(process: i32) -> bool {
    // SAFETY: the signal 0 is never sent; the call only looks the process up.
    let failed = process > 0 && unsafe { libc::kill(process, 0) } != 0;
    failed && std::io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH)
}
