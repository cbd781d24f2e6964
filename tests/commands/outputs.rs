//! An output costs no input, is what its name says, and reads back.

use std::io::{BufRead, BufReader};

use serde_json::Value;

use crate::shell::*;

const HANDLES: &str = "source,target\n@ana,@bo\n@bo,@cy\n@cy,@dee\n@bo,@dee\n";

#[test]
fn no_command_writes_over_a_file_that_it_reads() {
    let shell = Shell::with_team();
    shell.write("names", "x\tana\n");
    let made = shell.script("mkdir parts && cp team.txt parts/a.shard && cp team.txt parts/b.tsv");
    assert_eq!(made.status, Some(0));
    std::fs::hard_link(shell.path("team.txt"), shell.path("same.pidx")).unwrap();
    for line in [
        "query parts ana -o parts/b.tsv",
        "evaluate parts -o parts/b.tsv",
        "match team.txt parts -o parts/b.tsv",
        "index parts -o parts/a.shard",
        "query - ana -o team.txt < team.txt",
        "query team.pidx --from-file - -o team.txt < team.txt",
        "index - -o same.pidx < team.txt",
        "ingest parts --remove - -o same.pidx < team.txt",
        "query team.txt ana --bipartite --source-labels names -o names",
        "query team.txt ana --bipartite --target-labels names -o names",
        "query team.txt ana -o /dev/fd/1 >> team.txt",
    ] {
        let Finished { status, err, .. } = shell.script(&format!("panther {line}"));
        assert!(status == Some(2) && err.contains("both an input and the output"), "{line}: {err}");
    }
    for name in ["team.txt", "same.pidx", "parts/a.shard", "parts/b.tsv"] {
        assert_eq!(shell.read(name), TEAM.as_bytes());
    }
    shell.write("parts/_notes", "no part");
    shell.ok("query parts ana -o parts/_notes --tmp-dir .");
}

#[cfg(feature = "zip")]
#[test]
fn an_archive_is_an_input_where_its_member_is() {
    use std::io::Write;
    let shell = Shell::new();
    let mut archive = zip::ZipWriter::new(std::fs::File::create(shell.path("n.dat")).unwrap());
    archive.start_file("e.tsv", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(TEAM.as_bytes()).unwrap();
    archive.finish().unwrap();
    shell.refuses("query n.dat/e.tsv ana -o n.dat", 2, &["both an input and the output"]);
    shell.ok("query n.dat/e.tsv ana");
}

#[test]
fn a_file_that_the_shell_opened_is_appended_to() {
    let shell = Shell::with_team();
    let rows = shell.ok("query team.pidx ana");
    std::os::unix::fs::symlink("/dev/stdout", shell.path("link")).unwrap();
    for output in ["/dev/fd/1 >>", "link >>", "/dev/stderr 2>>", "/dev/fd/3 3>>"] {
        shell.write("log", "earlier\n");
        shell.script(&format!("panther query team.pidx ana -o {output} log"));
        assert_eq!(shell.read("log"), format!("earlier\n{rows}").as_bytes(), "{output}");
    }
}

#[test]
fn an_output_is_what_its_name_says() {
    let shell = Shell::with_team();
    shell.write("g.txt", shell.ok("generate 2000 8000"));
    for command in [
        "query g.txt --all --sampled --paths 20000",
        "query team.pidx ana --min-score 9",
        "evaluate team.txt --holdout 0.5",
        "match team.txt team.txt",
    ] {
        shell.ok(&format!("{command} -o o.JSON"));
        let lines = shell.ok(&format!("{command} --format jsonl"));
        let objects = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let array: Vec<Value> = serde_json::from_slice(&shell.read("o.JSON")).unwrap();
        assert!(objects.eq(array), "{command}");

        shell.ok(&format!("{command} -o o.csv.gz --threads 2"));
        shell.ok(&format!("{command} -o again.csv.gz --threads 1 --memory 32MiB"));
        shell.assert_same("o.csv.gz", "again.csv.gz");
        let csv = shell.ok(&format!("{command} --format csv"));
        assert_eq!(shell.script("gzip -dc o.csv.gz").out, csv);

        for name in ["o.xlsx", "o.docx", "o.csv.zst", "o.xml.gz", "o.pidx", "o.zip --format csv"] {
            shell.refuses(&format!("{command} -o {name}"), 2, &["cannot be written as"]);
        }
    }
    shell.refuses("match team.txt team.txt -o o.dot", 2, &["dot"]);
    shell.refuses("query team.pidx ana -o o.parquet --format csv", 2, &["--format"]);
    shell.refuses("query team.pidx ana -o o.json --separate", 2, &["jsonl"]);
    let written = ["again.csv.gz", "g.txt", "o.JSON", "o.csv.gz", "team.pidx", "team.txt"];
    assert_eq!(shell.files(), written);
}

#[test]
fn the_draft_of_a_killed_run_is_cleared_and_that_of_a_live_one_is_not() {
    let shell = Shell::with_team();
    let drafts = || shell.files().iter().filter(|name| name.ends_with(".partial")).count();
    let mut live = shell.command("query team.pidx --from-file - -o live.tsv").spawn().unwrap();
    std::io::Write::write_all(live.stdin.as_mut().unwrap(), b"nobody\n").unwrap();
    BufReader::new(live.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    shell.ok("query team.pidx ana -o o.tsv");
    assert_eq!(drafts(), 1);
    live.kill().and_then(|()| live.wait()).unwrap();
    shell.ok("query team.pidx ana -o o.tsv");
    assert_eq!(drafts(), 0);
}

#[test]
fn guarded_labels_are_counted_and_results_read_back() {
    let shell = Shell::new();
    for (more, guarded) in [("", "4 labels"), ("'@bo,@ana\n\"=a,b\",@cy\n#x,'t\n", "6 labels")] {
        shell.write("g.csv", format!("{HANDLES}{more}"));
        let exact = shell.run("query g.csv --all --recommend -o o.tsv");
        assert!(!exact.err.contains("CSV has"), "{}", exact.err);
        let csv = shell.run("query g.csv --all -o o.csv --quiet");
        assert!(csv.err.contains(guarded) && csv.err.contains("tsv, json"), "{}", csv.err);
        let listed = shell.ok("query g.csv --all");
        shell.write("o.tsv", &listed);
        for file in ["o.csv", "o.tsv"] {
            let pairs = shell.ok(&format!("query g.csv --pairs {file}"));
            for name in ["query", "match"] {
                assert_eq!(column(&pairs, name), column(&listed, name), "{file}");
            }
            let rest = shell.ok(&format!("query g.csv --all --exclude-pairs {file} --header"));
            assert_eq!(rest.lines().count(), 1);
        }
    }
    shell.write("cut", "'@ana\n'@bo\n");
    assert_eq!(column(&shell.ok("query g.csv --from-file cut -k 1"), "query"), ["@ana", "'@bo"]);
}

#[test]
fn a_batch_counts_the_queries_without_a_match() {
    let shell = Shell::new();
    shell.write("g.txt", "ana tea\nbo tea\nbo jam\ncy jam\ncy rye\ndee kelp\neli yam\n");
    for format in ["csv", "jsonl"] {
        let run = shell.run(&format!("query g.txt --bipartite --all --recommend -o o.{format}"));
        assert!(run.err.contains("answered 5 queries; 2 got no match"), "{}", run.err);
    }
}

#[test]
fn a_graph_does_not_replace_an_index() {
    let shell = Shell::with_team();
    shell.write("idx", shell.read("team.pidx"));
    shell.refuses("ingest team.txt -o idx", 2, &["which is an index"]);
    shell.assert_same("idx", "team.pidx");
    shell.ok("index team.txt --no-sample -o idx");
}

#[test]
fn answers_that_are_dropped_are_reported() {
    let shell = Shell::with_team();
    shell.write("o.tsv", "old");
    let ask = |to| shell.feed(&format!("query team.pidx --from-file - {to}"), "ana\nzz\nbo\n");
    let run = ask("-o o.tsv");
    assert!(run.status == Some(1) && run.err.contains("answers were dropped"), "{run:?}");
    assert_eq!(shell.read("o.tsv"), b"old");
    assert!(!ask("").err.contains("dropped"));
    assert_eq!(ask("-o o.tsv --skip-unknown").status, Some(0));
}

#[test]
fn a_format_may_not_contradict_the_name() {
    let shell = Shell::with_team();
    let line = |(name, format)| format!("query team.pidx ana -o {name} --format {format}");
    for asked in [("x.json", "csv"), ("x.csv.gz", "tsv"), ("x.jsonl", "json"), ("x.tsv", "table")] {
        shell.refuses(&line(asked), 2, &["--format"]);
    }
    for asked in [("x.json", "jsonl"), ("x.csv", "csv"), ("x.txt", "csv"), ("x.out", "json")] {
        shell.ok(&line(asked));
    }
}
