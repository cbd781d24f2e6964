//! What is believed of each vertex of A, and the competition for the vertices of B.
//!
//! A vertex of A has a row of a few candidates, each with a likelihood against "no counterpart",
//! which counts 1. Rows that want the same vertex of B settle it by passing messages. A row's
//! *claim* on a candidate is its likelihood over that of the row's other options, and a candidate's
//! *price* to a row is 1 plus the claims of all other rows. The odds are likelihood over price.
//!
//! Say x has likelihoods 100 for p and 100 for q, and y has 100 for p alone. Then y claims p with
//! 100 and x claims it with 1, so x's odds become 1 for p and 100 for q, and y's are 50 for p.
//!
//! The beliefs of a row always add up to less than 1. What is left is for "no counterpart".

use crate::kernels::prefetch;
use crate::matching::network::{NONE, Network};

/// The most candidates in a row.
pub(super) const WIDTH: usize = 8;
/// How often the rows bid against each other after a round. More would turn slight leads into
/// certainties.
const BIDS: usize = 2;
/// The likelihood of a seed, which nothing can outbid.
const CERTAIN: f64 = 1e300;
const IMPOSSIBLE: f64 = 1e-30;

/// One candidate of one row.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub vertex: u32,
    /// The probability that it is the counterpart.
    pub belief: f32,
    pub likelihood: f64,
    pub odds: f64,
    pub claim: f64,
}

/// The claims on one vertex of B. The largest is kept apart, since it may dwarf the others.
#[derive(Clone, Copy)]
struct Claims {
    largest: f64,
    others: f64,
    owner: u32,
}

const UNCLAIMED: Claims = Claims { largest: 0.0, others: 0.0, owner: NONE };

impl Claims {
    /// The price to a row that has itself claimed so much.
    fn price(&self, row: u32, claimed: f64) -> f64 {
        let rivals = if self.owner == row { 0.0 } else { (self.largest - claimed).max(0.0) };
        1.0 + self.others + rivals
    }
}

/// What a search needs to know of a vertex of B.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// The log of its price to a newcomer.
    pub price: f32,
    /// The expected number of its neighbours that are matched.
    pub matched_around: f32,
}

pub(super) struct Beliefs {
    slots: Vec<Slot>,
    lengths: Vec<u8>,
    /// For each arc of A and each slot of its source's row, what the arc's target added to the
    /// slot's evidence, in steps of [`Self::GAIN_STEP`].
    gains: Vec<i8>,
    claims: Vec<Claims>,
    pub standings: Vec<Standing>,
    /// For each vertex of B, the probability that it is matched.
    taken: Vec<f32>,
    /// In a [decoy](super::decoy), the vertex of B that each row may not have.
    barred: Vec<u32>,
}

impl Beliefs {
    pub const GAIN_STEP: f32 = 0.125;
    pub const BYTES_PER_ROW: u64 = (WIDTH * size_of::<Slot>() + 1) as u64;
    pub const BYTES_PER_ARC: u64 = WIDTH as u64;
    pub const BYTES_PER_CANDIDATE: u64 = size_of::<(Claims, Standing)>() as u64 + 4;

    pub fn new([a, b]: [&Network; 2], barred: Vec<u32>) -> Self {
        Self {
            slots: vec![Slot::default(); a.len() * WIDTH],
            lengths: vec![0; a.len()],
            gains: vec![0; a.targets.len() * WIDTH],
            claims: vec![UNCLAIMED; b.len()],
            standings: vec![Standing::default(); b.len()],
            taken: vec![0.0; b.len()],
            barred,
        }
    }

    /// The candidates of a vertex of A.
    #[inline]
    pub fn row(&self, vertex: u32) -> &[Slot] {
        &self.slots[vertex as usize * WIDTH..][..self.lengths[vertex as usize].into()]
    }

    /// What the target of an arc added to each slot of its source.
    #[inline]
    pub fn gains(&self, arc: usize) -> &[i8] {
        &self.gains[arc * WIDTH..][..WIDTH]
    }

    /// Announces a read of a row, and of the gains of one of its arcs.
    #[inline]
    pub fn prefetch(&self, vertex: u32, arc: usize) {
        prefetch(&self.slots, vertex as usize * WIDTH);
        prefetch(&self.gains, arc * WIDTH);
    }

    /// The odds of a vertex's likeliest counterpart against all else, or 0 if it has none.
    pub fn lead(&self, vertex: u32) -> f64 {
        let (mut best, mut rest) = (0.0, 1.0);
        for slot in self.row(vertex) {
            rest += slot.odds.min(best);
            best = slot.odds.max(best);
        }
        best / rest
    }

    /// The likeliest counterpart, and the belief in it.
    pub fn best(&self, vertex: u32) -> Option<(u32, f32)> {
        let best = self.row(vertex).iter().max_by(|x, y| x.belief.total_cmp(&y.belief))?;
        Some((best.vertex, best.belief))
    }

    pub fn is_seed(&self, vertex: u32) -> bool {
        self.row(vertex).first().is_some_and(|slot| slot.likelihood == CERTAIN)
    }

    /// The expected number of pairs.
    pub fn matched(&self) -> f32 {
        self.taken.iter().map(|&taken| f64::from(taken)).sum::<f64>() as f32
    }

    pub fn matched_around(&self, vertex: u32) -> f32 {
        self.standings[vertex as usize].matched_around
    }

    /// A slot for a candidate with so much evidence, at today's price.
    pub fn slot(&self, row: u32, vertex: u32, evidence: f32) -> Slot {
        // Hubs gather more evidence than a float can raise e to. This keeps the order.
        let excess = f64::from(evidence - 300.0);
        let evidence = if excess > 0.0 {
            300.0 + 30.0 * libm::log1p(excess / 30.0).min(12.0)
        } else {
            evidence.into()
        };
        let is_barred = self.barred.get(row as usize) == Some(&vertex);
        let likelihood = if is_barred { IMPOSSIBLE } else { libm::exp(evidence) };
        let old = self.row(row).iter().find(|slot| slot.vertex == vertex);
        let claim = old.map_or(0.0, |slot| slot.claim);
        let odds = likelihood / self.claims[vertex as usize].price(row, claim);
        Slot { vertex, belief: 0.0, likelihood, odds, claim }
    }

    /// Replaces a row, and the gains of its arcs from `first_arc` on.
    pub fn set(&mut self, vertex: u32, row: &[Slot], first_arc: usize, gains: &[i8]) {
        debug_assert!(row.len() <= WIDTH);
        self.lengths[vertex as usize] = row.len() as u8;
        let slots = &mut self.slots[vertex as usize * WIDTH..][..row.len()];
        slots.copy_from_slice(row);
        share_belief(slots);
        self.gains[first_arc * WIDTH..][..gains.len()].copy_from_slice(gains);
    }

    /// Makes a pair certain.
    pub fn fix(&mut self, vertex: u32, other: u32) {
        let slot =
            Slot { vertex: other, belief: 1.0, likelihood: CERTAIN, odds: CERTAIN, claim: 0.0 };
        self.set(vertex, &[slot], 0, &[]);
    }

    /// Lets the rows bid against each other, and brings the standings up to date.
    pub fn compete(&mut self, b: &Network) {
        for _ in 0..BIDS {
            self.claims.fill(UNCLAIMED);
            for (vertex, row) in rows(&mut self.slots, &self.lengths) {
                make_claims(row);
                for slot in row {
                    let claims = &mut self.claims[slot.vertex as usize];
                    claims.others += slot.claim.min(claims.largest);
                    if slot.claim > claims.largest {
                        (claims.largest, claims.owner) = (slot.claim, vertex);
                    }
                }
            }
            for (vertex, row) in rows(&mut self.slots, &self.lengths) {
                for slot in row {
                    let price = self.claims[slot.vertex as usize].price(vertex, slot.claim);
                    slot.odds = slot.likelihood / price;
                }
            }
        }
        self.taken.fill(0.0);
        for (_, row) in rows(&mut self.slots, &self.lengths) {
            share_belief(row);
            row.iter().for_each(|slot| self.taken[slot.vertex as usize] += slot.belief);
        }
        self.taken.iter_mut().for_each(|taken| *taken = taken.min(1.0));
        for (vertex, standing) in b.vertices().zip(&mut self.standings) {
            standing.price = libm::log(self.claims[vertex as usize].price(NONE, 0.0)) as f32;
            standing.matched_around =
                b.neighbors(vertex).iter().map(|&other| self.taken[other as usize]).sum();
        }
    }
}

fn rows<'a>(
    slots: &'a mut [Slot],
    lengths: &'a [u8],
) -> impl Iterator<Item = (u32, &'a mut [Slot])> {
    (0..).zip(slots.chunks_mut(WIDTH).zip(lengths).map(|(row, &len)| &mut row[..len.into()]))
}

fn share_belief(row: &mut [Slot]) {
    let total = 1.0 + row.iter().map(|slot| slot.odds).sum::<f64>();
    row.iter_mut().for_each(|slot| slot.belief = (slot.odds / total) as f32);
}

fn make_claims(row: &mut [Slot]) {
    // Sums before and after each slot: subtracting it from the total would lose the small terms.
    let mut before = 1.0;
    for slot in row.iter_mut() {
        slot.claim = before;
        before += slot.odds;
    }
    let mut after = 0.0;
    for slot in row.iter_mut().rev() {
        slot.claim = slot.likelihood / (slot.claim + after);
        after += slot.odds;
    }
}
