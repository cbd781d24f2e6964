//! Counts the labels that CSV guards against being run as formulas.

use std::collections::HashSet;

use indicatif::HumanCount;
use panther::unguarded;
use xxhash_rust::xxh3::xxh3_64;

use super::command::note;

/// The positions of `query` and `match` in a row.
const LABEL_COLUMNS: [usize; 2] = [0, 2];
/// Counting stops here, which bounds its memory.
const MOST_COUNTED: usize = 10_000;

/// The hashes of the different labels that were written with a guard.
#[derive(Default)]
pub struct GuardedLabels(HashSet<u64>);

impl GuardedLabels {
    /// Finds them in whole `rows` of CSV, so that the quick writers need not count.
    pub fn count(&mut self, rows: &[u8]) {
        if self.0.len() == MOST_COUNTED || memchr::memchr(b'\'', rows).is_none() {
            return;
        }
        for row in split(rows, b'\n') {
            for field in LABEL_COLUMNS.into_iter().filter_map(|at| split(row, b',').nth(at)) {
                let text = String::from_utf8_lossy(field.strip_prefix(b"\"").unwrap_or(field));
                if self.0.len() < MOST_COUNTED && unguarded(&text).is_some() {
                    self.0.insert(xxh3_64(field));
                }
            }
        }
    }

    pub fn warn(&self) {
        let labels = match self.0.len() {
            0 => return,
            1 => "1 label".into(),
            MOST_COUNTED => format!("{} labels or more", HumanCount(MOST_COUNTED as u64)),
            count => format!("{} labels", HumanCount(count as u64)),
        };
        note(&format!(
            "warning: CSV has a ' before {labels} that a spreadsheet would run as a formula; \
             tsv, json, jsonl and parquet keep every label exactly"
        ));
    }
}

/// Splits at each `separator` that is outside quotes.
fn split(text: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    text.split(move |&byte| {
        quoted ^= byte == b'"';
        byte == separator && !quoted
    })
}
