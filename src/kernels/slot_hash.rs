//! Where the sieve counts a vertex, and what a slot then holds.
//!
//! Hashing multiplies a vertex, which permutes the vertices. The product's high bits are the slot, and
//! the others, its *tag*, tell it from all other vertices of that slot. A slot's *word* has its owner's
//! tag above a count, so one load and one store both count a visit and fetch whose slot it is in.
//!
//! ```text
//! product   | slot | tag | zeros |          word   | epoch | tag | count |
//! ```
//!
//! Each sifting has a higher *epoch* than the last, and a word of an earlier one is as good as an empty
//! slot. So the slots are cleared only when the epochs run out.
//!
//! The visit that finds a count at [`NOTED`] notes the slot. A count starts one below that, so this is
//! the second visit. A *low* vertex starts at it, and is noted at once.

use std::ops::Range;

/// The count at which a visit notes its slot.
pub(super) const NOTED: u32 = 1;

#[derive(Clone, Copy)]
pub(crate) struct SlotHash {
    pub(super) multiplier: u32,
    /// Undoes the multiplication.
    inverse: u32,
    pub(super) slot_bits: u32,
    pub width: u32,
    /// The bits of a word that are its epoch.
    pub(super) epoch_bits: u32,
    /// The least word of this epoch.
    pub(super) epoch: u32,
    pub(super) count_mask: u32,
    /// The vertices below this one are low.
    pub(super) low: u32,
}

impl SlotHash {
    /// Wider vertices leave too little for an epoch.
    pub const MOST_WIDTH: u32 = 29;

    /// For vertices of `width` bits, and as many visits as `slots`, a power of two from 4 to 2^28. Any
    /// `seed` gives some hash. The vertices below `low` are low. It is in the first epoch.
    #[inline]
    pub fn new(width: u32, slots: usize, seed: u32, low: u32) -> Self {
        let (slot_bits, odd) = (slots.ilog2().min(width), seed >> (32 - width) | 1);
        // An odd number is its own inverse in three bits, and each of Newton's steps doubles those.
        let better =
            |inverse: u32, _| inverse.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(inverse)));
        let (multiplier, inverse) = (odd << (32 - width), (0..4).fold(odd, better));
        let (epoch, count_mask) = ((slots as u32) << (width - slot_bits + 1), 2 * slots as u32 - 1);
        let epoch_bits = 32 - epoch.ilog2();
        Self { multiplier, inverse, slot_bits, width, epoch_bits, epoch, count_mask, low }
    }

    /// The same in the first epoch whose words are all `least` or more, unless there is none.
    #[inline]
    pub fn at_least(self, least: u32) -> Option<Self> {
        let epoch = least.max(1).checked_next_multiple_of(1 << (32 - self.epoch_bits))?;
        Some(Self { epoch, ..self })
    }

    /// The words of this epoch. No count fills all of its bits.
    #[inline]
    pub fn words(self) -> Range<u32> {
        self.epoch..self.epoch | u32::MAX >> self.epoch_bits
    }

    pub fn slots(self) -> usize {
        1 << self.slot_bits
    }

    #[inline(always)]
    pub fn slot(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) >> (32 - self.slot_bits)
    }

    /// The word with which a vertex takes an empty slot, before its visit is counted.
    #[inline(always)]
    pub(super) fn first_word(self, vertex: u32) -> u32 {
        let tag = vertex.wrapping_mul(self.multiplier) << self.slot_bits;
        self.epoch | tag >> self.epoch_bits | self.head_start(vertex)
    }

    /// The owner of a slot that is in use, and the visits that its word has counted.
    #[inline(always)]
    pub fn read(self, slot: u32, word: u32) -> (u32, u32) {
        let tag = (word & !self.count_mask) << self.epoch_bits;
        let product = slot << (32 - self.slot_bits) | tag >> self.slot_bits;
        let vertex = product.wrapping_mul(self.inverse) >> (32 - self.width);
        (vertex, (word & self.count_mask) - self.head_start(vertex))
    }

    #[inline(always)]
    fn head_start(self, vertex: u32) -> u32 {
        NOTED - u32::from(vertex >= self.low)
    }
}
