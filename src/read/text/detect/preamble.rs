//! The comments and directives at the top of a file.

use crate::read::text::record::{Separator, is_remark, past_line_end};
use crate::read::text::stream::Stream;
use crate::read::text::{Delimiter, TextError, foreign};

const KONECT_WEIGHTS: [&str; 11] = [
    "unweighted",
    "positive",
    "posweighted",
    "signed",
    "multisigned",
    "weighted",
    "multiweighted",
    "dynamic",
    "multiposweighted",
    "rating",
    "multirating",
];

#[derive(Debug, Default)]
pub(in crate::read::text) struct Preamble {
    pub comments: u64,
    /// From Excel's `sep=;` line.
    pub separator: Option<Separator>,
    /// The words of a Matrix Market banner, in lower case.
    pub matrix: Option<Vec<String>>,
    pub konect: Option<Konect>,
    /// Whether a comment gives sizes as SNAP does.
    pub snap: bool,
    pub edges: Option<u64>,
    /// The numbers of sources and targets in KONECT's second line.
    pub side_counts: Option<(u32, u32)>,
    /// The last comment and its line, since it may name the columns.
    pub last_comment: Option<(String, u64)>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::read::text) struct Konect {
    pub bipartite: bool,
    pub unweighted: bool,
    /// Whether an edge may have several lines, which each count 1 if they have no weight.
    pub multigraph: bool,
}

impl Preamble {
    /// Consumes the lines that cannot be data, however many there are.
    pub fn read(stream: &mut Stream) -> Result<Self, TextError> {
        let name = stream.name.clone();
        foreign::check_binary(&name, stream.window(512)?.0)?;
        let mut preamble = Self::default();
        while let Some(length) = stream.peek_line()? {
            let number = stream.line();
            let (text, _) = stream.window(length + "\r\n".len())?;
            if !preamble.take(&String::from_utf8_lossy(&text[..length]), number) {
                break;
            }
            let next = past_line_end(text, length);
            stream.consume(next);
        }
        foreign::check_text(&name, stream.window(1024)?.0)?;
        Ok(preamble)
    }

    fn take(&mut self, line: &str, number: u64) -> bool {
        let directive = line.trim_matches('"').split_at_checked("sep=".len());
        if let Some((key, value)) = directive
            && key.eq_ignore_ascii_case("sep=")
            && let Some(Ok(Delimiter(separator))) = value.get(..1).map(str::parse)
        {
            self.separator = Some(separator);
            return true;
        }
        let line = line.trim();
        if !line.starts_with(['#', '%']) {
            return line.is_empty();
        }
        let lower = line.trim_start_matches(['#', '%']).to_ascii_lowercase();
        let words: Vec<&str> = lower.split_whitespace().take(8).collect();
        match words[..] {
            ["matrixmarket", "matrix" | "vector", ..] if self.matrix.is_none() => {
                self.matrix = Some(words.iter().map(|&word| word.to_owned()).collect());
                return true;
            }
            _ if self.matrix.is_some() => {}
            [kind @ ("sym" | "asym" | "bip"), weights] if KONECT_WEIGHTS.contains(&weights) => {
                let (bipartite, unweighted) = (kind == "bip", weights == "unweighted");
                self.konect =
                    Some(Konect { bipartite, unweighted, multigraph: weights == "positive" });
            }
            _ if !is_remark(line.as_bytes()) => return false,
            [edges, sources, targets] if self.konect.is_some() && self.comments == 1 => {
                self.edges = edges.parse().ok();
                self.side_counts = sources.parse().ok().zip(targets.parse().ok());
            }
            ["nodes:", _, "edges:", edges, ..] => {
                self.snap = true;
                self.edges = edges.parse().ok();
            }
            _ => {}
        }
        self.comments += 1;
        self.last_comment = Some((line.to_owned(), number));
        true
    }
}
