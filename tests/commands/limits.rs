//! The commands keep to the limits that a batch scheduler sets.

#![cfg(target_os = "linux")]

use crate::shell::{Shell, TEAM};

#[test]
fn a_limit_on_address_space_changes_no_answer() {
    let shell = Shell::new();
    shell.write("team.txt", TEAM);
    let query = "query team.txt ana --paths 2000";
    let expected = shell.ok(query);
    for limit in ["-v 3145728", "-v 400000", "-d 200000"] {
        for options in ["", "--memory 64G --threads 64"] {
            let finished = shell.script(&format!("ulimit {limit} && panther {query} {options}"));
            assert_eq!(finished.out, expected, "ulimit {limit}, {options}: {}", finished.err);
        }
    }
}
