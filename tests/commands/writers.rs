//! Writers that meet, are killed and try again, and the names that they may write to.

use std::collections::BTreeMap;
use std::fs;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::shell::{Finished, Shell, TEAM, rows};

type Model = BTreeMap<(String, String), u32>;

/// Runs an update until it is acknowledged. Some runs are killed at a moment within `span`.
fn deliver(shell: &Shell, line: &str, span: Duration, random: &mut Xoshiro256PlusPlus) {
    let mut was_killed = false;
    loop {
        let mut child = shell.command(line).spawn().unwrap();
        let (kills, moment) = (random.random_bool(0.5), span.mul_f64(random.random()));
        if kills {
            sleep(moment);
            child.kill().unwrap();
        }
        let Finished { status, err, .. } = child.wait_with_output().unwrap().into();
        match status {
            // The caller may die too, before it has seen the status.
            Some(0) if !kills => return,
            Some(0) | None => was_killed = true,
            Some(1) if was_killed && err.contains("already applied") => return,
            Some(1) if err.contains("another build") => sleep(moment),
            _ => panic!("{line}: {status:?}, {err}"),
        }
    }
}

#[test]
fn no_acknowledged_update_is_lost_or_doubled() {
    for (command, file) in [("ingest", "g.pgraph"), ("index --no-sample", "g.pidx")] {
        let shell = Shell::new();
        shell.write("start.txt", "a b 2\n");
        let start = Instant::now();
        shell.ok(&format!("{command} start.txt -o {file}"));
        let span = 2 * start.elapsed();
        let writer = |number: u64| {
            let (mut random, mut sent) = (Xoshiro256PlusPlus::seed_from_u64(number), Vec::new());
            let mut timing = Xoshiro256PlusPlus::seed_from_u64(!number);
            for update in 0..15 {
                let ends =
                    [format!("s{}", random.random_range(0..4)), format!("w{number}-{update}")];
                let edges = ends.map(|end| (end, random.random_range(1..9u32)));
                let text = edges.iter().map(|(end, weight)| format!("a {end} {weight}\n"));
                shell.write(&format!("{number}.txt"), text.collect::<String>());
                deliver(
                    &shell,
                    &format!("{command} {file} {number}.txt -o {file}"),
                    span,
                    &mut timing,
                );
                sent.extend(edges);
            }
            sent
        };
        let sent = scope(|scope| {
            [0, 1, 2].map(|n| scope.spawn(move || writer(n))).map(|w| w.join().unwrap())
        });
        let mut model = Model::from([(("a".into(), "b".into()), 2)]);
        for (end, weight) in sent.concat() {
            *model.entry(("a".into(), end)).or_default() += weight;
        }
        let found = rows(&shell.ok(&format!("inspect export {file} edges")), '\t');
        let edge = |row: &Vec<String>| {
            ((row[0].clone(), row[1].clone()), row[2].parse::<f64>().unwrap() as u32)
        };
        assert_eq!(found.iter().map(edge).collect::<Model>(), model);
        assert_eq!(shell.files(), ["0.txt", "1.txt", "2.txt", file, "start.txt"]);
    }
}

#[test]
fn a_checkpoint_whose_data_is_in_place_is_cleared_away() {
    let shell = Shell::new();
    shell.write("a.txt", "a b 2\n");
    shell.ok("index a.txt --no-sample -o g.pidx");
    shell.ok("index g.pidx a.txt -o g.pidx");
    fs::create_dir(shell.path("g.pidx.partial")).unwrap();
    for name in ["checkpoint", "checksums", "table", "lock"] {
        shell.write(&format!("g.pidx.partial/{name}"), "left by a kill");
    }
    shell.refuses("index g.pidx a.txt -o g.pidx", 1, &["already applied"]);
    assert_eq!(shell.files(), ["a.txt", "g.pidx"]);
}

#[test]
fn a_stored_file_is_what_its_name_says() {
    let shell = Shell::new();
    shell.write("team.txt", TEAM);
    shell.ok("index team.txt --no-sample -o big.pidx");
    let before = shell.read("big.pidx");
    for line in [
        "ingest team.txt -o big.pidx",
        "ingest team.txt -o g.CSV",
        "index team.txt -o g.pgraph",
        "index team.txt -o g.xlsx",
        "index team.txt -o g.pidx.gz",
        "index team.txt --shard 1/2 -o g.json",
    ] {
        shell.refuses(line, 2, &["the output must be the name of"]);
    }
    assert!(shell.read("big.pidx") == before);
    assert_eq!(shell.files(), ["big.pidx", "team.txt"]);
}
