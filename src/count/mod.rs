//! Counting a vertex's partners and choosing the best, for the table and for queries alike.

mod best;
mod entry;
mod sieve;
mod tally;

pub(crate) use best::Best;
pub(crate) use entry::Entry;
pub(crate) use sieve::Sieve;
pub(crate) use tally::{Partners, Tally};

/// Takes more of a stream of vertices.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&[u32]);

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
    crate::kernels::widest(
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
