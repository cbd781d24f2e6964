//! `panther` and the help of every command that it lists.

use std::fs;
use std::path::Path;

use crate::shell::Shell;

#[track_caller]
fn printed(shell: &Shell, line: &str) -> String {
    let finished = shell.script(line);
    assert_eq!(finished.status, Some(0), "{line}: {}", finished.err);
    finished.out
}

/// The commands that a bare `panther` lists.
fn commands(shell: &Shell) -> Vec<String> {
    let help = printed(shell, "panther");
    let list = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let names = list.lines().filter_map(|line| line[2..].split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn panther_lists_every_program() {
    let programs = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tools/bin")).unwrap();
    let mut programs: Vec<_> = programs.map(|file| file.unwrap().file_name()).collect();
    let listed = commands(&Shell::new()).into_iter().map(|name| format!("panther-{name}.rs"));
    let mut listed: Vec<_> = listed.chain(["panther.rs".to_owned()]).collect();
    programs.sort();
    listed.sort();
    assert_eq!(programs, listed.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn every_help_ends_with_examples_that_run() {
    for command in commands(&Shell::new()).into_iter().chain([String::new()]) {
        let shell = Shell::new();
        printed(&shell, concat!("cp -R '", env!("CARGO_MANIFEST_DIR"), "/examples' ."));
        shell.ok("ingest examples/office.tsv -o office.pgraph");
        shell.ok("index office.pgraph -o office.pidx");
        let help = printed(&shell, &format!("panther {command} --help"));
        let examples = help.rsplit_once("\nExamples:\n").unwrap().1.lines().map(str::trim);
        let examples: Vec<_> =
            examples.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
        assert!(matches!(examples.len(), 2 | 3), "panther {command}: {examples:?}");
        for example in examples {
            assert!(example.contains(&format!("panther {command}")), "{example}");
            printed(&shell, example);
        }
    }
}

#[test]
fn a_subcommand_is_its_program() {
    let shell = Shell::with_team();
    let general = commands(&shell).into_iter().flat_map(|command| {
        ["--version", "--describe man", "--describe zsh"].map(|flag| format!("{command} {flag}"))
    });
    let particular = [
        "query team.pidx ana -k 3",
        "query team.pidx nobody",
        "query team.pidx ana --with bo -k 3",
        "index team.txt --dry-run --quiet | head -n 4",
        "inspect info team.pidx",
        "ingest absent.txt -o g.pgraph",
        "generate 10 20",
    ];
    for line in general.chain(particular.map(str::to_owned)) {
        let [spaced, joined] = [' ', '-'].map(|mark| shell.script(&format!("panther{mark}{line}")));
        assert_eq!(spaced, joined, "{line}");
    }
}

#[test]
fn wrong_usage_names_the_command_as_it_was_typed() {
    let shell = Shell::new();
    for command in commands(&shell) {
        for typed in [format!("panther {command}"), format!("panther-{command}")] {
            let finished = shell.script(&format!("{typed} --no-such-flag"));
            assert_eq!(finished.status, Some(2));
            assert!(finished.err.contains(&format!("Usage: {typed} ")), "{}", finished.err);
        }
    }
    let misspelt = shell.script("panther qeury");
    assert_eq!(misspelt.status, Some(2));
    assert!(misspelt.err.contains("'query'"), "{}", misspelt.err);
}

#[test]
fn the_man_page_and_the_completions_know_every_command() {
    let shell = Shell::new();
    for form in ["man", "bash", "zsh", "fish"] {
        let text = printed(&shell, &format!("panther --describe {form}"));
        assert!(commands(&shell).iter().all(|command| text.contains(command)), "{form}");
        assert!(text.contains(if form == "man" { ".SH EXAMPLES" } else { "structural" }), "{form}");
    }
}

#[test]
fn a_job_that_is_no_subcommand_names_its_option() {
    let finished = Shell::new().script("panther recommend ratings.csv");
    assert_eq!(finished.status, Some(2));
    assert!(finished.err.contains("panther query --recommend"), "{}", finished.err);
}
