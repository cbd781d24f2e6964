//! Recall and NDCG, of one list and over all cases.
//!
//! With three hidden edges, k = 2 and a hit at rank 2, recall is 1/3. The gain of a hit at rank r
//! is 1 / log2(r + 1), and NDCG divides the gains by those of a perfect list: 0.63 / 1.63.

use super::cases::{Case, Cases, UNKNOWN};
use super::report::MethodScore;
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::{Job, Stage};

/// The cases of one task. No result depends on it.
const BATCH: usize = 16;

fn recall_and_ndcg(case: &Case, listed: &[u32], k: usize) -> (f64, f64) {
    debug_assert!(listed.len() <= k);
    let gain = |position: usize| 1.0 / (position as f64 + 2.0).log2();
    let hits = || (0..listed.len()).filter(|&at| case.hidden.binary_search(&listed[at]).is_ok());
    let perfect: f64 = (0..k.min(case.hidden.len())).map(gain).sum();
    let recall = hits().count() as f64 / case.hidden.len() as f64;
    (recall, hits().map(gain).sum::<f64>() / perfect)
}

/// The sums over the cases so far.
#[derive(Default)]
struct Totals {
    cases: u64,
    recall: f64,
    squared_recall: f64,
    ndcg: f64,
}

/// Scores methods, all on the same cases.
pub(super) struct Judge<'a> {
    pub job: &'a Job,
    pub cases: Cases,
    pub k: usize,
    /// The whole network, for its pairs of weight 0.
    pub network: Graph,
}

/// What a query is never recommended although it has no edge to it, ascending.
pub(super) fn declined(network: &Graph, query: u32) -> Result<Vec<u32>> {
    let mut zeros = Vec::new();
    if query != UNKNOWN {
        network.append_zeros(query, &mut zeros)?;
    }
    Ok(zeros)
}

impl Judge<'_> {
    /// Asks `list` for so many of every case's best, on all threads. Each thread keeps one `State`.
    pub fn score<State: Default + Send>(
        &mut self,
        (method, normalize): (&'static str, Option<f64>),
        list: impl Fn(&mut State, u32, usize) -> Result<Vec<u32>> + Sync,
    ) -> Result<MethodScore> {
        let (network, len) = (self.network.clone(), self.k);
        let top_k = |state: &mut State, query| -> Result<Vec<u32>> {
            let declined = declined(&network, query)?;
            let listed = list(state, query, len.saturating_add(declined.len()))?.into_iter();
            Ok(listed.filter(|vertex| declined.binary_search(vertex).is_err()).take(len).collect())
        };
        let (job, k) = (self.job, self.k);
        job.stage(Stage::Query, Some(self.cases.count));
        let mut cases = self.cases.read()?.peekable();
        let batches = std::iter::from_fn(|| {
            cases.peek()?;
            Some(cases.by_ref().take(BATCH).collect::<Result<Vec<_>>>())
        });
        let measure = |state: &mut State, batch: Vec<Case>| -> Result<Vec<_>> {
            batch
                .iter()
                .map(|case| Ok(recall_and_ndcg(case, &top_k(state, case.query)?, k)))
                .collect()
        };
        let mut totals = Totals::default();
        job.pipeline(batches, measure, |measured| {
            for (recall, ndcg) in measured {
                totals.cases += 1;
                totals.recall += recall;
                totals.squared_recall += recall * recall;
                totals.ndcg += ndcg;
            }
            job.advance(totals.cases)
        })?;
        let count = totals.cases as f64;
        let (recall, ndcg) = (totals.recall / count, totals.ndcg / count);
        let variance = (totals.squared_recall / count - recall * recall).max(0.0);
        let recall_error = (variance / (count - 1.0).max(1.0)).sqrt();
        Ok(MethodScore { method, normalize, recall, recall_error, ndcg })
    }
}
