//! Finds and weighs the candidates of one vertex, from what its neighbours believe.
//!
//! If a neighbour of x is probably w in B, then w is a *witness*: x's counterpart is probably among
//! w's neighbours. The work has three steps.
//!
//! 1. *Listen.* Each neighbour says what it would believe without x, so that x never hears an echo
//!    of its own opinion.
//! 2. *Search.* The witnesses vote for their neighbours, the most telling first, until a fixed
//!    number of arcs is read. So hubs, which say the least, cannot make the work quadratic.
//! 3. *Weigh.* The few with the most votes are checked against all witnesses, hubs included.
//!
//! Say x has the neighbours u and v, which are surely U and V. U's neighbours are p and q, and V's
//! are q and r. Then q gains from two shared edges, while p and r gain from one and lose by one.

use crate::matching::beliefs::{Beliefs, Slot, WIDTH};
use crate::matching::model::Model;
use crate::matching::network::{NONE, Network, mix};

/// The arcs that a search may read for each neighbour, besides [`Scene::reach`].
const REACH_PER_NEIGHBOR: usize = 8;
/// So many arcs ahead, a neighbour's row is asked into the cache.
const LOOK_AHEAD: usize = 8;
/// A neighbour's candidate is no witness if its belief is below both of these, without the
/// listener and with it.
const FAINT_UNECHOED: f32 = 0.001;
const FAINT_BELIEF: f32 = 0.05;
/// The share of its vote that a witness keeps however little it is believed.
const LEAST_VOTE: f32 = 0.3;
/// A search counts this share of a candidate's price, so that one which is taken can still be won.
const PRICE_IN_SEARCH: f32 = 0.7;

/// What stays the same while a block of vertices is weighed.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub networks: [&'a Network; 2],
    pub model: &'a Model,
    pub beliefs: &'a Beliefs,
    /// The arcs that a search may read, besides a few for each neighbour.
    pub reach: usize,
    pub seed: u64,
    pub round: usize,
}

/// A vertex of B that some neighbour may be.
struct Witness {
    vertex: u32,
    /// Its latest statement, from which the others are linked.
    last: u32,
    ratio: f32,
    belief: f32,
    vote: f32,
}

/// That one neighbour may be one witness.
struct Statement {
    neighbor: u32,
    previous: u32,
    /// The likelihood ratio of a shared edge, times the belief without the listener.
    ratio: f32,
    belief: f32,
}

/// What is known of one neighbour, and what it says of the candidate being weighed.
#[derive(Clone, Copy, Default)]
struct Voice {
    /// The likelihood ratio if the candidate lacks the edge.
    missing: f32,
    ratio: f32,
    /// Its share of the witnesses that it named. Each witness counts once, however many name it.
    share: f32,
    gain: f32,
}

/// One thread's working space.
pub(super) struct Scales {
    /// For each vertex of B, its place in `witnesses`, and its votes. Both are clear between uses.
    places: Vec<u32>,
    votes: Vec<f32>,
    voted: Vec<u32>,
    witnesses: Vec<Witness>,
    statements: Vec<Statement>,
    voices: Vec<Voice>,
    speaking: Vec<u32>,
    ranked: Vec<(f32, u32)>,
    /// What the neighbours add if no edge is shared.
    silence: f32,
    /// The factor that takes each stored gain back out.
    undo: [f64; 256],
    /// The candidates, each with where its gains are in `gains`.
    weighed: Vec<(Slot, std::ops::Range<usize>)>,
    gains: Vec<(u32, f32)>,
}

impl Scales {
    /// The most bytes that one holds, if B has so many vertices and A's largest degree is this.
    pub fn bytes(vertices: u64, degree: u64, fresh: u64) -> u64 {
        let statement = size_of::<(Witness, Statement, (f32, u32))>() as u64;
        let gains = (WIDTH as u64 + fresh) * size_of::<(u32, f32)>() as u64;
        let neighbor = WIDTH as u64 * statement + gains + REACH_PER_NEIGHBOR as u64 * 12 + 20;
        // A vector that grows may have twice the room that it needs.
        8 * vertices + 2 * degree * neighbor + (64 << 10)
    }

    pub fn new(b: &Network) -> Self {
        let gain = |byte: usize| f32::from(byte as u8 as i8) * Beliefs::GAIN_STEP;
        Self {
            places: vec![NONE; b.len()],
            votes: vec![0.0; b.len()],
            voted: Vec::new(),
            witnesses: Vec::new(),
            statements: Vec::new(),
            voices: Vec::new(),
            speaking: Vec::new(),
            ranked: Vec::new(),
            silence: 0.0,
            undo: std::array::from_fn(|byte| libm::exp((-gain(byte)).into())),
            weighed: Vec::new(),
            gains: Vec::new(),
        }
    }

    /// Weighs the candidates that a vertex has and up to `fresh` more. The likeliest come first.
    pub fn candidates(
        &mut self,
        scene: Scene,
        vertex: u32,
        fresh: usize,
    ) -> impl ExactSizeIterator<Item = Slot> {
        self.listen(scene, vertex);
        self.ranked.clear();
        if fresh > 0 {
            self.search(scene, vertex, fresh);
        }
        self.weighed.clear();
        self.gains.clear();
        for slot in scene.beliefs.row(vertex) {
            self.weigh(scene, vertex, slot.vertex);
        }
        for place in 0..self.ranked.len() {
            self.weigh(scene, vertex, self.ranked[place].1);
        }
        self.witnesses.iter().for_each(|witness| self.places[witness.vertex as usize] = NONE);
        self.weighed.sort_by(|x, y| y.0.odds.total_cmp(&x.0.odds));
        self.weighed.iter().map(|(slot, _)| *slot)
    }

    /// Appends what each neighbour added to each of the first `kept` candidates.
    pub fn write_gains(&self, kept: usize, out: &mut Vec<i8>) {
        let steps =
            |gain: f32| (gain / Beliefs::GAIN_STEP + 128.5).clamp(0.0, 255.0) as u8 as i8 ^ i8::MIN;
        let start = out.len();
        for voice in &self.voices {
            out.extend(std::iter::repeat_n(steps(voice.gain), WIDTH));
        }
        for (slot, (_, gains)) in self.weighed[..kept].iter().enumerate() {
            for &(neighbor, gain) in &self.gains[gains.clone()] {
                let gain = gain + self.voices[neighbor as usize].gain;
                out[start + neighbor as usize * WIDTH + slot] = steps(gain);
            }
        }
    }

    fn listen(&mut self, scene: Scene, vertex: u32) {
        let Scene { networks: [a, b], model, beliefs, .. } = scene;
        self.witnesses.clear();
        self.statements.clear();
        self.voices.clear();
        self.silence = 0.0;
        let kept = (model.kept[0] * model.kept[1]).sqrt();
        let arcs = (a.targets.len() as f32 * b.targets.len() as f32).sqrt();
        let degree = a.degree(vertex) as f32;
        for (neighbor, arc) in (0..).zip(a.arcs(vertex)) {
            // The arcs of the next vertex follow, and it is usually weighed next.
            if let Some(&ahead) = a.targets.get(arc + LOOK_AHEAD) {
                beliefs.prefetch(ahead, a.reverse[arc + LOOK_AHEAD] as usize);
            }
            let row = beliefs.row(a.targets[arc]);
            if row.is_empty() {
                self.voices.push(Voice { missing: 1.0, ..Voice::default() });
                continue;
            }
            let gains = beliefs.gains(a.reverse[arc] as usize);
            let odds = row
                .iter()
                .zip(gains)
                .map(|(slot, &gain)| slot.odds * self.undo[usize::from(gain as u8)]);
            let scale = 1.0 / (1.0 + odds.clone().sum::<f64>());
            let missing = 1.0 - model.kept[0] * (1.0 - scale as f32);
            let own_degree = a.degree(a.targets[arc]) as f32;
            let closed = f32::from(a.triangles[arc]) / (own_degree * degree).sqrt();
            let gain = ln(missing) * (1.0 - closed);
            self.silence += gain;
            self.voices.push(Voice { missing, gain, ..Voice::default() });
            for (slot, odds) in row.iter().zip(odds) {
                let unechoed = (odds * scale) as f32;
                if unechoed < FAINT_UNECHOED && slot.belief < FAINT_BELIEF {
                    continue;
                }
                // One over the chance that two strangers of these degrees are joined.
                let rarity = 1.0
                    + arcs / (degree * (own_degree * b.degree(slot.vertex) as f32).sqrt().max(1.0));
                let ratio = (unechoed * kept * rarity).max(1e-9);
                let place = &mut self.places[slot.vertex as usize];
                if *place == NONE {
                    *place = self.witnesses.len() as u32;
                    self.witnesses.push(Witness {
                        vertex: slot.vertex,
                        last: NONE,
                        ratio: 0.0,
                        belief: 0.0,
                        vote: 0.0,
                    });
                }
                let witness = &mut self.witnesses[*place as usize];
                self.statements.push(Statement {
                    neighbor,
                    previous: witness.last,
                    ratio,
                    belief: slot.belief,
                });
                witness.last = self.statements.len() as u32 - 1;
                witness.ratio += ratio;
                witness.belief += slot.belief;
                witness.vote += ratio / missing;
            }
        }
    }

    /// Leaves the most promising new candidates in `ranked`.
    fn search(&mut self, scene: Scene, vertex: u32, fresh: usize) {
        let Scene { networks: [a, b], model, beliefs, .. } = scene;
        let penalty = model.missing_cost;
        let mut all = 1e-9;
        for (place, witness) in (0..).zip(&mut self.witnesses) {
            // A neighbour that is torn between several witnesses must not vote in full for each.
            witness.vote = ln(1.0 + witness.vote)
                * (LEAST_VOTE + (1.0 - LEAST_VOTE) * witness.belief.min(1.0))
                + penalty * witness.belief;
            all += witness.vote;
            self.ranked.push((witness.vote / b.degree(witness.vertex).max(1) as f32, place));
        }
        self.ranked.sort_unstable_by(|x, y| y.0.total_cmp(&x.0).then(x.1.cmp(&y.1)));

        let (mut left, mut heard) = (scene.reach + REACH_PER_NEIGHBOR * a.degree(vertex), 0.0);
        for &(_, place) in &self.ranked {
            let witness = &self.witnesses[place as usize];
            let mut list = b.neighbors(witness.vertex);
            if list.len() > left {
                let expected = model.expected_place(a.degree(vertex));
                let middle = list.partition_point(|&other| other < expected);
                list = &list[middle.saturating_sub(left / 2).min(list.len() - left)..][..left];
            }
            for &other in list {
                let votes = &mut self.votes[other as usize];
                if *votes == 0.0 {
                    self.voted.push(other);
                }
                *votes += witness.vote + 1e-6;
            }
            heard += witness.vote;
            left -= list.len();
            if left == 0 {
                break;
            }
        }

        // The votes are a part of the evidence, so only that part of the costs is set against them.
        let part = heard / all;
        let by_degree = model.degree_evidence(vertex);
        beliefs.row(vertex).iter().for_each(|slot| self.votes[slot.vertex as usize] = 0.0);
        self.ranked.clear();
        let salt = mix(scene.seed ^ scene.round as u64, vertex.into()) as u32 | 1;
        for other in self.voted.drain(..) {
            let votes = std::mem::take(&mut self.votes[other as usize]);
            if votes > 0.0 {
                let standing = beliefs.standings[other as usize];
                let cost =
                    part * (PRICE_IN_SEARCH * standing.price + penalty * standing.matched_around);
                let degree = by_degree[usize::from(model.classes[1].of[other as usize])];
                // Equal candidates are drawn by lot, so that equal rows do not all list the same few.
                let lot = other.wrapping_mul(salt) as f32 * (0.01 / u32::MAX as f32);
                self.ranked.push((votes + degree - cost + lot, other));
            }
        }
        let least = self.ranked.iter().fold(f32::MIN, |best, next| best.max(next.0))
            - if fresh > 8 { 100.0 } else { 8.0 };
        self.ranked.retain(|next| next.0 >= least);
        if self.ranked.len() > fresh {
            self.ranked.select_nth_unstable_by(fresh, |x, y| y.0.total_cmp(&x.0));
            self.ranked.truncate(fresh);
        }
    }

    fn weigh(&mut self, scene: Scene, vertex: u32, other: u32) {
        let Scene { networks: networks @ [a, b], model, beliefs, .. } = scene;
        let (own_arcs, list) = (a.arcs(vertex), b.neighbors(other));
        let (first_arc, mut explained) = (b.arcs(other).start, 0.0);
        let mut hear = |position: usize, witness: &Witness, weight: f32| {
            let mut next = witness.last;
            while let Some(statement) = self.statements.get(next as usize) {
                let voice = &mut self.voices[statement.neighbor as usize];
                if voice.share == 0.0 {
                    self.speaking.push(statement.neighbor);
                }
                let arcs = [own_arcs.start + statement.neighbor as usize, first_arc + position];
                voice.ratio += weight * statement.ratio * model.kind_ratio(networks, arcs);
                voice.share += statement.ratio / witness.ratio;
                explained += weight * statement.belief;
                next = statement.previous;
            }
        };
        if list.len() > 16 * self.witnesses.len() {
            for witness in &self.witnesses {
                if let Ok(position) = list.binary_search(&witness.vertex) {
                    hear(position, witness, 1.0);
                }
            }
        } else {
            for (position, &third) in list.iter().enumerate() {
                if let Some(witness) = self.witnesses.get(self.places[third as usize] as usize) {
                    hear(position, witness, 1.0);
                }
            }
        }
        // If a neighbour is believed to be this very candidate, the two could trade places, and the
        // edge between them would still be shared.
        if let Some(witness) = self.witnesses.get(self.places[other as usize] as usize)
            && let Some((held, belief)) = beliefs.best(vertex)
            && let Ok(position) = list.binary_search(&held)
        {
            hear(position, witness, belief);
        }

        let degree = own_arcs.len() as f32;
        let scale = (degree / list.len().max(1) as f32).sqrt();
        let weight = |voice: &Voice| voice.share.min(1.0) * voice.ratio / (1.0 + voice.ratio);
        let support: f32 = self.speaking.iter().map(|&at| weight(&self.voices[at as usize])).sum();
        let unexplained = (beliefs.matched_around(other) - explained).max(0.0);
        let mut lost = self.silence - model.missing_cost * unexplained;
        let by_degree =
            model.degree_evidence(vertex)[usize::from(model.classes[1].of[other as usize])];
        let mut evidence = model.prior + by_degree + lost;
        let first_gain = self.gains.len();
        for neighbor in self.speaking.drain(..) {
            let voice = &mut self.voices[neighbor as usize];
            let share = voice.share.min(1.0);
            let mut gain = ln(voice.missing + scale * voice.ratio / share);
            // Supporters that know each other are not independent: whoever is joined to one of a
            // clique is likely to be joined to the rest. Only the first of them is a surprise.
            let arc = own_arcs.start + neighbor as usize;
            if a.triangles[arc] > 0 {
                let triangles = f32::from(a.triangles[arc]);
                let known = triangles * (support - weight(voice)).max(0.0) / (degree - 1.0);
                let expected = ln(degree.min(a.degree(a.targets[arc]) as f32) / triangles);
                gain -= (gain - expected).max(0.0) * known / (1.0 + known);
            }
            let gain = share * (gain - voice.gain);
            evidence += gain;
            lost -= weight(voice) * voice.gain;
            self.gains.push((neighbor, gain));
            (voice.ratio, voice.share) = (0.0, 0.0);
        }
        evidence += model.forgiveness(-lost, support);
        self.weighed.push((beliefs.slot(vertex, other, evidence), first_gain..self.gains.len()));
    }
}

/// The natural log of a positive number, to within 0.001. It is the same on every machine, and
/// several times as fast as the exact one, which would take most of the time.
#[inline]
fn ln(value: f32) -> f32 {
    let bits = value.to_bits();
    let doublings = (bits >> 23) as f32 - 127.0;
    let x = f32::from_bits(bits & 0x7f_ffff | 1f32.to_bits()) - 1.0;
    doublings * std::f32::consts::LN_2 + x * (0.986_2 + x * (-0.407_7 + x * 0.114_647))
}
