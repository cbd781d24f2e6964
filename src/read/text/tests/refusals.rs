//! Errors and limits.

use super::*;
use crate::read::edges::MAX_LABEL_BYTES;
use crate::read::text::record::MAX_LINE_BYTES;
use crate::read::text::{Columns, Delimiter, Encoding};

#[track_caller]
fn check(cases: &[(&[u8], &str)]) {
    for (text, part) in cases {
        assert_says(&refusal(text), part);
    }
}

#[test]
fn a_bad_line_is_named() {
    check(&[
        (b"1 2\n3\n", "edges, line 2: expected a label in column 2"),
        (b"1\n2 3\n", "line 1: expected a label in column 2"),
        (b"1\t2\t1\n2\t3\t1\n1\t\t5\n", "line 3: expected a label in column 2"),
        (b"1 2\r\n\r\n2 3\r\n3 4 5\r\n", "line 4: expected 2 columns, found 3"),
        (b"a,\"b\nc\"\rc,d\rd\r", "line 4: expected a label"),
        (b"1 2 1\n2 3\n", "line 2: expected a weight in column 3"),
        (b"1 5\n2 3 1\n3 4 1\n", "line 1: expected a weight in column 3"),
        (b"1 2 1\n2 3 -1\n", "line 2: expected a weight that is a finite number"),
        (b"1 2 1\n2 3 heavy\n", "`heavy`"),
        (b"a b NaN\nc d 1\n", "line 1: expected a weight"),
        (b"1 2 1e999\n", "`1e999`"),
        (b"a\tb\t1,234\n", "thousands separator"),
        (b"a;b;0,5\nb;c;1.234\n", "thousands separator"),
        (b"ann lee bob\n", "cannot tell which words"),
        (b"a b {}\nb c {}\nb c d {}\n", "line 3: expected 3 columns"),
        (b"a b {}\nb c {}\nb c d\n", "line 3: expected a dictionary"),
        (b"a,b\n\"c,d\ne,f\n", "line 2: a quoted field is not closed"),
        (b"a,b\n\"c,d\n\"e\",f\n", "line 2: a quoted field is not closed"),
        (b"1 2\n3 4\0\0\0", "line 2: expected text, found a zero byte"),
        (b"\xc3\xa9 b\n\xe9 c\n", "line 2: the text is not valid UTF-8"),
        (b"\xe9 c\n\xc3\xa9 b\n", "line 1: the text is not valid UTF-8"),
        (b"\xff\xfea\0 \0\x00\xd8\n\0", "line 1: the text is not valid UTF-16LE"),
        (b"9999999999 1\n0 1 1\n", "more than the limit"),
    ]);
    let late = "1 2 {}\n".repeat(2000) + "1 3 {'weight': 2}\n";
    assert_says(&refusal(&late), "line 2001: found a weight");
    assert_eq!(try_read(&late, columns("1,2,3")).unwrap().edges[2000].2, Some(2.0));
    assert_says(&refusal("1 2 3\r\n".repeat(5000) + "1 2 x\r\n"), "line 5001:");
}

#[test]
fn a_bad_matrix_is_named() {
    let matrix = |rest: &str| refusal(format!("%%MatrixMarket matrix {rest}"));
    assert_says(&matrix("array real general\n2 2\n"), "dense");
    assert_says(&matrix("coordinate complex general\n"), "complex");
    assert_says(&matrix("coordinate real skew-symmetric\n"), "skew");
    assert_says(&matrix("coordinate real general\n"), "rows, columns and entries");
    assert_says(&matrix("coordinate pattern general\n2 3 1\n3 2\n"), "from 1 to 2");
    let mixed = format!("coordinate real general\n2 2 99\n1 2 1\n{}", "1 2\n".repeat(98));
    assert_says(&matrix(&mixed), "line 4: expected a weight");
    let outside = format!("coordinate pattern general\n2 2 99\n0 1\n{}", "1 2\n".repeat(98));
    assert_says(&matrix(&outside), "line 3: expected a row or column from 1 to 2");
}

#[test]
fn other_formats_are_refused_by_name() {
    check(&[
        (b"\x89PANTHER\x01\0", ".pidx"),
        (b"PK\x03\x04\x14\0", "xlsx"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"<?xml version=\"1.0\"?>\n<graphml>", "GraphML"),
        (b"<?xml version=\"1.0\"?>\n<gexf>", "GEXF"),
        (b"<!DOCTYPE html>\n", "web page"),
        (b"digraph G {\na -> b\n}", "DOT"),
        (b"{\n  \"nodes\": []\n}", "JSON"),
        (b"c roads\np sp 2 1\na 1 2 3\n", "DIMACS"),
        (b",a,b\na,0,1\nb,1,0\n", "adjacency matrix"),
        (b"0 1 0 1\n1 0 1 0\n0 1 0 0\n1 0 0 0\n", "adjacency matrix"),
        (b"edges.tsv\0\0\0\0\0ustar\0", "tar archive"),
        (b"\x01\x02\0\0\x03", "binary data"),
    ]);
}

#[test]
fn stated_columns_must_exist() {
    let refusal = |dialect| try_read("from,to\na,b\n", dialect).unwrap_err();
    assert_says(&refusal(columns("from,whom")), "names `whom`, but the header is `from, to`");
    assert_says(&refusal(columns("from,1")), "column 1 twice");
    assert_says(&refusal(columns("1,5")), "line 2: expected a label in column 5");
    assert_says(&refusal(columns("from,to").header(false)), "only positions");
}

#[test]
fn options_are_checked() {
    for text in ["", "1", "0,1", "1,1", "a,,b", "1,2,3,4"] {
        assert!(text.parse::<Columns>().is_err(), "{text}");
    }
    for text in ["", "ab", "\"", "\n", "é", "7"] {
        assert!(text.parse::<Delimiter>().is_err(), "{text}");
    }
    assert!("klingon".parse::<Encoding>().is_err());
}

#[test]
fn an_endless_line_is_refused() {
    let cases = [("", b'x'), ("# ", b'x'), ("1,2\n", b','), ("1 2\n", b' '), ("a,b\n\"", b'\n')];
    for (start, byte) in cases {
        let endless = Input::reader("edges", start.as_bytes().chain(io::repeat(byte)));
        let message = read_input(endless, &options(1 << 18)).unwrap_err().to_string();
        assert_says(&message, if byte == b'\n' { "not closed" } else { "longer than the limit" });
    }
}

#[test]
fn limits_are_exact() {
    let label = |bytes| format!("a\t{}\n", "x".repeat(bytes));
    assert_eq!(read(label(MAX_LABEL_BYTES)).edges[0].1.len(), MAX_LABEL_BYTES);
    assert_says(&refusal(label(MAX_LABEL_BYTES + 1)), "a label of 65536 bytes");

    let line = |bytes: usize| format!("from,to,note\na,b,{}\r\n", "x".repeat(bytes - 4));
    assert_eq!(read(line(MAX_LINE_BYTES)).brief(), "a>b");
    assert_says(&refusal(line(MAX_LINE_BYTES + 1)), "line 2: the line is longer");
}

#[test]
fn messages_are_short_and_safe_for_a_terminal() {
    let message = refusal(format!("1 2 1\n1 2 \x1b[2J{}\n", "x".repeat(5000)));
    assert!(message.len() < 300 && !message.contains('\x1b'), "{message}");
}

#[test]
fn a_missing_file_keeps_its_cause() {
    let error = read_input("no/such/file".into(), &options(16)).unwrap_err();
    assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::NotFound));
    assert_says(&error.to_string(), "no/such/file");
}
