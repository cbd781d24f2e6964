//! Memory, threads and scratch space.

use std::path::PathBuf;

use bytesize::ByteSize;
use panther::Resources;
use pyo3::prelude::*;

use crate::error::{invalid, unsigned};

/// A number of bytes, or text such as `512MiB`.
#[derive(FromPyObject)]
pub enum Size {
    #[pyo3(annotation = "int")]
    Bytes(i128),
    #[pyo3(annotation = "str")]
    Text(String),
}

impl Size {
    /// As on the command line, a bare K, M, G or T is a power of 1024.
    pub fn bytes(self, name: &str) -> PyResult<u64> {
        let expected = "a size such as 512MiB, 4G or 1.5GB";
        match self {
            Self::Bytes(bytes) => u64::try_from(bytes).map_err(|_| invalid(name, expected, bytes)),
            Self::Text(text) => {
                let bare = text.ends_with(|unit| "kKmMgGtT".contains(unit));
                let size = if bare { format!("{text}iB").parse() } else { text.parse() };
                size.map(|size: ByteSize| size.as_u64()).map_err(|_| invalid(name, expected, text))
            }
        }
    }
}

#[pyclass(frozen, module = "panther_sim._native")]
pub struct Limits(pub Resources);

#[pymethods]
impl Limits {
    #[new]
    fn new(
        memory: Option<Size>,
        threads: Option<i128>,
        tmp_dir: Option<PathBuf>,
    ) -> PyResult<Self> {
        let memory = memory.map(|size| size.bytes("memory")).transpose()?;
        let resources = memory.into_iter().fold(Resources::new(), Resources::memory);
        let resources =
            unsigned("threads", threads)?.into_iter().fold(resources, Resources::threads);
        Ok(Self(tmp_dir.into_iter().fold(resources, Resources::tmp_dir)))
    }
}
