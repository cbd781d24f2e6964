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
///
/// Paths of the default length are taken as one row of vertices. Vectors compare it with itself,
/// shifted by each distance, and lanes that would reach into the path before are masked.
pub(crate) fn blank_all_repeats(mut paths: &mut [u32], len: usize, blank: u32) {
    const LEN: usize = 6;
    /// Whole paths, and whole vectors.
    const BLOCK: usize = 24;
    const PLACES: [u32; BLOCK] = {
        let (mut places, mut lane) = ([0; BLOCK], 0);
        while lane < BLOCK {
            places[lane] = (lane % LEN) as u32;
            lane += 1;
        }
        places
    };
    kernels::widest(
        #[inline(always)]
        || {
            // Backwards, so that no load has to wait for the last store.
            while len == LEN
                && let Some(window) = paths.last_chunk_mut::<{ LEN + BLOCK }>()
            {
                let mut repeated = [0u32; BLOCK];
                for distance in 1..LEN {
                    for lane in 0..BLOCK {
                        let same = window[LEN + lane] == window[LEN + lane - distance];
                        repeated[lane] |=
                            u32::from(same & (PLACES[lane] >= distance as u32)).wrapping_neg();
                    }
                }
                for (vertex, repeated) in window[LEN..].iter_mut().zip(repeated) {
                    *vertex = *vertex & !repeated | blank & repeated;
                }
                let rest = paths.len() - BLOCK;
                paths = &mut std::mem::take(&mut paths)[..rest];
            }
            paths.chunks_exact_mut(len).for_each(|path| blank_repeats(path, blank));
        },
    );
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
