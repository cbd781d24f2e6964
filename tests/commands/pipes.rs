//! The commands at the end of another program's pipe.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::shell::*;

#[test]
fn each_line_of_standard_input_is_answered_as_it_arrives() {
    let shell = Shell::with_team();
    let mut child = shell.command("query team.pidx --from-file - -k 1").spawn().unwrap();
    let (mut questions, answers) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(answers).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    // The limit only turns a deadlock into a failure.
    let next_line = || receiver.recv_timeout(Duration::from_secs(120)).unwrap();

    questions.write_all(b"bo\n").unwrap();
    assert_eq!(next_line(), "query\trank\tmatch\tscore");
    assert!(next_line().starts_with("bo\t1\tcy\t"));
    questions.write_all(b"nobody\nfay\n").unwrap();
    assert!(next_line().starts_with("fay\t1\teli\t"));
    drop(questions);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("line 2"));
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let shell = Shell::new();
    shell.write("g.txt", shell.ok("generate 3000 30000"));
    shell.ok("index g.txt -o g.pidx --paths 30000");
    // Each prints far more than a pipe holds.
    for line in [
        "generate 1000000000 4000000000",
        "query g.pidx --all --sampled --quiet",
        "query g.pidx --all --sampled --quiet --format dot",
        "inspect export g.pidx edges",
        "inspect export g.pidx paths",
        "inspect export g.pidx vectors",
    ] {
        let mut child = shell.command(line).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{line}");
    }
}
