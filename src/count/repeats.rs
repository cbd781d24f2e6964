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
    let left = kernels::blank_last_repeats(paths, len, blank);
    paths[..left].chunks_exact_mut(len).for_each(|path| blank_repeats(path, blank));
}

#[cfg(test)]
mod tests {
    #[test]
    fn blanking_many_paths_equals_looking_back_along_each() {
        for (len, count) in (2..9).flat_map(|len| (0..20).map(move |count| (len, count))) {
            let paths: Vec<u32> = (0..len * count)
                .map(|i| (i as u32).wrapping_mul(0x9e37_79b9).wrapping_pow(3) >> 29)
                .collect();
            let mut found = paths.clone();
            super::blank_all_repeats(&mut found, len, 8);
            let kept =
                |i: usize| if paths[i - i % len..i].contains(&paths[i]) { 8 } else { paths[i] };
            assert!(found.into_iter().eq((0..paths.len()).map(kept)), "{count} paths of {len}");
        }
    }
}
