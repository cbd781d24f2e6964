//! How a command starts, as `panther-NAME` or as `panther NAME`, and how it describes itself.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{ArgMatches, Parser, ValueEnum};
use clap_complete::Shell;
use clap_mangen::roff::{Roff, roman};

use crate::tools::shared::command::{Failure, exit_status};
use crate::tools::shared::reading::usage;
use crate::tools::shared::{interrupt, overwriting};

/// A purpose, and the line of shell that serves it.
pub type Example = (&'static str, &'static str);

/// A command, implemented by its arguments.
pub trait Command: Parser {
    /// The word after `panther`.
    const NAME: &str;

    /// The two or three examples that end the help. A test runs them in order, in a folder that
    /// holds `examples/`, and `office.pgraph` and `office.pidx` made from `examples/office.tsv`.
    const EXAMPLES: &[Example];

    fn run(args: Self) -> Result<(), Failure>;
}

/// A [`Command`] without its type, so that commands can stand in one list.
///
/// A `panther-NAME` program names only its own tool, so it links only the code that it uses.
pub struct Tool {
    name: &'static str,
    examples: &'static [Example],
    syntax: fn() -> clap::Command,
    run: fn(&mut ArgMatches) -> Result<(), Failure>,
}

impl Tool {
    pub const fn of<Args: Command>() -> Self {
        Self {
            name: Args::NAME,
            examples: Args::EXAMPLES,
            syntax: Args::command,
            run: |matches| Args::run(Args::from_arg_matches_mut(matches)?),
        }
    }

    /// Runs the program `panther-NAME` on the process's arguments.
    pub fn main(&self) -> ExitCode {
        let words: Vec<_> = std::env::args_os().collect();
        self.start(self.program(), &words)
    }

    /// The first of the `words` is the command's own name.
    fn start(&self, syntax: clap::Command, words: &[OsString]) -> ExitCode {
        if let Some(described) = describe(words, self.examples, || self.program()) {
            return exit_status(described);
        }
        let mut matches = syntax.get_matches_from(words);
        interrupt::listen();
        let outcome = overwriting::check(&matches).and_then(|()| (self.run)(&mut matches));
        interrupt::yield_to_signal();
        exit_status(outcome)
    }

    /// The syntax of `panther-NAME`. An action such as `inspect info` shows its own examples.
    fn program(&self) -> clap::Command {
        with_examples((self.syntax)(), self.examples).mut_subcommands(|action| {
            let start = format!("panther {} {} ", self.name, action.get_name());
            let own = self.examples.iter().filter(|(_, line)| line.starts_with(&start));
            with_examples(action, &own.copied().collect::<Vec<_>>())
        })
    }

    /// The syntax of `panther NAME`, which differs only in what its usage lines call it.
    fn subcommand(&self) -> clap::Command {
        let syntax = self.program();
        let (program, spaced) = (syntax.get_name().to_owned(), format!("panther {}", self.name));
        let usage = syntax.get_overridden_usage().map(|usage| usage.to_string());
        let usage = usage.map(|usage| usage.replace(&program, &spaced));
        let syntax = usage.into_iter().fold(syntax, clap::Command::override_usage);
        syntax.name(self.name).display_name(program).bin_name(spaced)
    }
}

/// Runs the tool that the process's first argument names, or else says which there are.
pub fn dispatch(about: &'static str, examples: &[Example], tools: &[Tool]) -> ExitCode {
    /// Jobs that people try as subcommands, and the command that does each.
    const JOBS: [(&str, &str); 3] =
        [("recommend", "query --recommend"), ("roles", "query --structural"), ("similar", "query")];
    let words: Vec<_> = std::env::args_os().collect();
    if let Some(tool) = tools.iter().find(|tool| words.get(1).is_some_and(|w| w == tool.name)) {
        return tool.start(tool.subcommand(), &words[1..]);
    }
    let syntax = || {
        let panther = clap::Command::new("panther").version(env!("CARGO_PKG_VERSION")).about(about);
        with_examples(panther.subcommands(tools.iter().map(Tool::subcommand)), examples)
    };
    if let Some((job, words)) = JOBS.iter().find(|job| words.get(1).is_some_and(|w| w == job.0)) {
        return exit_status(Err(usage(format!("for `{job}`, use `panther {words}`"))));
    }
    exit_status(describe(&words, examples, syntax).unwrap_or_else(|| {
        // This ends the process if it is asked for help or the version, or meets an unknown word.
        syntax().get_matches_from(&words);
        Ok(syntax().print_help()?)
    }))
}

fn with_examples(syntax: clap::Command, examples: &[Example]) -> clap::Command {
    if examples.is_empty() {
        return syntax;
    }
    let style = *syntax.get_styles().get_header();
    let mut text = format!("{style}Examples:{style:#}");
    for (purpose, line) in examples {
        text += &format!("\n  # {purpose}\n  {line}\n");
    }
    syntax.after_help(text)
}

/// `COMMAND --describe man|bash|zsh|fish` prints a manual page or shell completions.
fn describe(
    words: &[OsString],
    examples: &[Example],
    syntax: impl Fn() -> clap::Command,
) -> Option<Result<(), Failure>> {
    let [_, flag, form] = words else { return None };
    let mut text = Vec::new();
    match form.to_str().filter(|_| flag == "--describe")? {
        "man" => {
            let page = clap_mangen::Man::new(syntax().after_help(None::<&str>));
            page.render(&mut text).ok()?;
            let mut section = Roff::new();
            section.control("SH", ["EXAMPLES"]);
            for (purpose, line) in examples {
                section.control("TP", []).text([roman(format!("{purpose}:"))]).text([roman(*line)]);
            }
            section.to_writer(&mut text).ok()?;
        }
        shell => {
            let (shell, mut syntax) = (Shell::from_str(shell, true).ok()?, syntax());
            let name = syntax.get_name().to_owned();
            clap_complete::generate(shell, &mut syntax, name, &mut text);
        }
    }
    Some(io::stdout().write_all(&text).map_err(Into::into))
}
