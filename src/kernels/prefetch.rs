//! Asking the processor for memory before it is needed.
//!
//! A load from main memory takes as long as hundreds of instructions, but many can be under way
//! at once. A loop that knows its next addresses announces them here, and the waits overlap.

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

/// Records that will soon be read. Fewer prefetches in a row overlap less, and of more, the processor
/// drops some. So a loop that has other work takes these a few at a time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Upcoming<'a> {
    pub records: &'a [u8],
    pub stride: usize,
    pub positions: &'a [u32],
}

impl Upcoming<'_> {
    pub const BURST: usize = 12;

    #[inline(always)]
    pub fn prefetch_some(&mut self) {
        let (some, rest) = self.positions.split_at(Self::BURST.min(self.positions.len()));
        let starts = some.iter().map(|&position| position as usize * self.stride);
        if self.stride.is_power_of_two() {
            starts.for_each(|start| prefetch(self.records, start));
        } else {
            starts.for_each(|start| prefetch_span(self.records, start, self.stride));
        }
        self.positions = rest;
    }

    #[inline(always)]
    pub fn prefetch_rest(mut self) {
        while !self.positions.is_empty() {
            self.prefetch_some();
        }
    }
}
