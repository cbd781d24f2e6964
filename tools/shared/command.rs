//! How every command starts and ends.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use clap_complete::Shell;

/// Why a command failed. Only an error of writing to standard output may be a bare `io::Error`.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Parses the arguments, runs the command and gives the exit status of the contract.
pub fn run<Args: Parser>(command: impl FnOnce(Args) -> Result<(), Failure>) -> ExitCode {
    let outcome = describe::<Args>().unwrap_or_else(|| command(Args::parse()));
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

/// `COMMAND --describe man|bash|zsh|fish` prints a manual page or shell completions.
fn describe<Args: Parser>() -> Option<Result<(), Failure>> {
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    let [flag, form] = &words[..] else { return None };
    let (mut command, mut text) = (Args::command(), Vec::new());
    match form.to_str().filter(|_| flag == "--describe")? {
        "man" => clap_mangen::Man::new(command).render(&mut text).ok()?,
        shell => {
            let name = command.get_name().to_owned();
            clap_complete::generate(
                Shell::from_str(shell, true).ok()?,
                &mut command,
                name,
                &mut text,
            );
        }
    }
    Some(io::stdout().write_all(&text).map_err(Into::into))
}

/// Writes a line to standard error. A closed standard error is no reason to fail.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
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
