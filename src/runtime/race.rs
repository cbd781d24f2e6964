//! Chooses between two ways to the same result by timing both.
//!
//! Which is quicker can depend on the processor's caches, and on how a virtual machine maps its pages.
//! No program can ask for those. So the first tasks take the two ways in turn, as *heats*, and the later
//! ones take the second only if it won clearly more of them. Counting wins lets no single slow task decide.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

const HEATS: usize = 31;
/// The second way must win so many. Where the two are about level, the first is as good.
const TO_WIN: usize = 20;
/// The work may change, so the heats are run again after so many tasks.
const TASKS_PER_RACE: usize = 2048;

/// For tasks that each cost about as much as the next, unit for unit.
#[derive(Default)]
pub(crate) struct Race {
    started: AtomicUsize,
    /// For each heat and each way, the picoseconds that a unit took.
    times: [[AtomicU64; 2]; HEATS],
}

impl Race {
    /// Runs a `task` of so many `units`, and tells it whether to take the second way.
    pub fn run<R>(&self, units: u64, task: impl FnOnce(bool) -> R) -> R {
        let number = self.started.fetch_add(1, Relaxed) % TASKS_PER_RACE;
        let Some(time) = self.times.as_flattened().get(number) else {
            let won =
                |[first, second]: &&[AtomicU64; 2]| second.load(Relaxed) < first.load(Relaxed);
            return task(self.times.iter().filter(won).count() >= TO_WIN);
        };
        let start = Instant::now();
        let result = task(number % 2 == 1);
        time.store(
            (start.elapsed().as_nanos() as u64).saturating_mul(1000) / units.max(1),
            Relaxed,
        );
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn later_tasks_take_the_second_way_if_it_won_enough_heats() {
        for wins in [0, TO_WIN - 1, TO_WIN, HEATS] {
            let race = Race::default();
            let ways: Vec<bool> = (0..2 * HEATS).map(|_| race.run(1, |second| second)).collect();
            assert_eq!(ways, [false, true].repeat(HEATS));
            for (heat, [first, second]) in race.times.iter().enumerate() {
                first.store(10, Relaxed);
                second.store(if heat < wins { 9 } else { 1_000_000 }, Relaxed);
            }
            assert_eq!(race.run(1, |second| second), wins >= TO_WIN);
        }
    }
}
