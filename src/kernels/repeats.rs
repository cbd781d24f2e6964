//! Blanking the repeats of many short paths, for `count::repeats`.

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// Blanks the repeats of as many of the last paths as vectors can. Gives the vertices before those.
#[allow(unused_variables)]
pub(crate) fn blank_last_repeats(paths: &mut [u32], len: usize, blank: u32) -> usize {
    #[cfg(target_arch = "x86_64")]
    if len <= 8 && Level::best() != Level::Plain {
        // SAFETY: the processor has the instructions.
        return unsafe {
            match len {
                // The default length, whose loop unrolls.
                6 => avx2::blank_repeats::<6>(paths, len, blank),
                _ => avx2::blank_repeats::<8>(paths, len, blank),
            }
        };
    }
    paths.len()
}
