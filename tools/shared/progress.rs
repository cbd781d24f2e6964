//! Progress on standard error: a bar on a terminal, and a plain line now and then elsewhere.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use indicatif::{HumanCount, HumanDuration};
use panther::{Progress, Stage};

use crate::tools::shared::command::{clear_bar, draw_bar, note};

/// Quick work shows no bar at all.
const BAR_DELAY: Duration = Duration::from_millis(300);
const BAR_INTERVAL: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 20;
const LINE_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Reporter(Mutex<Option<State>>);

struct State {
    stage: Stage,
    total: Option<u64>,
    /// When each stage first reported, and how far it was. A stage may pause for another.
    origins: HashMap<Stage, (Instant, u64)>,
    terminal: bool,
    /// Whether a bar has been drawn yet.
    drawn: bool,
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
        let terminal = io::stderr().is_terminal() && std::env::var("TERM").as_deref() != Ok("dumb");
        let due = Instant::now() + if terminal { BAR_DELAY } else { LINE_INTERVAL };
        let state = state.get_or_insert_with(|| State {
            stage,
            total,
            origins: HashMap::new(),
            terminal,
            drawn: false,
            due,
        });
        (state.stage, state.total) = (stage, total);
        // Only the count goes on from pass to pass; any other stage starts again.
        if stage != Stage::Count {
            state.origins.remove(&stage);
        }
        if state.drawn {
            draw(stage, 0, "");
        }
    }

    fn advance(&self, done: u64) {
        if let Some(state) = &mut *self.state() {
            state.show(done);
        }
    }

    fn finish(&self) {
        self.state().take();
        clear_bar();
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
            self.drawn = true;
            draw(self.stage, percent.unwrap_or(0), &text);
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

fn draw(stage: Stage, percent: u64, text: &str) {
    let arrow = "=".repeat(percent as usize * BAR_WIDTH / 100) + ">";
    draw_bar(&format!("{:9} [{arrow:BAR_WIDTH$.BAR_WIDTH$}] {text}", stage.name()));
}
