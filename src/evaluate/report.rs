//! What an evaluation found, and what follows from it.

use crate::ingest::IngestReport;

pub(super) const PANTHER: &str = "panther";
pub(super) const PANTHER_UNDIRECTED: &str = "panther-undirected";

/// How well one method found the hidden edges.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MethodScore {
    /// `panther`, `panther-undirected`, `popularity`, `common-neighbors`, `adamic-adar`,
    /// `resource-allocation` or `item-cosine`.
    pub method: &'static str,
    /// The setting of [`Query::normalize`](crate::Query::normalize). A baseline has none.
    pub normalize: Option<f64>,
    /// The mean, over the queries, of the share of their hidden edges that are in the top k.
    pub recall: f64,
    /// The standard error of that mean.
    pub recall_error: f64,
    /// The mean normalized discounted cumulative gain, which also rewards early hits.
    pub ndcg: f64,
}

/// What an evaluation found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EvaluationReport {
    /// Panther's settings, and then the baselines.
    pub scores: Vec<MethodScore>,
    /// The setting of Panther that has the highest recall.
    pub advised: MethodScore,
    /// The baseline that has the highest recall.
    pub best_baseline: MethodScore,
    /// The length of the lists.
    pub k: usize,
    /// The number of edges that the methods saw.
    pub visible_edges: u64,
    /// The number of edges that they did not.
    pub hidden_edges: u64,
    /// The number of vertices that have a hidden edge, on the side that was asked.
    pub vertices_with_hidden_edges: u64,
    /// How many of those were asked.
    pub queries: u64,
    /// The ingest of the network, where it was given as edges.
    pub ingest: Option<IngestReport>,
    /// The ingest of the test edges, where there were any.
    pub test_ingest: Option<IngestReport>,
    /// What deserves a look, beyond the warnings of those two.
    pub warnings: Vec<String>,
}

/// The first of Panther's settings, or of the baselines, that has the highest recall.
pub(super) fn best(scores: &[MethodScore], baselines: bool) -> MethodScore {
    let kind = scores.iter().filter(|score| score.normalize.is_none() == baselines);
    *kind
        .reduce(|best, next| if next.recall > best.recall { next } else { best })
        .unwrap_or(&scores[0])
}

impl EvaluationReport {
    /// Says which setting to use, and whether a baseline does better, in the commands' terms.
    pub fn advice(&self) -> String {
        let (ours, theirs, k) = (self.advised, self.best_baseline, self.k);
        if ours.recall == 0.0 && theirs.recall == 0.0 {
            return format!("no method found a hidden edge in its top {k}; try a larger -k");
        }
        let normalize = ours.normalize.unwrap_or(0.0);
        let setting = match ours.method {
            PANTHER_UNDIRECTED => format!(
                "leave out --directed and --recommend, and use --normalize {normalize} with a \
                 vertex's own links in --exclude, which also suggests linking back"
            ),
            _ => format!("use --recommend --normalize {normalize}"),
        };
        let verdict = match ours.recall.total_cmp(&theirs.recall) {
            std::cmp::Ordering::Less => "but a baseline wins here:",
            std::cmp::Ordering::Equal => "a baseline does as well:",
            std::cmp::Ordering::Greater => "no baseline does as well, and the best,",
        };
        let close =
            (ours.recall - theirs.recall).abs() < ours.recall_error.max(theirs.recall_error);
        format!(
            "{setting}, for a recall@{k} of {:.4}; {verdict} {}{} has {:.4}{}",
            ours.recall,
            theirs.method,
            if ours.recall > theirs.recall { "," } else { "" },
            theirs.recall,
            if close { ", which is within the error" } else { "" },
        )
    }
}
