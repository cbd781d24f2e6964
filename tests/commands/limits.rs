//! The commands keep to the limits that a batch scheduler sets.

#![cfg(target_os = "linux")]

use std::io::{Read, Write};

use crate::shell::{Shell, TEAM};

#[test]
fn small_work_reserves_little_of_a_large_budget() {
    let shell = Shell::new();
    shell.write("team.txt", TEAM);
    for method in ["", "--sampled --paths 2000"] {
        let line = format!("query team.txt --from-file - {method} --memory 4G --threads 1");
        let mut child = shell.command(&line).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(b"ana\n").unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        assert!(child.wait_with_output().unwrap().status.success());
        let peak = status.split_once("VmPeak:").unwrap().1.split_whitespace().next().unwrap();
        assert!(peak.parse::<u64>().unwrap() < 1 << 20, "{peak} KiB were reserved");
    }
}

#[test]
fn a_limit_on_address_space_changes_no_answer() {
    let shell = Shell::new();
    shell.write("team.txt", TEAM);
    for query in ["query team.txt ana", "query team.txt ana --sampled --paths 2000"] {
        let expected = shell.ok(query);
        for limit in ["-v 3145728", "-v 400000", "-d 200000"] {
            for options in ["", "--memory 64G --threads 64"] {
                let finished =
                    shell.script(&format!("ulimit {limit} && panther {query} {options}"));
                assert_eq!(finished.out, expected, "ulimit {limit}, {options}: {}", finished.err);
            }
        }
    }
}
