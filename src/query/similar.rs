//! Similarity by shared paths: from the table where it is enough, and else through the postings.

use std::ops::Range;

use panther_formats::VertexId;
use panther_formats::paths::Paths;
use panther_formats::postings::Postings;
use panther_formats::table::Row;

use super::answer::Match;
use super::options::Query;
use super::stored::{Sampled, Stored};
use crate::count::{Best, Counted, Partners, Tally, blank_repeats};
use crate::error::{FormatContext, Result};
use crate::runtime::QueryShares;

pub(super) const COMPUTE_OR_REBUILD: &str = "leave out --sampled, or rebuild without --no-paths";

const SAMPLED: &str = "--sampled";

/// Refuses a k that the table is too short for, if the index has no paths either.
#[inline]
pub(super) fn check(index: &Stored, k: usize) -> Result<()> {
    let dim = index.sampled(SAMPLED)?.sample.dim;
    if k > dim as usize && index.graph.vertex_count() - 1 > dim {
        let remedy =
            "lower k, leave out --sampled, or rebuild with a larger --dim or without --no-paths";
        index.paths(|| format!("a k above D = {dim}"), remedy)?;
    }
    Ok(())
}

pub(super) fn search(index: &Stored, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
    let sampled = index.sampled(SAMPLED)?;
    let (row, filtered) = (index.row(sampled, vertex)?, query.filters_vertices());
    let limit = if filtered { row.profile.others() } else { query.k.min(row.profile.others()) };
    let mut matches = listed(sampled, &row, limit).in_file(index.graph.path())?;
    let rest_too_low = matches.last().is_some_and(|last| last.score < query.min_score);
    if rest_too_low {
        matches.retain(|found| found.score >= query.min_score);
    }
    if filtered {
        matches = first_allowed(index, vertex, query, matches)?;
    }
    let all_candidates = query.among.as_ref().is_some_and(|among| among.len() == matches.len());
    let complete = row.is_complete(&own_side(index, vertex));
    if matches.len() == query.k || rest_too_low || all_candidates || complete {
        return Ok(matches);
    }
    recount(index, vertex, query, row.profile.own())
}

/// The first `limit` matches of a row.
///
/// A loop for each run of equal counts would mostly be mispredicted. So only a run's first match
/// gets its score, and one loop over all of them carries it on.
#[inline]
fn listed(sampled: &Sampled, row: &Row, limit: usize) -> panther_formats::Result<Vec<Match>> {
    let (mut matches, mut start) = (vec![Match::scored(VertexId(0), 1.0); limit], 0);
    for (count, len) in row.profile.runs() {
        let Some(first) = matches.get_mut(start) else { break };
        (first.score, start) = (sampled.probability(count), start + len);
    }
    // Scores fall, and positive numbers compare as their bits do.
    let mut score = u64::MAX;
    for (found, vertex) in matches.iter_mut().zip(row.vertices()) {
        score = score.min(found.score.to_bits());
        (found.vertex, found.score) = (vertex?, f64::from_bits(score));
    }
    Ok(matches)
}

/// The vertices that a vertex's row can list.
fn own_side(index: &Stored, vertex: VertexId) -> Range<u32> {
    index.graph.side_range(index.graph.side_of(vertex))
}

/// The first k of some ranked matches that the query's filters allow.
fn first_allowed(
    index: &Stored,
    vertex: VertexId,
    query: &Query,
    ranked: impl IntoIterator<Item = Match>,
) -> Result<Vec<Match>> {
    let allowed = |found: Match| {
        query.allows(index, vertex, found.vertex).map(|yes| yes.then_some(found)).transpose()
    };
    ranked
        .into_iter()
        .take_while(|found| found.score >= query.min_score)
        .filter_map(allowed)
        .take(query.k)
        .collect()
}

/// Hands `each` the paths that hold `vertex`, which are `own` in number.
pub(super) fn for_each_path(
    index: &Stored,
    (paths, postings): &(Paths, Postings),
    vertex: VertexId,
    own: u64,
    mut each: impl FnMut(&mut [u32]),
) -> Result<()> {
    let mut path = vec![0; index.steps as usize + 1];
    let mut visit = || {
        let mut list = postings.list(vertex, own)?;
        while let group @ [_, ..] = list.next_group()? {
            for &id in group {
                paths.read(id, &mut path)?;
                each(&mut path);
            }
        }
        Ok(())
    };
    visit().in_file(index.graph.path())
}

fn recount(index: &Stored, vertex: VertexId, query: &Query, own: u64) -> Result<Vec<Match>> {
    let stored = index.paths(
        || "looking beyond the stored top D for what the filters allow".into(),
        COMPUTE_OR_REBUILD,
    )?;
    let sampled = index.sampled(SAMPLED)?;
    let (blank, budget) = (index.graph.vertex_count(), index.graph.file.budget());
    let feed = |tally: &mut Tally<u128>| {
        for_each_path(index, stored, vertex, own, |path| {
            blank_repeats(path, blank);
            tally.add(path);
        })
    };
    let mut best = Best::default();
    best.reset(query.k);
    let most = own * u64::from(index.steps);
    let partners = Partners { of: vertex.0, side: own_side(index, vertex), most };
    let memory = QueryShares::of(budget).tallies / budget.threads;
    Tally::default().count(memory, partners, feed, |entries| {
        for entry in entries.iter_mut() {
            let wanted = sampled.probability(entry.count()) >= query.min_score
                && query.allows(index, vertex, VertexId(entry.vertex()))?;
            *entry = if wanted { *entry } else { 0 };
        }
        best.offer(entries);
        Ok(())
    })?;
    Ok(best
        .sort()
        .iter()
        .map(|entry| Match::scored(VertexId(entry.vertex()), sampled.probability(entry.count())))
        .collect())
}

pub(super) fn compare(index: &Stored, vertex: VertexId, other: VertexId) -> Result<Match> {
    let sampled = index.sampled(SAMPLED)?;
    Ok(Match::scored(other, sampled.probability(shared_paths(index, vertex, other)?)))
}

fn shared_paths(index: &Stored, a: VertexId, b: VertexId) -> Result<u64> {
    let sampled = index.sampled(SAMPLED)?;
    let rows = [index.row(sampled, a)?, index.row(sampled, b)?];
    if a == b {
        return Ok(rows[0].profile.own());
    }
    let side = own_side(index, a);
    for (row, wanted) in rows.iter().zip([b, a]).filter(|_| side.contains(&b.0)) {
        let mut shared = row.is_complete(&side).then_some(0);
        let listed = row.for_each(usize::MAX, |other, count| {
            shared = if other == wanted { Some(count) } else { shared }
        });
        listed.in_file(index.graph.path())?;
        if let Some(shared) = shared {
            return Ok(shared);
        }
    }
    let stored = index.paths(|| "a pair that is in neither's top D".into(), COMPUTE_OR_REBUILD)?;
    let (own, rarer, commoner) = (rows[0].profile.own(), a, b).min((rows[1].profile.own(), b, a));
    let mut shared = 0;
    for_each_path(index, stored, rarer, own, |path| {
        shared += u64::from(path.contains(&commoner.0));
    })?;
    Ok(shared)
}
