//! Ctrl-C says what is left, and leaves only what can be resumed.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::shell::{Shell, TEAM};

const ENDLESS: &str = "index team.txt -o g.pidx --paths 10000000000 --no-paths --scratch 64M \
                       --memory 32M --threads 1 --quiet";

fn start_until(shell: &Shell, line: &str, file: &str) -> Child {
    let (mut child, start) = (shell.command(line).spawn().unwrap(), Instant::now());
    while !shell.path(file).exists() {
        if start.elapsed() > Duration::from_secs(100) || child.try_wait().unwrap().is_some() {
            child.kill().unwrap();
            panic!("{line} made no {file}: {:?}", child.wait_with_output());
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    // The lock is made a moment before the output is known to the thread that hears signals.
    std::thread::sleep(Duration::from_millis(300));
    child
}

/// Sends the signal, checks that it is what ends the command, and gives the last words.
fn stop(mut child: Child, signal: i32) -> String {
    let _open_input = child.stdin.take();
    let line = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal));
    String::from_utf8(output.stderr).unwrap()
}

/// A test that runs in the background of a shell has Ctrl-C ignored, and its commands with it.
fn signals() -> Vec<i32> {
    let kills = |signal: &i32| {
        let line = format!("kill -{signal} $$");
        Command::new("sh").args(["-c", &line]).status().unwrap().signal().is_some()
    };
    [libc::SIGINT, libc::SIGHUP].into_iter().filter(kills).chain([libc::SIGTERM]).collect()
}

#[test]
fn a_command_that_waits_for_input_stops_and_leaves_nothing() {
    let shell = Shell::new();
    for signal in signals() {
        for line in ["ingest - -o g", "index - -o g --quiet"] {
            let said = stop(start_until(&shell, line, "g.partial/lock"), signal);
            assert!(
                said.contains("stopped before g was written") && said.contains("afresh"),
                "{said}"
            );
            assert_eq!(shell.files(), [""; 0]);
        }
    }
}

#[test]
fn a_build_with_a_checkpoint_says_where_it_will_resume_from() {
    let (shell, signal) = (Shell::new(), signals()[0]);
    shell.write("team.txt", TEAM);
    let said = stop(start_until(&shell, ENDLESS, "g.pidx.partial/data"), signal);
    assert!(said.contains("nothing is left"), "{said}");
    assert_eq!(shell.files(), ["team.txt"]);

    // Checkpoints are seconds apart, so the library leaves the first, of the very same build.
    let stop_at_once = |operation| match operation {
        panther::testing::FileOperation::Checkpoint => Err(std::io::Error::other("stopped")),
        _ => Ok(()),
    };
    let builder = panther::IndexBuilder::new().paths(10_000_000_000).store_paths(false);
    let builder = builder.resources(panther::Resources::new().testing_faults(stop_at_once));
    let edges = panther::EdgeList::from_files([shell.path("team.txt")]);
    assert!(builder.build(edges, shell.path("g.pidx")).is_err());

    let said = stop(start_until(&shell, "index - -o g.pidx", "g.pidx.partial/lock"), signal);
    assert!(said.contains("g.pidx.partial (") && said.contains("an earlier run's"), "{said}");
    // A resumed build cuts the spools back, and that tells when it has taken the checkpoint up.
    let mut child = shell.command(ENDLESS);
    shell.write("g.pidx.partial/postings.offsets", "beyond the checkpoint");
    let child = child.spawn().unwrap();
    while shell.read("g.pidx.partial/postings.offsets").starts_with(b"beyond") {
        std::thread::sleep(Duration::from_millis(5));
    }
    std::thread::sleep(Duration::from_millis(300));
    let said = stop(child, signal);
    assert!(said.contains("the same command will resume from g.pidx.partial ("), "{said}");
}
