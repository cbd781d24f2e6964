//! The README shows real output.

use crate::shell::Shell;

#[test]
fn the_console_examples_print_what_is_shown() {
    let shell = Shell::new();
    std::fs::create_dir(shell.path("examples")).unwrap();
    shell.write("examples/office.tsv", include_str!("../../examples/office.tsv"));
    let examples: Vec<_> =
        include_str!("../../README.md").split("```console\n$ panther-").skip(1).collect();
    assert_eq!(examples.len(), 2);
    for example in examples {
        let (line, shown) = example.split_once("```").unwrap().0.split_once('\n').unwrap();
        assert_eq!(shell.ok(&format!("{line} --format table")), shown);
    }
}
