//! Suggestions for a label that the graph does not have.

use panther_formats::Result;
use panther_formats::labels::LabelList;

const SUGGESTIONS: usize = 3;
/// Labels up to this size are all compared. Beyond it, only those that sort near the query are.
const SCAN_BYTES: u64 = 512 << 10;
const WINDOW: u32 = 200;
/// Comparing costs the product of two lengths, so long labels are judged by their start.
const COMPARED_CHARS: usize = 100;

/// The few labels of a list that look most like `wanted`, the best first.
pub(super) fn labels(labels: &LabelList, wanted: &str) -> Result<Vec<String>> {
    let vertices = labels.count();
    let fold =
        |label: &str| label.trim().chars().take(COMPARED_CHARS).collect::<String>().to_lowercase();
    let folded = fold(wanted);
    let around = |label: &str, reach: u32| -> Result<_> {
        let position = labels.search(label)?.unwrap_or_else(|position| position);
        Ok(position.saturating_sub(reach)..vertices.min(position.saturating_add(reach)))
    };
    let mut candidates: Vec<u32> = if labels.first_consecutive().is_some() {
        // Among plain numbers, the only likely slip is padding.
        let unpadded = labels.search(folded.trim_start_matches('0'))?.ok();
        return unpadded.into_iter().map(|vertex| Ok(labels.get(vertex)?.into_owned())).collect();
    } else if labels.stored_bytes() <= SCAN_BYTES {
        (0..vertices).collect()
    } else {
        around(wanted.trim(), WINDOW)?.chain(around(&folded, WINDOW)?).collect()
    };
    candidates.sort_unstable();
    candidates.dedup();
    let mut scored = Vec::new();
    for vertex in candidates {
        let label = labels.get(vertex)?;
        let other = fold(&label);
        let contained = folded.len() >= 3 && other.contains(&folded);
        let likeness = strsim::normalized_damerau_levenshtein(&folded, &other);
        if contained || likeness >= 0.6 {
            scored.push((if contained { 0.6 + 0.4 * likeness } else { likeness }, label));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(scored.into_iter().take(SUGGESTIONS).map(|(_, label)| label.into_owned()).collect())
}
