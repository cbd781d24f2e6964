//! The path store: every path's vertices, packed, in path order.
//!
//! Each path is filled to a whole byte, so path p starts at byte p times the stride and needs no offset.

use std::ops::Range;
use std::sync::Arc;

use crate::error::require;
use crate::graph::vertex_width;
use crate::sample::Sample;
use crate::{Container, PathId, Result, Section, bits, names};

/// How one path is packed.
#[derive(Clone, Copy, Debug)]
pub struct PathLayout {
    /// The vertices in a path.
    pub len: usize,
    /// The bits of a vertex.
    pub width: u32,
    /// The bytes from one path to the next.
    pub stride: usize,
}

impl PathLayout {
    /// The layout for a graph of so many vertices.
    pub fn new(vertices: u32, sample: &Sample) -> Self {
        let (len, width) = (sample.path_len(), vertex_width(vertices));
        Self { len, width, stride: bits::packed_len(len as u64, width) as usize }
    }

    /// Appends paths, given as consecutive runs of `len` vertices.
    #[inline(always)]
    pub fn append(&self, paths: &[u32], out: &mut Vec<u8>) {
        bits::append_with(
            out,
            paths.len() / self.len * self.stride,
            #[inline(always)]
            |writer| {
                for path in paths.chunks_exact(self.len) {
                    writer.put_all(path, self.width);
                    writer.align();
                }
            },
        );
    }
}

/// The reader of the path store.
#[derive(Clone, Debug)]
pub struct Paths {
    section: Section,
    layout: PathLayout,
    vertices: u32,
}

impl Paths {
    /// Finds the section, and checks its length.
    pub fn open(file: &Arc<Container>, vertices: u32, sample: &Sample) -> Result<Self> {
        let layout = PathLayout::new(vertices, sample);
        let section = file.sized_section(names::PATHS, sample.paths * layout.stride as u64)?;
        Ok(Self { section, layout, vertices })
    }

    fn bytes(&self, paths: Range<u64>) -> Range<u64> {
        let stride = self.layout.stride as u64;
        paths.start.saturating_mul(stride)..paths.end.saturating_mul(stride)
    }

    /// Fills `out` with the vertices of consecutive paths, from `first` on.
    #[inline]
    pub fn read(&self, first: PathId, out: &mut [u32]) -> Result<()> {
        let end = first.0.saturating_add((out.len() / self.layout.len) as u64);
        let PathLayout { len, width, stride } = self.layout;
        let bytes = self.section.read(self.bytes(first.0..end))?;
        for (number, path) in out.chunks_exact_mut(len).enumerate() {
            bits::unpack(&bytes[number * stride..], width, path);
        }
        require(
            out.iter().all(|&vertex| vertex < self.vertices),
            names::PATHS,
            "vertices of the graph",
        )
    }
}
