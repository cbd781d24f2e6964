//! Adds up masses by vertex.
//!
//! It is a dense array, with a list of the places in use for as long as those are few. So emptying
//! it costs little more than filling it. An array for all vertices may exceed the budget. It then
//! covers a *window* of them at a time, and its user goes through its work once for each window. A
//! sum takes its terms in the same order either way, so it has the same bits.

use std::ops::Range;

use super::fault::Outcome;
use super::spread::{Entry, Spread};

/// Where more than one place in so many is in use, a scan finds them sooner than a list is sorted.
const LISTED_RATIO: usize = 8;
/// The sums that are taken out at once.
const PIECE: usize = 512;

/// The invariant is that all values are zero between windows.
pub(super) struct Sums {
    len: usize,
    values: Vec<f64>,
    places: Vec<u32>,
    taken: Vec<Entry>,
}

/// The sums of one window, as they are being added to.
pub(super) struct Window<'a> {
    first: u32,
    values: &'a mut [f64],
    /// Those that were zero when they were added to. Once it is full, it tells nothing.
    places: &'a mut [u32],
    used: usize,
    taken: &'a mut [Entry],
}

impl Sums {
    const GROUP_BYTES: usize = LISTED_RATIO * size_of::<f64>() + size_of::<u32>();

    /// The memory for one window of so many vertices.
    pub fn bytes(vertices: usize) -> usize {
        vertices.div_ceil(LISTED_RATIO) * Self::GROUP_BYTES
    }

    pub fn new(bytes: usize) -> Self {
        let len = (bytes / Self::GROUP_BYTES).max(1) * LISTED_RATIO;
        Self { len, values: Vec::new(), places: Vec::new(), taken: Vec::new() }
    }

    /// The windows that cover some vertices.
    pub fn windows(&self, vertices: Range<u32>) -> impl Iterator<Item = Range<u32>> + use<> {
        let len = u32::try_from(self.len).unwrap_or(u32::MAX);
        let window = move |first: u32| first..first.saturating_add(len).min(vertices.end);
        (vertices.start..vertices.end).step_by(self.len).map(window)
    }

    pub fn open(&mut self, window: &Range<u32>) -> Window<'_> {
        if self.values.is_empty() {
            // Zeroed memory is resident only where it is touched.
            (self.values, self.places) = (vec![0.0; self.len], vec![0; self.len / LISTED_RATIO]);
            self.taken = vec![Entry { vertex: 0, mass: 0.0 }; PIECE];
        }
        let Self { values, places, taken, .. } = self;
        Window { first: window.start, values: &mut values[..window.len()], places, used: 0, taken }
    }
}

impl Window<'_> {
    /// Vertices outside the window are passed over.
    #[inline(always)]
    pub fn add_all(&mut self, masses: impl Iterator<Item = (u32, f64)>) {
        let (first, values, places) = (self.first, &mut *self.values, &mut *self.places);
        let masses = masses.map(|(vertex, mass)| (vertex.wrapping_sub(first), mass));
        if self.used >= places.len() {
            return masses.for_each(|(place, mass)| {
                values.get_mut(place as usize).map_or((), |sum| *sum += mass)
            });
        }
        self.used = masses.fold(self.used, |used, (place, mass)| {
            let Some(sum) = values.get_mut(place as usize) else { return used };
            let is_new = sum.to_bits() == 0;
            *sum += mass;
            if let Some(slot) = places.get_mut(used) {
                *slot = place;
            }
            used + usize::from(is_new)
        });
    }

    #[inline(always)]
    pub fn add(&mut self, vertex: u32, mass: f64) {
        self.add_all(std::iter::once((vertex, mass)));
    }

    #[inline(always)]
    pub fn get(&self, vertex: u32) -> f64 {
        self.values.get(vertex.wrapping_sub(self.first) as usize).copied().unwrap_or(0.0)
    }

    /// Hands `each` the sums that are not zero, some at a time, and leaves all at zero.
    pub fn drain(
        self,
        in_order: bool,
        mut each: impl FnMut(&[Entry]) -> Outcome<()>,
    ) -> Outcome<()> {
        let Self { first, values, places, used, taken } = self;
        let (all, is_listed) = (values.len() as u32, used < places.len());
        if !is_listed {
            let mut pieces = (0..all)
                .step_by(PIECE)
                .map(|start| start..all.min(start.saturating_add(PIECE as u32)));
            return pieces.try_for_each(|piece| each(take(first, values, piece, taken)));
        }
        if in_order {
            places[..used].sort_unstable();
        }
        places[..used]
            .chunks(PIECE)
            .try_for_each(|piece| each(take(first, values, piece.iter().copied(), taken)))
    }

    pub fn append_to(self, spread: &mut Spread, in_order: bool) -> Outcome<()> {
        self.drain(in_order, |entries| spread.extend(entries))
    }
}

/// Moves the sums at some places to `out`, but for those that are zero. Nothing branches on that.
#[inline(always)]
fn take<'a>(
    first: u32,
    values: &mut [f64],
    places: impl Iterator<Item = u32>,
    out: &'a mut [Entry],
) -> &'a [Entry] {
    let len = places.fold(0, |len, place| {
        let mass = std::mem::take(&mut values[place as usize]);
        out[len] = Entry { vertex: first + place, mass };
        len + usize::from(mass.to_bits() != 0)
    });
    &out[..len]
}
