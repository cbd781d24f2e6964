//! Progress on standard error: a bar on a terminal, and a plain line now and then elsewhere.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};
use panther::{Progress, Stage};

use crate::tools::shared::command::note;

/// Quick work shows no bar at all.
const BAR_DELAY: Duration = Duration::from_millis(300);
const BAR_INTERVAL: Duration = Duration::from_millis(100);
const LINE_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Reporter(Mutex<Option<State>>);

struct State {
    stage: Stage,
    total: Option<u64>,
    /// When each stage first reported, and how far it was. A stage may pause for another.
    origins: HashMap<Stage, (Instant, u64)>,
    terminal: bool,
    bar: Option<ProgressBar>,
    due: Instant,
}

impl Reporter {
    fn state(&self) -> MutexGuard<'_, Option<State>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress for Reporter {
    fn start(&self, stage: Stage, total: Option<u64>) {
        let mut state = self.state();
        let terminal = io::stderr().is_terminal();
        let due = Instant::now() + if terminal { BAR_DELAY } else { LINE_INTERVAL };
        let state = state.get_or_insert_with(|| State {
            stage,
            total,
            origins: HashMap::new(),
            terminal,
            bar: None,
            due,
        });
        (state.stage, state.total) = (stage, total);
        // Only the count goes on from pass to pass; any other stage starts again.
        if stage != Stage::Count {
            state.origins.remove(&stage);
        }
        if let Some(bar) = &state.bar {
            bar.set_prefix(stage.name());
            bar.set_position(0);
            bar.set_message("");
        }
    }

    fn advance(&self, done: u64) {
        if let Some(state) = &mut *self.state() {
            state.show(done);
        }
    }

    fn finish(&self) {
        if let Some(bar) = self.state().take().and_then(|state| state.bar) {
            bar.finish_and_clear();
        }
    }
}

impl State {
    fn show(&mut self, done: u64) {
        let now = Instant::now();
        let (since, first) = *self.origins.entry(self.stage).or_insert((now, done));
        // Results that scroll past are progress enough, and a bar would be drawn among them.
        if now < self.due || (self.stage == Stage::Query && io::stdout().is_terminal()) {
            return;
        }
        let amount = |count: u64| match self.stage.unit() {
            "bytes" => ByteSize(count).to_string(),
            unit => format!("{} {unit}", HumanCount(count)),
        };
        let rate = done.saturating_sub(first) as f64 / (now - since).as_secs_f64();
        let mut text = amount(done);
        if rate > 0.0 && rate.is_finite() {
            text += &format!(", {}/s", amount(rate as u64));
            let left = self.total.and_then(|total| {
                Duration::try_from_secs_f64(total.saturating_sub(done) as f64 / rate).ok()
            });
            text += &left.map_or(String::new(), |left| format!(", {} left", HumanDuration(left)));
        }
        let percent =
            self.total.map(|total| (done as f64 * 100.0 / total.max(1) as f64).min(100.0) as u64);
        if self.terminal {
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{prefix:9} [{bar:20}] {wide_msg}");
                ProgressBar::new(100).with_style(
                    style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "),
                )
            });
            bar.set_prefix(self.stage.name());
            bar.set_position(percent.unwrap_or(0));
            bar.set_message(text);
        } else {
            note(&format!(
                "{}: {}{text}",
                self.stage.name(),
                percent.map_or(String::new(), |percent| format!("{percent}%, "))
            ));
        }
        self.due = now + if self.terminal { BAR_INTERVAL } else { LINE_INTERVAL };
    }
}
