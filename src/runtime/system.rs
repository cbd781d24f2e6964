//! Hints to the processor, the allocator and the kernel. None of them changes a result.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Range;

pub(crate) const CACHE_LINE: usize = 64;

/// Starts to load the cache line of `items[index]`. The index may be out of bounds.
///
/// It aims at the second-level cache, which can have more loads in flight than the first.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T2 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch reads nothing and cannot fault.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly));
    }
    let _ = address;
}

/// Starts to load both ends of `len` items from `index` on, which may lie in two cache lines.
#[inline(always)]
pub(crate) fn prefetch_span<T>(items: &[T], index: usize, len: usize) {
    prefetch(items, index);
    prefetch(items, index.wrapping_add(len - 1));
}

/// Returns freed heap memory to the system, so that the next stage has the whole budget.
pub(crate) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it releases only memory that is not allocated.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Lets the allocator keep freed memory in proportion to the budget.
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

/// The machine's physical memory in bytes.
pub(crate) fn physical_memory() -> u64 {
    // SAFETY: sysconf takes and returns plain numbers.
    let (pages, size) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    pages.max(0) as u64 * size.max(0) as u64
}
