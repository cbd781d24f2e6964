//! A costly value that is made when it is first needed.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::per_process::PerProcess;
use crate::error::Result;

/// One thread makes it while the others wait. A failure, or a fork meanwhile, leaves it to the next.
#[derive(Debug)]
pub(crate) struct MadeOnce<T> {
    value: OnceLock<T>,
    making: PerProcess<Mutex<()>>,
}

impl<T> MadeOnce<T> {
    pub fn new() -> Self {
        Self { value: OnceLock::new(), making: PerProcess::default() }
    }

    pub fn get(&self) -> Option<&T> {
        self.value.get()
    }

    pub fn get_or_make(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.get() {
            return Ok(value);
        }
        let _making = self.making.get().lock().unwrap_or_else(PoisonError::into_inner);
        self.get().map_or_else(|| make().map(|made| self.value.get_or_init(|| made)), Ok)
    }
}
