//! Labels that differ in their bytes and look the same, such as `bo` and `"bo "`.
//!
//! Of two such labels at least one is *odd*: it has blanks at its ends, an invisible character, or
//! an accent that is not composed. Odd labels are rare, so the first of them are kept. Once the
//! graph is built, each is compared with its plain form, wherever in the input that stood.

use std::collections::BTreeSet;
use std::collections::HashMap;

use unicode_normalization::{UnicodeNormalization, is_nfc};

const MAX_KEPT: usize = 1 << 10;
const MAX_KEPT_BYTES: usize = 256;

/// The odd labels that sort first, so that the set does not depend on where batches end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct OddLabels(BTreeSet<String>);

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn is_odd(label: &str) -> bool {
    if label.is_ascii() {
        return label.trim_ascii().len() < label.len();
    }
    label.trim().len() < label.len()
        || label.contains(|c| is_invisible(c) || c == '\u{a0}')
        || !is_nfc(label)
}

fn plain_form(label: &str) -> String {
    let visible = label.replace(is_invisible, "").replace('\u{a0}', " ");
    visible.trim().nfc().collect()
}

impl OddLabels {
    #[inline]
    pub(super) fn note(&mut self, label: &str) {
        if label.len() <= MAX_KEPT_BYTES && is_odd(label) && !self.0.contains(label) {
            self.keep(label.to_owned());
        }
    }

    pub(super) fn add(&mut self, more: Self) {
        more.0.into_iter().for_each(|label| self.keep(label));
    }

    fn keep(&mut self, label: String) {
        self.0.insert(label);
        if self.0.len() > MAX_KEPT {
            self.0.pop_last();
        }
    }

    /// The warning about one pair that looks alike. `is_vertex` asks the finished graph.
    pub(super) fn warning<E>(
        &self,
        mut is_vertex: impl FnMut(&str) -> Result<bool, E>,
    ) -> Result<Option<String>, E> {
        let mut seen = HashMap::new();
        for odd in &self.0 {
            let plain = plain_form(odd);
            let other = match is_vertex(&plain)? {
                true => Some(plain.as_str()),
                false => seen.insert(plain.clone(), odd.as_str()),
            };
            if let Some(other) = other {
                let [odd, other] = [odd.as_str(), other].map(|label| format!("{label:?}"));
                return Ok(Some(format!(
                    "the labels {other} and {odd} look alike, but are two vertices; they differ \
                     in blanks or in their Unicode form, and labels stay as written"
                )));
            }
        }
        Ok(None)
    }
}
