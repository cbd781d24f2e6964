//! Batches of edges between integers, as they wait in a scratch file.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::Result;
use crate::runtime::Plain;
use crate::storage::{Reader, Spool};

/// The weights of a batch.
#[derive(Debug)]
pub(super) enum Weights {
    All(f64),
    Each(Vec<f64>),
}

impl Weights {
    #[inline(always)]
    pub fn get(&self, position: usize) -> f64 {
        match self {
            Self::All(weight) => *weight,
            Self::Each(weights) => weights[position],
        }
    }
}

/// A batch of edges between numbers: integer labels, slots or positions in a list of labels.
#[derive(Debug)]
pub(super) struct Frame {
    /// Two ends for each edge.
    pub ends: Vec<u64>,
    pub weights: Weights,
    /// Where its first edge comes among all, which orders repeats that are spooled apart.
    pub line: u64,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Head {
    ends: u32,
    wide: u16,
    listed_weights: u16,
    weight: f64,
}

impl Frame {
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = (u64, u64, f64)> {
        let ends = self.ends.chunks_exact(2).enumerate();
        ends.map(|(edge, ends)| (ends[0], ends[1], self.weights.get(edge)))
    }

    /// Drops the edges above the diagonal of a symmetric matrix, which mirror those below it.
    pub fn drop_mirrored(&mut self) {
        let kept = self.edges().filter(|(row, column, _)| row >= column);
        let (ends, weights): (Vec<_>, _) =
            kept.map(|(row, column, weight)| ([row, column], weight)).unzip();
        *self =
            Self { ends: ends.into_flattened(), weights: Weights::Each(weights), line: self.line };
    }

    /// All but the line, which is not known yet where frames are made in parallel.
    pub fn encode(&self) -> Vec<u8> {
        let wide = self.ends.iter().fold(0, |all, end| all | end) > u32::MAX.into();
        let (weight, listed) = match &self.weights {
            Weights::All(weight) => (*weight, &[][..]),
            Weights::Each(weights) => (0.0, &weights[..]),
        };
        let ends = self.ends.len() as u32;
        let head =
            Head { ends, wide: wide.into(), listed_weights: (!listed.is_empty()).into(), weight };
        let narrow: Vec<u32> =
            if wide { Vec::new() } else { self.ends.iter().map(|&end| end as u32).collect() };
        let ends = if wide { self.ends.as_bytes() } else { narrow.as_bytes() };
        [head.as_bytes(), ends, listed.as_bytes()].concat()
    }

    pub fn write(encoded: &[u8], line: u64, spool: &mut Spool) -> Result<()> {
        spool.write_value(line)?;
        spool.write(encoded)
    }

    pub fn read(reader: &mut Reader) -> Result<Self> {
        let line = reader.value()?;
        let head: Head = reader.value()?;
        let len = head.ends as usize;
        let ends = if head.wide != 0 {
            read_values(reader, len)?
        } else {
            read_values::<u32>(reader, len)?.into_iter().map(u64::from).collect()
        };
        let weights = match head.listed_weights {
            0 => Weights::All(head.weight),
            _ => Weights::Each(read_values(reader, len / 2)?),
        };
        Ok(Self { ends, weights, line })
    }
}

fn read_values<T: Plain + Default>(reader: &mut Reader, len: usize) -> Result<Vec<T>> {
    let mut values = vec![T::default(); len];
    reader.values(&mut values)?;
    Ok(values)
}
