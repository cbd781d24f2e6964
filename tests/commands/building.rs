//! `panther-ingest`, `panther-index` and `panther-inspect`.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};
use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use crate::shell::*;

#[test]
fn every_way_of_giving_a_graph_makes_one_index() {
    let shell = Shell::with_team();
    shell.write("a.csv", "fay,eli\neli,dee\nbo,ana\n");
    shell.write("b.tsv", "dee\tcy\ncy\tbo\ncy\tana\nana\tbo\n");
    shell.ok("ingest a.csv b.tsv -o g.pgraph");
    shell.write("ids.graph", "6\t6\n0\t1\t9\n0\t2\t1\n1\t2\t1\n2\t3\t1\n3\t4\t1\n4\t5\t1\n");
    shell.write("names", "fay\t5\nana\t0\nbo\t1\ncy\t2\ndee\t3\neli\t4\n");
    for (input, text) in [
        ("g.pgraph --threads 1", ""),
        ("a.csv b.tsv --threads 3 --memory 64MiB --scratch 1G --tmp-dir .", ""),
        ("team.pidx", ""),
        ("-", TEAM),
    ] {
        let finished = shell.feed(&format!("index {input} -o again.pidx --paths 2000"), text);
        assert_eq!((finished.status, &*finished.out), (Some(0), ""), "{}", finished.err);
        assert!(finished.err.contains("wrote again.pidx"), "{}", finished.err);
        shell.assert_same("again.pidx", "team.pidx");
    }
    shell.ok("index ids.graph --labels names --unweighted -o again.pidx --paths 2000");
    shell.assert_same_but(
        "again.pidx",
        "team.pidx",
        &["ids", "ids.offsets", "ids.order", "origin"],
    );
    for shard in 1..=2 {
        shell.ok(&format!("index g.pgraph -o {shard}.shard --paths 2000 --shard {shard}/2"));
    }
    shell.refuses("index 2.shard --merge -o merged.pidx", 1, &["1/2", "missing"]);
    shell.ok("index 2.shard 1.shard --merge -o merged.pidx");
    shell.assert_same("merged.pidx", "team.pidx");
}

#[test]
fn quiet_commands_say_nothing_and_a_dry_run_writes_nothing() {
    let shell = Shell::with_team();
    let plan = shell.ok("index team.txt -o new.pidx --dry-run");
    for fact in ["paths", "144190", "index size", "scratch space", "passes", "rough time"] {
        assert!(plan.contains(fact), "{plan} lacks {fact}");
    }
    assert_eq!(shell.files(), ["team.pidx", "team.txt"]);
    for line in ["ingest team.txt -o g", "index g -o i --paths 9", "inspect verify i"] {
        let finished = shell.run(&format!("{line} --quiet"));
        assert_eq!((finished.status, finished.out + &finished.err), (Some(0), String::new()));
    }
}

#[test]
fn repeats_follow_the_chosen_rule() {
    let shell = Shell::new();
    shell.write("g.txt", "1 2 0.5\n2 1 4\n");
    for (option, weight) in
        [("", 4.5), ("--repeats max", 4.0), ("--repeats count", 2.0), ("--unweighted", 1.0)]
    {
        shell.ok(&format!("ingest g.txt -o g.pgraph {option}"));
        assert_eq!(shell.ok("inspect export g.pgraph edges"), format!("1\t2\t{weight}\n"));
    }
}

#[test]
fn info_and_export_describe_the_index() {
    let shell = Shell::with_team();
    shell.ok("index team.txt -o g.pidx --epsilon 0.1 --delta 0.2 --c 1 --steps 3 --dim 8 --seed 9");
    let info: Value = serde_json::from_str(&shell.ok("inspect info g.pidx --json")).unwrap();
    // ceil(1 / 0.01 * (log2(6) + 1 + ln(5))) paths.
    let facts = json!({
        "format_version": 1, "vertices": 6, "edges": 6, "paths": 520, "steps": 3, "dim": 8,
        "epsilon": 0.1, "delta": 0.2, "seed": 9,
    });
    for (name, value) in facts.as_object().unwrap() {
        assert_eq!(&info[name], value, "{name}");
    }
    assert!(info["sections"]["paths"].as_u64().unwrap() > 520);

    let paths = rows(&shell.ok("inspect export g.pidx paths"), '\t');
    assert!(paths.len() == 520 && paths.iter().all(|path| path.len() == 4));
    let vectors = rows(&shell.ok("inspect export g.pidx vectors"), '\t');
    assert_eq!(vectors.len(), 6);
    for vector in vectors {
        let own = paths.iter().filter(|path| path.contains(&vector[0])).count() as f64 / 520.0;
        assert!((vector[1].parse::<f64>().unwrap() - own).abs() < 1e-6);
        assert_eq!(vector[7..], ["0", "0"]);
    }
}

/// Ends a child that a failed assertion would leave stopped for ever.
struct Running(Child);

impl Running {
    fn signal(&self, signal: &str) {
        let line = format!("kill -{signal} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    fn wait_until(&mut self, condition: impl Fn() -> bool) {
        while !condition() {
            assert!(self.0.try_wait().unwrap().is_none(), "the build ended too soon");
            sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn a_killed_build_goes_on_to_the_same_bytes() {
    let shell = Shell::new();
    shell.write("g.txt", shell.ok("generate 3000 20000"));
    shell.ok("ingest g.txt -o g.pgraph");
    shell.write("g.pidx", "an earlier index");
    let build = |output| format!("index g.pgraph -o {output} --paths 3000000 --threads 1");
    let mut child = Running(shell.command(&build("g.pidx")).spawn().unwrap());
    child.wait_until(|| shell.path("g.pidx.partial/data").metadata().is_ok_and(|m| m.len() > 0));

    // Checkpoints are five seconds apart, so one is due when the build wakes.
    child.signal("STOP");
    shell.refuses(&build("g.pidx"), 1, &["another build", "g.pidx"]);
    shell.ok(&build("undisturbed.pidx"));
    sleep(Duration::from_secs(5));
    child.signal("CONT");
    child.wait_until(|| shell.path("g.pidx.partial/checkpoint").exists());
    child.signal("KILL");
    assert_eq!(child.0.wait().unwrap().signal(), Some(9));
    assert_eq!(shell.read("g.pidx"), b"an earlier index");

    let summary = shell.run(&build("g.pidx")).err;
    assert!(summary.contains("resumed"), "{summary}");
    shell.assert_same("g.pidx", "undisturbed.pidx");
    assert_eq!(shell.files(), ["g.pgraph", "g.pidx", "g.txt", "undisturbed.pidx"]);
}

#[test]
fn pajek_and_gml_give_the_file_that_their_edge_list_gives() {
    let shell = Shell::new();
    let nodes = "node [ id 1 label \"a\" ] node [ id 2 label \"b\" ] node [ id 3 label \"c\" ]";
    let many = "1 2\n".repeat(400_000);
    for (list, text) in [
        ("a b\nb c\n", format!("*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n{many}2 1\n2 3\n")),
        ("a b 4e5\nb c 2\n", format!("*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n{many}2 3 2\n")),
        (
            "a b 1\nb c 2\n",
            format!(
                "graph [ {nodes} edge [ source 1 target 2 ] edge [ source 2 target 3 value 2 ] ]"
            ),
        ),
    ] {
        shell.write("list", list);
        shell.write("other", text);
        shell.ok("ingest list -o list.pgraph");
        shell.ok("ingest other -o other.pgraph --memory 32MiB");
        assert!(shell.read("list.pgraph") == shell.read("other.pgraph"), "{list}");
    }
}
