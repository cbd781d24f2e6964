//! A vertex and its count in one word, which sorts as matches do.
//!
//! Matches go by falling count and then by rising vertex. With the count in the high bits and the
//! vertex's bits inverted in the low 32, that is simply the order of falling words:
//!
//! ```text
//! vertex 2, 3 times    00000003 fffffffd    the best
//! vertex 9, 3 times    00000003 fffffff6    a tie goes to the lower vertex
//! vertex 0, once       00000001 ffffffff
//! no vertex            00000000 00000000    below every match
//! ```

/// A greater word is a better match. `u64` serves counts below 2^31, and `u128` any count.
pub(crate) trait Counted: Copy + Ord + Default + Send {
    fn new(vertex: u32, count: u64) -> Self;
    fn vertex(self) -> u32;
    fn count(self) -> u64;

    /// Whether this is the word of another vertex, and not zero.
    fn is_other_than(self, vertex: u32) -> bool;

    /// One more for `vertex`, whose word this is unless it is zero.
    fn bumped(self, vertex: u32) -> Self;
}

macro_rules! counted {
    ($word:ty) => {
        impl Counted for $word {
            #[inline(always)]
            fn new(vertex: u32, count: u64) -> Self {
                Self::from(count) << 32 | Self::from(!vertex)
            }

            #[inline(always)]
            fn vertex(self) -> u32 {
                !(self as u32)
            }

            #[inline(always)]
            fn count(self) -> u64 {
                (self >> 32) as u64
            }

            #[inline(always)]
            fn is_other_than(self, vertex: u32) -> bool {
                // Negating sets the top bit of all but zero, so both tests become one.
                let differs = Self::from(self.vertex() ^ vertex).wrapping_neg();
                (differs & self.wrapping_neg()).leading_zeros() == 0
            }

            #[inline(always)]
            fn bumped(self, vertex: u32) -> Self {
                (self | Self::from(!vertex)) + (1 << 32)
            }
        }
    };
}

counted!(u64);
counted!(u128);
