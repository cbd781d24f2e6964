//! A process that is kept open ends one answer for each question, whatever it is sent.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::shell::*;

/// Sends each question only after the end of the last answer, and gives the rows of each.
fn rows_of_answers(shell: &Shell, options: &str, questions: &[&[u8]]) -> Vec<usize> {
    let line = format!("query g.txt --separate --format jsonl {options}");
    let mut child = shell.command(&line).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(output).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    let ask = |question: &&[u8]| {
        input.write_all(&[question, &b"\n"[..]].concat()).unwrap();
        // The limit only turns a deadlock into a failure.
        let lines = std::iter::repeat_with(|| receiver.recv_timeout(Duration::from_secs(30)));
        lines.take_while(|line| !line.as_ref().unwrap().is_empty()).count()
    };
    let counts = questions.iter().map(ask).collect();
    drop(input);
    child.wait().unwrap();
    assert_eq!(receiver.iter().count(), 0, "{options}");
    counts
}

#[test]
fn every_line_gets_one_end_of_answer() {
    let shell = Shell::new();
    shell.write("g.txt", format!("{TEAM}fay zoë\n"));
    let long = vec![b'x'; 3 << 20];
    let odd: [&[u8]; 10] =
        [b"", b"\r", b"#rust", b"name", b",,", b"\xff\xfe", b"\xc3", b"a\0", b"%PDF-1.4", &long];
    for line in odd {
        for (options, good) in [("--from-file - -k 1", "zoë"), ("--pairs -", "zoë ana")] {
            let questions = [line, good.as_bytes(), line, good.as_bytes()];
            assert_eq!(rows_of_answers(&shell, options, &questions), [0, 1, 0, 1]);
        }
    }
    assert_eq!(rows_of_answers(&shell, "--from-file - -k 1 --header", &[b"bo", b"bo"]), [0, 1]);
    let baskets: [&[u8]; 5] = [b"name\n", b"", b"#rust\n", b"ana\n\xff\n", b"ana\nbo\n"];
    assert_eq!(rows_of_answers(&shell, "--from-file - -k 1 --together", &baskets), [0, 0, 0, 0, 1]);
    let undecodable: [&[u8]; 2] = [b"zo\xeb", b"bo"];
    assert_eq!(rows_of_answers(&shell, "--from-file - -k 1", &undecodable), [0, 1]);
    shell.write("g.txt", b"bo zo\xeb\n");
    assert_eq!(
        rows_of_answers(&shell, "--from-file - -k 1 --encoding latin1", &undecodable),
        [1, 1]
    );
}

#[test]
fn a_basket_needs_its_side_unless_its_labels_settle_it() {
    let shell = Shell::new();
    shell.write("g.txt", "1 1\n1 2\n2 2\n2 3\n3 3\n3 50\n7 50\n7 1\n");
    let line = |words: &str| format!("query g.txt --bipartite --together {words}");
    shell.write("both", "1\n2\n");
    for basket in ["1 2", "--from-file both", "1 2 999 --skip-unknown", "1 7 --skip-unknown"] {
        shell.refuses(&line(basket), 2, &["--side source", "--side target"]);
    }
    for (basket, side) in
        [("1 7", "source"), ("1 50", "target"), ("999 50 --skip-unknown", "target")]
    {
        assert_eq!(shell.ok(&line(basket)), shell.ok(&line(&format!("{basket} --side {side}"))));
    }
    shell.refuses(&line("7 50 --skip-unknown"), 1, &["only a source", "only a target"]);
    let baskets: [&[u8]; 3] = [b"1\n2\n", b"1\n50\n", b"1\n7\n"];
    let options = "--bipartite --together --from-file - -k 1";
    assert_eq!(rows_of_answers(&shell, options, &baskets), [0, 0, 1]);
    shell.ok("query g.txt --directed --together 1 2");
}

#[test]
fn a_return_inside_a_line_does_not_end_it() {
    let shell = Shell::new();
    shell.write("g.txt", TEAM);
    let lines: [&[u8]; 4] = [b"zz\rbo", b"bo\r", b"ana\rbo", b"bo"];
    assert_eq!(rows_of_answers(&shell, "--from-file - -k 1", &lines), [0, 1, 0, 1]);
    let pairs: [&[u8]; 2] = [b"ana bo\rbo cy", b"ana bo\r"];
    assert_eq!(rows_of_answers(&shell, "--pairs -", &pairs), [0, 1]);
}
