//! What computed scores need to know of each vertex, and the parameters of an index without paths.

use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::container::View;
use crate::error::require;
use crate::sample::MAX_STEPS;
use crate::{Container, Result, Section, names};

/// The returns that are stored: those after one step and after two.
pub const STORED_RETURNS: usize = 2;

/// The numbers in a vertex's record: its stored returns, and its presence after 1 to T steps.
pub fn record_len(steps: u32) -> usize {
    STORED_RETURNS + steps as usize
}

/// The bytes of the `presence` section.
pub fn section_bytes(vertices: u32, steps: u32) -> u64 {
    u64::from(vertices) * (record_len(steps) * size_of::<f64>()) as u64
}

/// Appends the records of some vertices, given one column after another.
pub fn append_records(columns: &[f64], steps: u32, out: &mut Vec<u8>) {
    let vertices = columns.len() / record_len(steps);
    let start = out.len();
    out.resize(start + size_of_val(columns), 0);
    let values = out[start..].as_chunks_mut().0;
    for (position, column) in columns.chunks(vertices.max(1)).enumerate() {
        for (record, value) in values.chunks_exact_mut(record_len(steps)).zip(column) {
            record[position] = value.to_le_bytes();
        }
    }
}

/// The `presence` section, if the file has it.
pub fn find(file: &Arc<Container>, vertices: u32, steps: u32) -> Result<Option<Section>> {
    let open = |_| file.sized_section(names::PRESENCE, section_bytes(vertices, steps));
    file.find(names::PRESENCE).map(open).transpose()
}

/// The reader of the records, for one thread.
#[derive(Debug)]
pub struct PresenceView<'a> {
    view: View<'a>,
    record_bytes: u64,
}

impl<'a> PresenceView<'a> {
    /// See [`View::new`] for `resident`.
    pub fn new(section: &'a Section, steps: u32, resident: &mut u64) -> Self {
        Self { view: View::new(section, resident), record_bytes: section_bytes(1, steps) }
    }

    /// See [`View::read_ahead`].
    pub fn read_ahead(&mut self, bytes: u64) {
        self.view.read_ahead(bytes);
    }

    /// Asks the disk for a record, and gives its address for a hint to the processor's cache.
    #[inline]
    pub fn request(&self, vertex: u32) -> &'a [u8] {
        let start = u64::from(vertex) * self.record_bytes;
        self.view.request(start..start + self.record_bytes);
        self.view.address(start)
    }

    /// Fills `presence` from step 0 on, and gives the returns after one and two steps.
    #[inline]
    pub fn read(&mut self, vertex: u32, presence: &mut [f64]) -> Result<[f64; STORED_RETURNS]> {
        let start = u64::from(vertex) * self.record_bytes;
        let bytes =
            &self.view.read(start..start + self.record_bytes)?[..self.record_bytes as usize];
        let mut values = bytes.chunks_exact(size_of::<f64>()).map(LittleEndian::read_f64);
        let returns = [(); STORED_RETURNS].map(|()| values.next().unwrap_or(0.0));
        presence[0] = 1.0;
        presence[1..].iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        // Rounding can take a probability just beyond 1.
        let possible = returns.iter().all(|value| (0.0..1.001).contains(value))
            && presence.iter().all(|value| (0.0..1e10).contains(value));
        require(possible, names::PRESENCE, "probabilities")?;
        Ok(returns)
    }
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredUnsampled {
    seed: U64,
    steps: U32,
}

/// The `unsampled` section, which stands in place of `sample` in an index that has no paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsampled {
    /// The seed of refined queries.
    pub seed: u64,
    /// T, the steps in a path.
    pub steps: u32,
}

impl Unsampled {
    /// The section's bytes.
    pub fn encode(&self) -> Vec<u8> {
        StoredUnsampled { seed: self.seed.into(), steps: self.steps.into() }.as_bytes().to_vec()
    }

    /// Reads the section, if the file has it.
    pub fn read(file: &Arc<Container>) -> Result<Option<Self>> {
        let Some(section) = file.find(names::UNSAMPLED) else { return Ok(None) };
        let stored: &StoredUnsampled = section.item(0)?;
        let steps = stored.steps.get();
        require((1..=MAX_STEPS).contains(&steps), names::UNSAMPLED, "from 1 to 255 steps")?;
        Ok(Some(Self { seed: stored.seed.get(), steps }))
    }
}
