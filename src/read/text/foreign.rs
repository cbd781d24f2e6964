//! Formats that Panther does not read, recognised so that the refusal can name them.

use super::TextError;

type Foreign = (&'static str, &'static str);

const UNPACK: &str = "unpack it and pass the edge list inside";
const SAVE_AS_CSV: &str = "save the sheet as CSV";
const NETWORKX: &str = "load it with NetworkX and save it with write_edgelist";
const ONLY_EDGES: &str = "it is read only for edges, and not as a part of a folder";
const PANDAS: &str = "load it with pandas and save it with to_csv";
const RECOMPRESS: &str = "decompress it, or use gzip, zstd, bzip2 or xz";

/// Why a format that has a reader has come here.
const fn not_read(built: bool, advice: &'static str, lacking: &'static str) -> &'static str {
    if built { advice } else { lacking }
}

const ZIP: &str = not_read(
    cfg!(feature = "zip"),
    "give an archive by its own name, not piped or packed again, and save a sheet as CSV",
    "this build lacks the cargo feature `zip`, so unzip the edge list, or save the sheet as CSV",
);
const PARQUET: &str = not_read(
    cfg!(feature = "parquet"),
    "Parquet is read only for edges, from files or folders of their own, not piped or packed",
    "this build lacks the cargo feature `parquet`, so save the table as CSV",
);
const GRAPHML: &str = not_read(
    cfg!(feature = "graphml"),
    "GraphML is read only for edges, and not as a part of a folder",
    "this build lacks the cargo feature `graphml`, so save it with NetworkX's write_edgelist",
);

const MAGIC: &[(&[u8], Foreign)] = &[
    (
        b"\x89PANTHER",
        (
            "a Panther graph or index (.pgraph or .pidx)",
            "give it alone, by its name and not compressed or piped; `panther-inspect export FILE \
             edges` writes its edges as text",
        ),
    ),
    (b"PK\x03\x04", ("a zip archive or a workbook (xlsx, ods)", ZIP)),
    (b"\xd0\xcf\x11\xe0", ("an Excel workbook (xls)", SAVE_AS_CSV)),
    (b"PAR1\x15", ("a Parquet file", PARQUET)),
    (b"ARROW1\0", ("an Arrow or Feather file", PANDAS)),
    (b"\x89HDF", ("an HDF5 file", PANDAS)),
    (b"\x80\x04\x95", ("a Python pickle", PANDAS)),
    (b"\x80\x05\x95", ("a Python pickle", PANDAS)),
    (b"\x93NUMPY", ("a NumPy array", "save it with numpy.savetxt")),
    (b"MATLAB 5.0 MAT", ("a MATLAB file", "save the matrix with scipy.io.mmwrite")),
    (b"SQLite format 3\0", ("an SQLite database", "export the edges with sqlite3 -csv")),
    (b"%PDF-", ("a PDF document", "export the edges as CSV")),
    (b"7z\xbc\xaf", ("a 7z archive", UNPACK)),
    (b"Rar!\x1a", ("a RAR archive", UNPACK)),
    (b"\x04\x22\x4d\x18", ("LZ4 data", RECOMPRESS)),
    (b"\x1f\x9d", ("data packed by compress (.Z)", RECOMPRESS)),
    (b"\x1f\x8b", ("an archive inside an archive", UNPACK)),
    (b"\xff\xfe\0\0", ("UTF-32 text", "save it as UTF-8")),
    (b"\0\0\xfe\xff", ("UTF-32 text", "save it as UTF-8")),
];

/// Refuses a binary format by its first bytes.
pub(super) fn check_magic(file: &str, head: &[u8]) -> Result<(), TextError> {
    let known = MAGIC.iter().find(|(magic, _)| head.starts_with(magic));
    refuse(file, known.map(|&(_, foreign)| foreign))
}

/// Refuses a tar archive, or binary data of no known kind.
pub(super) fn check_binary(file: &str, start: &[u8]) -> Result<(), TextError> {
    let start = &start[..start.len().min(512)];
    let first_line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let foreign = if memchr::memmem::find(start, b"\0ustar").is_some() {
        Some(("a tar archive", UNPACK))
    } else {
        let advice = "if it is text, name its encoding with --encoding";
        first_line.contains(&0).then_some(("binary data", advice))
    };
    refuse(file, foreign)
}

/// Refuses a text format by what follows its opening comments.
pub(super) fn check_text(file: &str, start: &[u8]) -> Result<(), TextError> {
    let text = String::from_utf8_lossy(&start[..start.len().min(1024)]).to_ascii_lowercase();
    refuse(file, text_format(text.trim_start()))
}

/// Whether a text in lower case, after its opening comments, starts as GML does.
pub(in crate::read) fn is_gml(text: &str) -> bool {
    let words: Vec<&str> = text.split_whitespace().take(32).collect();
    let opens = |pair: &[&str]| {
        pair[0].starts_with("graph[") || (pair[0] == "graph" && pair[1].starts_with('['))
    };
    let starts = ["graph", "creator", "version", "comment"];
    starts.iter().any(|start| text.starts_with(start)) && words.windows(2).any(opens)
}

/// The same for Pajek.
pub(in crate::read) fn is_pajek(text: &str) -> bool {
    matches!(
        text.split_whitespace().next(),
        Some("*vertices" | "*network" | "*partition" | "*vector")
    )
}

fn text_format(text: &str) -> Option<Foreign> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| text.starts_with(prefix));
    let words: Vec<&str> = text.split_whitespace().take(32).collect();
    let first_line = text.lines().next().unwrap_or_default();
    let packed: String = words.concat();
    let json = ["{\"", "[{", "[[\""].iter().any(|start| packed.starts_with(start))
        || packed.strip_prefix("[[").is_some_and(|rest| rest.starts_with(char::is_numeric));
    let dot = starts(&["graph ", "graph{", "digraph", "strict "])
        && (first_line.contains('{') && !first_line.contains("{'") && !first_line.contains("{}"));

    Some(if starts(&["<!doctype html", "<html"]) {
        ("a web page", "download the raw file instead")
    } else if starts(&["<?xml", "<graphml", "<gexf"]) {
        match (text.contains("<graphml"), text.contains("<gexf")) {
            (true, _) => ("GraphML", GRAPHML),
            (_, true) => ("GEXF", NETWORKX),
            _ => ("XML", "export the edges as CSV"),
        }
    } else if is_gml(text) {
        ("GML", ONLY_EDGES)
    } else if dot {
        ("a Graphviz DOT file", NETWORKX)
    } else if json {
        ("JSON", PANDAS)
    } else if starts(&["[("]) && first_line.contains("), (") {
        ("a Python list", "write one tuple a line")
    } else if is_pajek(text) {
        ("a Pajek network", ONLY_EDGES)
    } else if starts(&["nodedef>"]) {
        ("a GDF file", "open it in Gephi and export the edge table as CSV")
    } else if starts(&["dl n=", "dl n =", "dl\nn=", "dl\r\nn="]) {
        ("a UCINET DL file", "keep only the lines of edges")
    } else if text.lines().any(|line| line.starts_with("p sp ") || line.starts_with("p edge "))
        && starts(&["c ", "c\n", "p "])
    {
        ("a DIMACS graph", "keep the lines of edges and pass --columns 2,3")
    } else if starts(&["version https://git-lfs"]) {
        ("a Git LFS pointer", "fetch the file with git lfs pull")
    } else {
        return None;
    })
}

fn refuse(file: &str, foreign: Option<Foreign>) -> Result<(), TextError> {
    foreign.map_or(Ok(()), |(format, advice)| {
        Err(TextError::Foreign { file: file.to_owned(), format, advice })
    })
}
