//! The returns that earlier queries have worked out.
//!
//! Popular vertices are in many lists. Their returns depend on the key alone, so finding them here
//! changes no result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

use crate::runtime::PerProcess;

/// Threads seldom wait for each other with so many locks.
const SHARDS: usize = 64;
/// A key, a pointer, the map's spare room and the allocator's.
const ENTRY_BYTES: usize = 96;

type Shard = HashMap<u128, Box<[f64]>>;

/// A shard is emptied when it is full.
#[derive(Debug)]
pub(super) struct Memo {
    shards: Vec<PerProcess<Mutex<Shard>>>,
    shard_len: usize,
}

impl Memo {
    pub fn new(bytes: usize, steps: usize) -> Self {
        let shards = std::iter::repeat_with(PerProcess::default).take(SHARDS).collect();
        Self { shards, shard_len: bytes / SHARDS / (ENTRY_BYTES + size_of::<f64>() * (steps + 1)) }
    }

    fn shard(&self, key: u128) -> MutexGuard<'_, Shard> {
        self.shards[key as usize % SHARDS].get().lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fills `returns` from an earlier call with the same key, or else by `compute`.
    pub fn fill<E>(
        &self,
        key: u128,
        returns: &mut [f64],
        compute: impl FnOnce(&mut [f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(known) = self.shard(key).get(&key).filter(|known| known.len() == returns.len())
        {
            returns.copy_from_slice(known);
            return Ok(());
        }
        compute(returns)?;
        let mut shard = self.shard(key);
        if shard.len() >= self.shard_len {
            shard.clear();
        }
        shard.insert(key, Box::from(&*returns));
        Ok(())
    }
}
