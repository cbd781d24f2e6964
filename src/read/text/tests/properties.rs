//! Random graphs, written in random dialects and read back.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::archives::{FORMATS, compress};
use super::*;
use crate::read::fuzz::fuzz_text;

type Edge = (String, String, Option<f64>);

#[derive(Clone, Debug)]
struct Style {
    separator: char,
    line_end: &'static str,
    header: bool,
    quote_all: bool,
    decimal_comma: bool,
    comment: bool,
    final_line_end: bool,
    encoding: &'static str,
    compression: Option<&'static str>,
}

prop_compose! {
    fn styles()(
        separator in select(&['\t', ',', ';', '|', ' '][..]),
        line_end in select(&["\n", "\r\n", "\r"][..]),
        [header, quote_all, decimal_comma, comment, final_line_end] in any::<[bool; 5]>(),
        encoding in select(&["utf-8", "utf-8-sig", "utf-16le", "utf-16be", "windows-1252"][..]),
        compression in proptest::option::weighted(0.2, select(&FORMATS[..])),
    ) -> Style {
        Style {
            separator, line_end, header, quote_all, decimal_comma, comment, final_line_end,
            encoding, compression,
        }
    }
}

fn graphs(label: impl Strategy<Value = String> + Clone) -> impl Strategy<Value = Vec<Edge>> {
    let weight = (0..4000_u32).prop_map(|quarters| f64::from(quarters) / 4.0);
    (vec((label.clone(), label, weight), 1..60), any::<bool>()).prop_map(|(edges, weighted)| {
        edges.into_iter().map(|(u, v, weight)| (u, v, weighted.then_some(weight))).collect()
    })
}

fn write(edges: &[Edge], style: &Style) -> Vec<u8> {
    let cell = |text: &str| {
        let special = text.contains(['\t', ',', ';', '|', ' ', '"', '\n', '\r', '#', '%']);
        match special || style.quote_all {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.to_owned(),
        }
    };
    let separator = style.separator.to_string();
    let mut lines = Vec::new();
    if style.comment {
        lines.push("# a \"comment".to_owned());
    }
    if style.header {
        let width = 2 + usize::from(edges[0].2.is_some());
        lines.push(["Source", "Target", "Weight"].map(cell)[..width].join(&separator));
    }
    for (source, target, weight) in edges {
        let mark = if style.decimal_comma && style.separator != ',' { "," } else { "." };
        let mut cells = vec![cell(source), cell(target)];
        cells.extend(weight.map(|weight| weight.to_string().replace('.', mark)));
        lines.push(cells.join(&separator));
    }
    lines.extend(style.final_line_end.then(String::new));
    let text = lines.join(style.line_end);
    let marked = format!("\u{feff}{text}");
    let bytes = match style.encoding {
        "utf-8-sig" => marked.into_bytes(),
        "utf-16le" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16be" => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "windows-1252" => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        _ => text.into_bytes(),
    };
    style.compression.map(|format| compress(format, &bytes)).unwrap_or(bytes)
}

fn ids() -> impl Strategy<Value = String> + Clone {
    (any::<u64>(), 0..60_u32).prop_map(|(id, shift)| (id >> shift).to_string())
}

fn read_back(edges: &[Edge], style: &Style, chunk_bytes: usize) -> Vec<Edge> {
    let stated = (style.encoding == "windows-1252").then(|| style.encoding.parse().unwrap());
    let dialect = stated.into_iter().fold(Dialect::default(), Dialect::encoding);
    read_input(input(write(edges, style)), &ReadOptions { dialect, ..options(chunk_bytes) })
        .unwrap()
        .edges
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2015),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn ids_survive(edges in graphs(ids()), style in styles(), chunk_bytes in 16..2000_usize) {
        prop_assert_eq!(read_back(&edges, &style, chunk_bytes), edges);
    }

    #[test]
    fn words_survive(
        edges in graphs("[k-mé][a-c0-9é ,;#]{0,6}"),
        style in styles(),
        chunk_bytes in 16..2000_usize,
    ) {
        prop_assert_eq!(read_back(&edges, &style, chunk_bytes), edges);
    }

    #[test]
    fn any_label_survives_below_a_header(
        edges in graphs("[a0-1é \t,;|\"\r\n#%{}.-]{1,6}"),
        style in styles(),
        chunk_bytes in 16..2000_usize,
    ) {
        let style = Style { header: true, ..style };
        prop_assert_eq!(read_back(&edges, &style, chunk_bytes), edges);
    }

    /// Small chunks are too short for the fast path, so `read` compares it with the general one.
    #[test]
    fn the_fast_path_reads_numbers_exactly(
        lines in vec(
            (ids(), prop_oneof![30 => ids(), 1 => "[0-9]{1,22}"], "[0-9]{1,9}(\\.[0-9]{0,9})?(e-?[0-9])?"),
            20..40,
        ),
    ) {
        let text: String = lines.iter().map(|(u, v, w)| format!("{u}\t{v}\t{w}\n")).collect();
        let edges: Vec<Edge> = lines.into_iter().map(|(u, v, w)| (u, v, w.parse().ok())).collect();
        prop_assert_eq!(read(text).edges, edges);
    }

    #[test]
    fn noise_keeps_the_readers_promises(text in "[a0-2é \t,;\"\r\n#%{}'.]{0,60}") {
        fuzz_text(text.as_bytes());
    }
}
