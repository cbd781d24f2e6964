//! The phases of a matching: grow, check against held-back seeds, choose the pairs, and try a decoy.

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::error::Result;
use crate::matching::beliefs::Slot;
use crate::matching::confidence::{CONFIDENT, Confidence, LIKELY, beside_impostors};
use crate::matching::decoy::{self, Trust};
use crate::matching::network::{NONE, mix};
use crate::matching::spread::{Hurdle, Outlook, Setting, Spread};
use crate::matching::{alike, rigidity, start};

/// One seed in so many is held back, if that makes enough to learn from, and up to a limit.
const HELD_BACK_PARTS: usize = 5;
const HELD_BACK: (usize, usize) = (4, 1000);
/// A matching has caught if one in so many of the vertices that are no seeds is confident.
const CAUGHT_PARTS: usize = 20;
/// Without seeds, one that has caught still counts as failed with fewer likely pairs than this,
/// since seeds would add much.
const UNSEEDED_PARTS: usize = 6;
/// The rounds after the growth, in which close calls settle.
const LAST_ROUNDS: usize = 2;
/// To list k candidates, so many times k are weighed.
pub(super) const WEIGHED_PER_LISTED: usize = 4;
/// A pair below this confidence is not part of the one-to-one matching, unless asked for.
pub(super) const DEFAULT_MIN_SCORE: f64 = LIKELY as f64;
/// One from this confidence on keeps its place at the head of a list of candidates that tie.
const LEAST_CHOSEN: f64 = 0.05;
/// What a lead is still worth where a decoy does as well, so that lists keep their order.
const LEAST_TRUST: f32 = 0.001;

/// A vertex of A, a vertex of B and the confidence that they are the same.
#[derive(Clone, Copy)]
pub(super) struct Scored {
    pub vertex: u32,
    pub other: u32,
    pub score: f32,
    /// The edges that the vertex shares with its best candidate.
    shared: u32,
}

/// How the matching did on seeds that it was not told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SeedCheck {
    /// The seeds that were held back.
    pub held_back: usize,
    /// Of those, the ones that were given a counterpart.
    pub matched: usize,
    /// Of those, the ones whose counterpart was right.
    pub right: usize,
    /// The ones that were given a counterpart with a confidence of 0.9 or more.
    pub confident: usize,
    /// Of those, the ones whose counterpart was right.
    pub confident_right: usize,
}

pub(super) struct Solution {
    /// The one-to-one pairs.
    pub pairs: Vec<Scored>,
    /// If asked for, each vertex's best candidates, together and best first.
    pub lists: Vec<Scored>,
    pub check: Option<SeedCheck>,
    /// Whether only a small part of the vertices has a likely counterpart.
    pub failed: bool,
}

/// Matches the networks. The seeds are one-to-one.
pub(super) fn solve(
    setting: Setting,
    mut seeds: Vec<(u32, u32)>,
    k: Option<usize>,
    min_score: f64,
) -> Result<Solution> {
    seeds.sort_unstable_by_key(|&(vertex, _)| (mix(!setting.seed, vertex.into()), vertex));
    let held_back = Some(seeds.len() / HELD_BACK_PARTS).filter(|&count| count >= HELD_BACK.0);
    let (held_back, told) = seeds.split_at(held_back.unwrap_or(0).min(HELD_BACK.1));
    let copies = alike::of_copies(setting.networks, &seeds)
        .and_then(|_| alike::of_copies(setting.networks, told));
    let (mut spread, start) = grow(setting, copies.as_deref().unwrap_or(told))?;
    let pace = spread.pace.clone();

    let (mut unaided, truth) =
        (Vec::new(), held_back.iter().copied().collect::<HashMap<u32, u32>>());
    if !held_back.is_empty() {
        unaided = choose(&spread, &Confidence::new(setting, &spread.beliefs), LEAST_CHOSEN);
        unaided.retain(|pair| truth.contains_key(&pair.vertex));
        spread.fix(held_back);
        // Seeds that were found anyway bring little news.
        if 10 * compare(&unaided, &truth).right < 9 * held_back.len() {
            spread.grow(start.outlook, None)?;
        }
    }
    (0..LAST_ROUNDS).try_for_each(|_| spread.round(start.outlook))?;

    let confidence = Confidence::new(setting, &spread.beliefs);
    let mut pairs = choose(&spread, &confidence, min_score.min(LEAST_CHOSEN));
    let mut lists = k.map_or(Ok(Vec::new()), |k| list(&spread, &confidence, &pairs, k))?;
    let (fits, likely) = confidence.fits(setting.networks[0]);
    drop(confidence);
    let free = setting.most_pairs().saturating_sub(seeds.len());
    let certain = pairs.iter().filter(|pair| spread.beliefs.is_seed(pair.vertex));
    let certain: HashMap<u32, u32> = certain.map(|pair| (pair.vertex, pair.other)).collect();
    let found = certain.len() - seeds.len() + likely.len();
    let unmatched = (1.0 - found as f32 / free.max(1) as f32).max(0.0);
    let counterpart = |v| spread.beliefs.best(v).map_or(NONE, |best| best.0);
    let best: Vec<u32> = setting.networks[0].vertices().map(counterpart).collect();
    let rigidity = rigidity::of_pieces(setting.networks, &best, |v| certain.contains_key(&v));
    drop(spread);
    let decoys = match likely.is_empty() || copies.is_some() {
        true => Vec::new(),
        false => {
            let (hurdle, false_seeds) = decoy::plan(setting.networks[0], &pace, (&likely, &best));
            let seeds = [false_seeds, seeds.clone()].concat();
            let mut decoy = start.run(Spread::new(setting, best), &seeds, Some(hurdle))?;
            // One that has caught gets more rounds than the matching had, since fits rise with those.
            if decoy.pace.last() >= Some(&hurdle.pairs) {
                let rounds = pace.len().saturating_sub(decoy.pace.len()) + LAST_ROUNDS + 1;
                (0..rounds).try_for_each(|_| decoy.round(start.outlook))?;
            }
            Confidence::new(setting, &decoy.beliefs).fits(setting.networks[0]).1
        }
    };
    let trust = Trust::new(&likely, &decoys);
    let correct = |pair: &mut Scored| {
        let trust =
            trust.at(fits[pair.vertex as usize]).max(LEAST_TRUST) * rigidity[pair.vertex as usize];
        pair.score = trust * beside_impostors(pair.score, pair.shared, unmatched);
    };
    let uncertain =
        pairs.iter_mut().chain(&mut lists).filter(|pair| !certain.contains_key(&pair.vertex));
    uncertain.chain(&mut unaided).for_each(correct);

    unaided.retain(|pair| pair.score >= LIKELY);
    let check = (!held_back.is_empty()).then(|| compare(&unaided, &truth));
    let likely = pairs.iter().filter(|pair| pair.score >= LIKELY).count();
    let parts = if seeds.is_empty() { UNSEEDED_PARTS } else { CAUGHT_PARTS };
    pairs.retain(|pair| f64::from(pair.score) >= min_score.min(DEFAULT_MIN_SCORE));
    Ok(Solution { pairs, lists, check, failed: likely < seeds.len() + free.div_ceil(parts) })
}

/// How a matching is grown.
#[derive(Clone, Copy)]
struct Start {
    with_guesses: bool,
    outlook: Outlook,
}

impl Start {
    fn run<'a>(
        self,
        mut spread: Spread<'a>,
        seeds: &[(u32, u32)],
        hurdle: Option<Hurdle>,
    ) -> Result<Spread<'a>> {
        if self.with_guesses {
            start::guess(spread.setting.networks, &mut spread.beliefs);
        }
        spread.fix(seeds);
        spread.grow(self.outlook, hurdle).map(|()| spread)
    }
}

/// Grows a matching from the seeds, and from first guesses too if the seeds alone lead nowhere.
/// The outlook stays hopeful only if the matching has caught.
fn grow<'a>(setting: Setting<'a>, seeds: &[(u32, u32)]) -> Result<(Spread<'a>, Start)> {
    let free = setting.most_pairs().saturating_sub(seeds.len());
    for with_guesses in [false, true].into_iter().skip(usize::from(seeds.is_empty())) {
        let start = Start { with_guesses, outlook: Outlook::Hopeful };
        let spread = start.run(Spread::new(setting, Vec::new()), seeds, None)?;
        if spread.confident() >= seeds.len() + free / CAUGHT_PARTS {
            return Ok((spread, start));
        } else if seeds.is_empty() {
            return Ok((spread, Start { outlook: Outlook::Sober, ..start }));
        }
    }
    let start = Start { with_guesses: false, outlook: Outlook::Sober };
    Ok((start.run(Spread::new(setting, Vec::new()), seeds, None)?, start))
}

/// Takes pairs in order of confidence, wherever both vertices are still free.
fn choose(spread: &Spread, confidence: &Confidence, min_score: f64) -> Vec<Scored> {
    let [a, b] = spread.setting.networks;
    let mut all = Vec::new();
    for vertex in a.vertices() {
        let (row, shared) = (spread.beliefs.row(vertex), confidence.shared[vertex as usize]);
        for (slot, score) in row.iter().zip(confidence.of(vertex, row)) {
            if score > 0.0 && f64::from(score) >= min_score {
                // Among alike vertices, the beliefs say which choices fit together.
                all.push((Scored { vertex, other: slot.vertex, score, shared }, slot.belief));
            }
        }
    }
    all.par_sort_unstable_by(|(x, x_belief), (y, y_belief)| {
        let order = y.score.total_cmp(&x.score).then(y_belief.total_cmp(x_belief));
        order.then((x.vertex, x.other).cmp(&(y.vertex, y.other)))
    });
    let mut taken = [a, b].map(|network| vec![false; network.len()]);
    let take = |pair: &Scored| {
        let ends = [pair.vertex as usize, pair.other as usize];
        let is_free = !taken[0][ends[0]] && !taken[1][ends[1]];
        taken[0][ends[0]] |= is_free;
        taken[1][ends[1]] |= is_free;
        is_free
    };
    all.iter().map(|&(pair, _)| pair).filter(take).collect()
}

fn compare(pairs: &[Scored], truth: &HashMap<u32, u32>) -> SeedCheck {
    let mut check = SeedCheck { held_back: truth.len(), ..SeedCheck::default() };
    for pair in pairs {
        let Some(&other) = truth.get(&pair.vertex) else { continue };
        let (is_right, is_confident) = (other == pair.other, pair.score >= CONFIDENT);
        check.matched += 1;
        check.right += usize::from(is_right);
        check.confident += usize::from(is_confident);
        check.confident_right += usize::from(is_confident && is_right);
    }
    check
}

/// Each vertex's best `k`: those of its row, and then the best of a wider search.
fn list(
    spread: &Spread,
    confidence: &Confidence,
    pairs: &[Scored],
    k: usize,
) -> Result<Vec<Scored>> {
    const TASK: usize = 256;
    let a = spread.setting.networks[0];
    let mut chosen = vec![NONE; a.len()];
    pairs.iter().for_each(|pair| chosen[pair.vertex as usize] = pair.other);
    let blank = Scored { vertex: NONE, other: NONE, score: 0.0, shared: 0 };
    let mut lists = vec![blank; a.len() * k];
    lists.par_chunks_mut(TASK * k).enumerate().try_for_each(|(task, lists)| {
        let (scene, mut scales) = (spread.scene(), spread.scales());
        for (vertex, list) in ((task * TASK) as u32..).zip(lists.chunks_mut(k)) {
            let (kept, shared) = (spread.beliefs.row(vertex), confidence.shared[vertex as usize]);
            let mut row = kept.to_vec();
            if k > 1 && !spread.beliefs.is_seed(vertex) {
                let found = scales.candidates(scene, vertex, WEIGHED_PER_LISTED * k);
                row.extend(
                    found.filter(|new| kept.iter().all(|old| old.vertex != new.vertex)).take(k),
                );
                share_the_rest(&mut row, kept.len());
            }
            let scores = row.iter().zip(confidence.of(vertex, &row));
            let mut scored: Vec<Scored> = scores
                .map(|(slot, score)| Scored { vertex, other: slot.vertex, score, shared })
                .collect();
            let is_chosen = |pair: &Scored| pair.other == chosen[vertex as usize];
            scored
                .sort_by(|x, y| y.score.total_cmp(&x.score).then(is_chosen(y).cmp(&is_chosen(x))));
            list.iter_mut().zip(scored).for_each(|(place, pair)| *place = pair);
        }
        (spread.setting.advance)(lists.len() / k)
    })?;
    lists.retain(|pair| pair.score > 0.0);
    Ok(lists)
}

/// Gives the candidates after the first `kept` their shares of the belief that those left over.
fn share_the_rest(row: &mut [Slot], kept: usize) {
    let (kept, added) = row.split_at_mut(kept);
    let left_over = 1.0 / (1.0 + kept.iter().map(|slot| slot.odds).sum::<f64>());
    let total = 1.0 + added.iter().map(|slot| slot.odds).sum::<f64>();
    added.iter_mut().for_each(|slot| slot.belief = (left_over * slot.odds / total) as f32);
}
