//! The `damped` section: the strengths that the related score divides by.

use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};

use crate::container::View;
use crate::error::require;
use crate::graph::Shape;
use crate::{Container, Result, Section, names};

const VALUE_BYTES: u64 = size_of::<f64>() as u64;

/// The vertices whose strengths are stored. Where weights do not vary, those are the degrees.
fn stored_strengths(shape: &Shape) -> u64 {
    if shape.uniform_weight.is_none() { shape.vertices.into() } else { 0 }
}

/// The bytes of the section: the strengths, and then the mean strength of each side.
pub fn section_bytes(shape: &Shape) -> u64 {
    (stored_strengths(shape) + 2) * VALUE_BYTES
}

/// The bytes of some strengths, or of the two means.
pub fn encode(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// The section, if the file has it.
pub fn find(file: &Arc<Container>, shape: &Shape) -> Result<Option<Section>> {
    let open = |_| file.sized_section(names::DAMPED, section_bytes(shape));
    file.find(names::DAMPED).map(open).transpose()
}

/// The reader of the section, for one thread.
#[derive(Debug)]
pub struct DampedView<'a> {
    view: View<'a>,
    strengths: u64,
}

impl<'a> DampedView<'a> {
    /// See [`View::new`] for `resident`.
    pub fn new(section: &'a Section, shape: &Shape, resident: &mut u64) -> Self {
        Self { view: View::new(section, resident), strengths: stored_strengths(shape) }
    }

    #[inline(always)]
    fn value(&mut self, position: u64) -> Result<f64> {
        let start = position * VALUE_BYTES;
        let value = LittleEndian::read_f64(self.view.read(start..start + VALUE_BYTES)?);
        require((0.0..f64::INFINITY).contains(&value), names::DAMPED, "finite strengths")?;
        Ok(value)
    }

    /// The mean strength of the sources and of the targets. With one side, the two are equal.
    pub fn means(&mut self) -> Result<[f64; 2]> {
        Ok([self.value(self.strengths)?, self.value(self.strengths + 1)?])
    }

    /// The strength of a vertex, in a graph whose weights vary.
    #[inline(always)]
    pub fn strength(&mut self, vertex: u32) -> Result<f64> {
        self.value(vertex.into())
    }
}
