//! Files of names, and lists of vertices.

use std::ops::ControlFlow;

use super::archives::compress;
use super::*;
use crate::read::text::{ListedVertex, VertexList, read_names};

fn names(bytes: impl AsRef<[u8]>) -> Result<String, TextError> {
    let mut entries = Vec::new();
    read_names(input(bytes), &options(16), &mut |name, id| {
        entries.push(format!("{id}={name}"));
        ControlFlow::Continue(())
    })?;
    Ok(entries.join(" "))
}

fn list(input: Input, dialect: &Dialect) -> Vec<ListedVertex> {
    VertexList::open(input, dialect).unwrap().map(Result::unwrap).collect()
}

#[test]
fn names_are_read_in_any_dialect() {
    let files: [&[u8]; 9] = [
        "lée, a\t0\n#b c\t1\n".as_bytes(),
        b"# authors\r\n l\xc3\xa9e, a\t0\r\n\r\n#b c\t1",
        "Authors\nname;id\nlée, a;0\n#b c;1\n".as_bytes(),
        "who,number\n\"lée, a\",0\n#b c,1\n".as_bytes(),
        "lée, a,0\n#b c,1\n".as_bytes(),
        "lée, a 0\n#b c  1\n".as_bytes(),
        "Id,Label,Size\n0,\"lée, a\",5\n1,#b c,6\n".as_bytes(),
        ",name,id\n0,\"lée, a\",0\n1,#b c,1\n".as_bytes(),
        &compress("gzip", "lée, a\t0\n#b c\t1\n".as_bytes()),
    ];
    for file in files {
        assert_eq!(names(file).unwrap(), "0=lée, a 1=#b c", "{}", file.escape_ascii());
    }
    assert_eq!(names("ann\tu1\nbob\tu2\n").unwrap(), "u1=ann u2=bob");
    assert_eq!(names("ann\tNA\nbob\t1\n").unwrap(), "NA=ann 1=bob");
}

#[test]
fn a_name_needs_an_id() {
    for text in ["a\t0\nb\n", "a\t0\n\t1\n", "a\t0\nb\t1\t2\n"] {
        assert_says(&names(text).unwrap_err().to_string(), "line 2: expected a name and an id");
    }
}

#[test]
fn reading_names_can_stop_early() {
    let report = read_names(input("a\t0\nb\n"), &options(64), &mut |_, _| ControlFlow::Break(()));
    assert_eq!(report.unwrap().edges, 1);
}

#[test]
fn a_list_keeps_labels_whole() {
    let text = "\u{feff}Name\r\n# mine\r\n lee, a \r\n\r\n,,\r\n\"say \"\"hi\"\"\",\rbob;;\nname";
    for input in [input(text), trickle(text)] {
        let vertices = list(input, &Dialect::default());
        let found: Vec<_> = vertices.iter().map(|v| (v.line, &*v.label, v.maybe_note)).collect();
        let expected = [
            (1, "Name", true),
            (2, "# mine", true),
            (3, "lee, a", false),
            (6, "say \"hi\"", false),
            (7, "bob", false),
            (8, "name", false),
        ];
        assert_eq!(found, expected);
        assert_eq!(vertices[2].literal, " lee, a ");
    }
    assert_eq!(list(input("who\nann\n"), &Dialect::default().header(true))[0].label, "ann");
}

#[test]
fn a_list_reads_no_further_than_the_line_it_returns() {
    let texts: [&[u8]; 5] =
        [b"7\n", b"7\r", b"\xc3\xa9\n", b"\xff\xfe7\0\n\0", b"\n7\n\nunfinished"];
    for text in texts {
        let pipe = Input::reader("pipe", text.chain(Broken));
        let mut list = VertexList::open(pipe, &Dialect::default()).unwrap();
        assert!(!list.has_buffered_line());
        assert_eq!(list.next().unwrap().unwrap().label.chars().count(), 1);
        assert!(!list.has_buffered_line());
        assert!(list.next().unwrap().is_err());
        assert!(list.next().is_none());
    }
}

#[test]
fn a_list_knows_when_a_line_is_waiting() {
    let mut list = VertexList::open(input("a\nb\nc\n\n"), &Dialect::default()).unwrap();
    list.nth(1);
    assert!(list.has_buffered_line());
    list.next();
    assert!(!list.has_buffered_line());
}
