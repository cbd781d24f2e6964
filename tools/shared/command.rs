//! How every command fails, and how it speaks on standard error.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

// A terminal's codes to erase the cursor's line, and to cut long lines or wrap them again.
const ERASE: &str = "\r\x1b[K";
const CUT: &str = "\x1b[?7l";
const WRAP: &str = "\x1b[?7h";

/// Whether the cursor's line holds a progress bar. It changes only while standard error is locked.
static BAR_IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Why a command failed. Only an error of writing to standard output may be a bare `io::Error`.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Says why a command failed, if it did, and gives the exit status that the manual promises.
pub fn exit_status(outcome: Result<(), Failure>) -> ExitCode {
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    if let Some(usage) = failure.downcast_ref::<clap::Error>() {
        note(usage.to_string().trim_end());
        return ExitCode::from(2);
    }
    match failure.downcast_ref::<io::Error>() {
        Some(error) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Some(error) => note(&format!("error: cannot write to standard output: {error}")),
        None => note(&format!("error: {failure}")),
    }
    let usage = failure.downcast_ref::<panther::Error>().is_some_and(panther::Error::is_usage);
    ExitCode::from(if usage { 2 } else { 1 })
}

/// Writes a line to standard error. A closed standard error is no reason to fail.
pub fn note(line: &str) {
    let mut stderr = io::stderr().lock();
    clear_bar();
    let _ = writeln!(stderr, "{}", printable(line));
}

/// Draws a bar on the terminal in place of the last one. The cursor goes back to the start of the
/// line, so that the echo of a Ctrl-C stays on it and is erased with it.
pub fn draw_bar(bar: &str) {
    let mut stderr = io::stderr().lock();
    BAR_IS_SHOWN.store(true, Relaxed);
    let _ = stderr.write_all(format!("{ERASE}{CUT}{bar}{WRAP}\r").as_bytes());
}

pub fn clear_bar() {
    let mut stderr = io::stderr().lock();
    if BAR_IS_SHOWN.swap(false, Relaxed) {
        let _ = stderr.write_all(ERASE.as_bytes());
    }
}

/// The text with escapes for control codes, and for the marks that reorder a terminal's line.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                safe.extend(character.escape_unicode())
            }
            _ if character.is_control() => safe.extend(character.escape_default()),
            _ => safe.push(character),
        }
    }
    safe
}
