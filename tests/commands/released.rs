//! Files that releases stored, which every later one must open, and the answers that they gave.
//!
//! The fixtures are never regenerated: a test that fails here has found a broken promise.

use std::fs;
use std::path::Path;

use panther_formats::header::{Entry, Header};

use crate::shell::Shell;

/// The folders of fixtures from the releases 0.1 and 0.2.
const FIRST: &str = "version-1";
const SECOND: &str = "release-0.2";

fn with_fixtures(release: &str) -> Shell {
    let shell = Shell::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(release);
    for entry in fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), shell.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    shell
}

/// Checks that a new file has every section of a released one, in order and with the same bytes,
/// and that a released program may skip whatever follows them.
#[track_caller]
fn assert_same_sections(shell: &Shell, new: &str, released: &str) {
    let files = [shell.read(new), shell.read(released)];
    let [ours, theirs] = files.each_ref().map(|file| Header::decode(file).unwrap());
    let (kept, added) = ours.entries.split_at(theirs.entries.len());
    assert_eq!((ours.kind, kept), (theirs.kind, &theirs.entries[..]), "{released}");
    assert!(added.iter().all(|entry| entry.optional), "{released}: {added:?}");
    for entry @ &Entry { offset, len, .. } in kept {
        let bytes = offset as usize..(offset + len) as usize;
        assert!(files[0][bytes.clone()] == files[1][bytes], "{released}: {entry:?} differs");
    }
    if added.is_empty() {
        shell.assert_same(new, released);
    }
}

#[test]
fn stored_files_give_their_recorded_answers() {
    for shell in [FIRST, SECOND].map(with_fixtures) {
        let transcript = String::from_utf8(shell.read("answers.txt")).unwrap();
        let steps: Vec<_> = transcript.split("$ panther-").skip(1).collect();
        assert!(steps.len() > 10);
        for step in steps {
            let (line, expected) = step.split_once('\n').unwrap();
            // The releases could estimate scores from fresh walks, and gave stored ones by default.
            if line.contains("--walks") {
                continue;
            }
            let stored = line.starts_with("query") && !line.contains("--exact");
            let line = format!("{line} {}", if stored { "--sampled" } else { "" });
            assert_eq!(shell.ok(&line), expected, "{line}");
        }
    }
}

#[test]
fn a_rebuild_gives_the_stored_bytes() {
    let shell = with_fixtures(FIRST);
    for (line, stored) in [
        ("ingest names.tsv", "names.pgraph"),
        ("index names.pgraph --paths 500 --dim 4 --seed 7", "names.pidx"),
        ("index ids.tsv --paths 20000 --steps 3 --dim 12 --no-paths", "ids.pidx"),
        ("index names.pgraph --paths 500 --dim 4 --seed 7 --shard 2/2", "names-2.shard"),
    ] {
        shell.ok(&format!("{line} -o rebuilt"));
        assert_same_sections(&shell, "rebuilt", stored);
    }
}

#[test]
fn a_rebuild_gives_the_stored_presence_and_sides() {
    let shell = with_fixtures(SECOND);
    shell.ok("index bipartite.pgraph --paths 500 --dim 4 --shard 1/2 -o bipartite-1.shard");
    for (line, stored) in [
        ("index names.tsv --paths 500 --dim 4 --seed 7", "presence.pidx"),
        ("index names.tsv --no-sample", "no-sample.pidx"),
        ("ingest rated.tsv --bipartite", "bipartite.pgraph"),
        ("index bipartite.pgraph --paths 500 --dim 4", "bipartite.pidx"),
        ("index --merge bipartite-1.shard bipartite-2.shard", "bipartite.pidx"),
        ("index follows.tsv --directed --no-sample", "directed.pidx"),
    ] {
        shell.ok(&format!("{line} -o rebuilt"));
        assert_same_sections(&shell, "rebuilt", stored);
        std::fs::remove_file(shell.path("rebuilt")).unwrap();
    }
}

#[test]
fn a_stored_shard_merges_with_a_new_one() {
    let shell = with_fixtures(FIRST);
    shell.ok("index names.pgraph --paths 500 --dim 4 --seed 7 --shard 1/2 -o names-1.shard");
    shell.ok("index --merge names-1.shard names-2.shard -o merged.pidx");
    assert_same_sections(&shell, "merged.pidx", "names.pidx");
    shell.ok("index names.pgraph --paths 500 --dim 4 --seed 7 -o whole.pidx");
    shell.assert_same("merged.pidx", "whole.pidx");
}

#[test]
fn a_stored_index_gives_the_computed_answers_of_a_new_one() {
    let shell = with_fixtures(FIRST);
    shell.ok("index names.pgraph --no-sample --seed 7 -o new.pidx");
    for method in ["", "--exact", "--recommend"] {
        let ask = |index| shell.ok(&format!("query {index} --all {method}"));
        assert_eq!(ask("names.pidx"), ask("new.pidx"), "{method}");
    }
}
