//! A path counts once for a vertex, however often it visits it.
//!
//! Later visits are replaced with a *blank*: the number of vertices, which is no vertex. Paths keep
//! their length, and any test for a range of vertices drops the blanks for free.
//!
//! ```text
//! 3 5 3 1 5 3   ->   3 5 _ 1 _ _
//! ```

use crate::kernels;

/// Replaces with `blank` each vertex that stands earlier in its path, since a path counts once.
#[inline(always)]
pub(crate) fn blank_repeats(path: &mut [u32], blank: u32) {
    for position in (1..path.len()).rev() {
        let vertex = path[position];
        let repeated =
            path[..position].iter().fold(false, |seen, &earlier| seen | (earlier == vertex));
        path[position] = std::hint::select_unpredictable(repeated, blank, vertex);
    }
}

/// [`blank_repeats`] for consecutive paths of `len` vertices.
pub(crate) fn blank_all_repeats(paths: &mut [u32], len: usize, blank: u32) {
    kernels::widest(
        #[inline(always)]
        || {
            with_path_len(
                len,
                #[inline(always)]
                |len| {
                    paths.chunks_exact_mut(len).for_each(
                        #[inline(always)]
                        |path| blank_repeats(path, blank),
                    )
                },
            );
        },
    );
}

/// Calls `work` with `len`, as a constant for the default length so that its loops unroll.
#[inline(always)]
pub(crate) fn with_path_len<R>(len: usize, mut work: impl FnMut(usize) -> R) -> R {
    if len == 6 { work(6) } else { work(len) }
}
