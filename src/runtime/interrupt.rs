//! Giving work up at once, for a program that is about to end.

use std::fmt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// Gives up the work of any [`Resources`](super::Resources::interrupt) that hold it, and tidies up.
///
/// [`Progress::cancelled`](super::Progress::cancelled) waits for the work to notice, which it
/// cannot while it waits for input. This does not wait, so the process may end straight after it.
///
/// ```
/// let interrupt = panther::Interrupt::new();
/// let resources = panther::Resources::new().interrupt(&interrupt);
/// // Later, on the thread that waits for Ctrl-C:
/// for leftovers in interrupt.trigger() {
///     eprintln!("{} was not written", leftovers.output.display());
/// }
/// ```
#[derive(Clone, Default)]
pub struct Interrupt(Arc<Shared>);

#[derive(Default)]
struct Shared {
    triggered: AtomicBool,
    outputs: Mutex<Vec<Weak<dyn Unfinished>>>,
}

/// What is left of an output that was given up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leftovers {
    /// The output. Any earlier file there is untouched.
    pub output: PathBuf,
    /// The folder with a checkpoint, or `None` if there was none and everything has been removed.
    pub folder: Option<PathBuf>,
    /// The size of the folder's files.
    pub bytes: u64,
    /// Whether the same work is known to resume. It is not where the checkpoint is an earlier
    /// run's, which this one had not yet compared with its own input.
    pub resumable: bool,
}

/// An output that is being written.
pub(crate) trait Unfinished: Send + Sync {
    /// Stops it from changing, and removes what cannot be resumed. `None` if it is already whole.
    fn give_up(&self) -> Option<Leftovers>;
}

impl Interrupt {
    /// One that has not been triggered.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives up every unfinished output, and tells what is left of each. The work, and any that is
    /// started later, ends with [`Error::Cancelled`](crate::Error::Cancelled).
    ///
    /// It takes locks, so call it on a thread and not in a signal handler.
    pub fn trigger(&self) -> Vec<Leftovers> {
        self.0.triggered.store(true, SeqCst);
        self.outputs().iter().filter_map(|output| output.upgrade()?.give_up()).collect()
    }

    /// Whether [`trigger`](Self::trigger) has been called.
    pub fn is_triggered(&self) -> bool {
        self.0.triggered.load(SeqCst)
    }

    pub(crate) fn watch(&self, output: Weak<dyn Unfinished>) {
        let mut outputs = self.outputs();
        outputs.retain(|earlier| earlier.strong_count() > 0);
        outputs.push(output);
    }

    fn outputs(&self) -> MutexGuard<'_, Vec<Weak<dyn Unfinished>>> {
        self.0.outputs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupt").field("triggered", &self.is_triggered()).finish()
    }
}
