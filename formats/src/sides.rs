//! The `sides` section, which only a two-sided graph has.
//!
//! Every edge of such a graph joins a source to a target, and the sources are numbered first.

use std::sync::Arc;

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::require;
use crate::labels::LabelKind;
use crate::{Container, FormatError, Result, names};

const BIPARTITE: u64 = 1;
const DIRECTED: u64 = 2;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredSides {
    kind: U64,
    sources: U64,
    target_labels: [U64; 2],
}

/// How a graph's vertices fall into two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TwoSides {
    /// The number of sources, which is also the number of the first target.
    pub sources: u32,
    /// How the targets' own labels are stored. In a directed graph they have none, since they
    /// share the list of the sources.
    pub target_labels: Option<LabelKind>,
}

impl TwoSides {
    /// The section's bytes.
    pub fn encode(&self) -> Vec<u8> {
        let stored = StoredSides {
            kind: self.target_labels.map_or(DIRECTED, |_| BIPARTITE).into(),
            sources: u64::from(self.sources).into(),
            target_labels: self.target_labels.map_or([U64::ZERO; 2], LabelKind::encode),
        };
        stored.as_bytes().to_vec()
    }

    /// Reads the section of a graph with so many `vertices`, if it has one.
    pub(crate) fn read(file: &Arc<Container>, vertices: u32) -> Result<Option<Self>> {
        let Some(section) = file.find(names::SIDES) else { return Ok(None) };
        let stored: &StoredSides = section.item(0)?;
        let sources = u32::try_from(stored.sources.get()).unwrap_or(0);
        require((1..vertices).contains(&sources), names::SIDES, "a vertex on each side")?;
        let targets = vertices - sources;
        let target_labels = match stored.kind.get() {
            BIPARTITE => Some(LabelKind::decode(stored.target_labels, targets, names::SIDES)?),
            DIRECTED if sources == targets => None,
            _ => {
                let expected = "a bipartite graph, or a directed one with sides of one size";
                return Err(FormatError::impossible(names::SIDES, expected));
            }
        };
        Ok(Some(Self { sources, target_labels }))
    }
}
