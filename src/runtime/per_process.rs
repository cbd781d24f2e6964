//! State that a forked child starts afresh.
//!
//! A child has only the thread that forked. A lock that another thread held stays locked in it, and
//! what that thread was changing stays half changed. So a child neither reads nor frees such state.

use std::sync::OnceLock;

use super::fork;

/// A value of which each process has its own.
#[derive(Debug)]
pub(crate) struct PerProcess<T> {
    generation: u64,
    /// Emptied only when it is dropped.
    value: Option<T>,
    of_child: OnceLock<Box<Self>>,
}

impl<T> PerProcess<T> {
    fn new(value: T) -> Self {
        fork::watch();
        Self { generation: fork::generation(), value: Some(value), of_child: OnceLock::new() }
    }

    /// This process's value, which a child makes by `fresh` when it first asks.
    #[inline]
    pub fn get_or(&self, fresh: impl Fn() -> T) -> &T {
        let mut next = self;
        loop {
            match &next.value {
                Some(value) if next.generation == fork::generation() => return value,
                _ => next = next.of_child.get_or_init(|| Box::new(Self::new(fresh()))),
            }
        }
    }
}

impl<T: Default> PerProcess<T> {
    #[inline]
    pub fn get(&self) -> &T {
        self.get_or(T::default)
    }
}

impl<T: Default> Default for PerProcess<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> Drop for PerProcess<T> {
    fn drop(&mut self) {
        if self.generation != fork::generation() {
            std::mem::forget(self.value.take());
        }
    }
}
