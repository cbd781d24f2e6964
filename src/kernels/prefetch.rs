//! Asking the processor for memory before it is needed.
//!
//! A load from main memory takes as long as hundreds of instructions, but many can be under way
//! at once. A loop that knows its next addresses announces them here, and the waits overlap.

pub(crate) const CACHE_LINE: usize = 64;
/// A cache miss overlaps only with the next few dozen instructions. So a loop with a longer body first
/// has a short one [`touch`] what so many of its turns will read.
pub(crate) const BURST: usize = 64;
/// The items between a prefetch and its read.
const LAG: usize = 128;
/// Reads among so many bytes are quick enough without a prefetch.
const CACHED_BYTES: usize = 512 << 10;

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

/// Loads the first of some bytes, if there is one. Unlike a prefetch, that is never dropped.
#[inline(always)]
pub(crate) fn touch(bytes: &[u8]) {
    if let Some(first) = bytes.first() {
        // SAFETY: it comes from a reference.
        unsafe { std::ptr::read_volatile(first) };
    }
}

/// Starts to load both ends of `len` items from `index` on, which may lie in two cache lines.
#[inline(always)]
pub(crate) fn prefetch_span<T>(items: &[T], index: usize, len: usize) {
    prefetch(items, index);
    prefetch(items, index.wrapping_add(len - 1));
}

/// Starts to load all of some items.
#[inline(always)]
pub(crate) fn prefetch_all<T>(items: &[T]) {
    let step = (CACHE_LINE / size_of::<T>()).max(1);
    (0..items.len() + step - 1).step_by(step).for_each(|index| prefetch(items, index));
}

/// Calls `read` with each item and its position. If that reads among many `bytes`, `expect` hears of
/// the item a little earlier.
#[inline(always)]
pub(crate) fn with_lag<Item>(
    items: &[Item],
    bytes: usize,
    expect: impl Fn(&Item),
    mut read: impl FnMut(usize, &Item),
) {
    let (first, later) = if bytes > CACHED_BYTES {
        items.split_at(LAG.min(items.len()))
    } else {
        (&[][..], &[][..])
    };
    for item in first {
        expect(item);
    }
    for (position, (item, later)) in items.iter().zip(later).enumerate() {
        expect(later);
        read(position, item);
    }
    for (position, item) in (later.len()..).zip(&items[later.len()..]) {
        read(position, item);
    }
}
