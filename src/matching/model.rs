//! How alike the two networks are, and what that makes each piece of evidence worth.
//!
//! Evidence is the log of a likelihood ratio: how much likelier a sight is if two vertices are the
//! same than if they are strangers. If 90% of edges appear in both networks, and two strangers are
//! joined once in 1,000 times, a shared edge is worth ln(0.9 / 0.001) = 6.8 and a missing one
//! ln(0.1) = -2.3. The rates are not known in advance, so each round measures them on the pairs
//! that the last one believed in.

use std::f32::consts::LN_2;

use crate::matching::beliefs::Beliefs;
use crate::matching::network::{Network, WEIGHT_STEPS};

/// Degrees are told apart in steps of a twelfth of a doubling, which is exact up to 17.
const STEPS_PER_DOUBLING: f32 = 12.0;
/// The rates are measured on about so many vertices.
const SAMPLE: usize = 20_000;
const KINDS: usize = 3 * WEIGHT_STEPS as usize;
/// The share of edges that both networks have: the first guess, and the bounds of a measured one.
const FIRST_KEPT: f32 = 0.6;
const KEPT: (f32, f32) = (0.3, 0.98);
/// The mean [`degree_gap`] of true pairs: the first guess, and the least that is believed.
const FIRST_DEGREE_SPREAD: f32 = 0.5;
const LEAST_DEGREE_SPREAD: f32 = 0.1;
/// The variance of the log of a ratio of degrees that remains however large they are.
const DEGREE_VARIANCE: f32 = 0.1;
/// The power by which large gaps of degree become rarer.
const DEGREE_TAIL: f32 = 4.0;
/// The evidence against a vertex being erratic.
const ERRATIC_COST: f32 = 3.0;
/// The share of a network that always counts as having no counterpart.
const LEFT_OVER: f32 = 0.02;

/// Sorts the vertices of a network into classes of nearly equal degree.
pub(super) struct DegreeClasses {
    pub of: Vec<u16>,
    /// For each class, falling: its degree, its share of the vertices and its first vertex.
    degrees: Vec<f32>,
    shares: Vec<f32>,
    firsts: Vec<u32>,
}

impl DegreeClasses {
    fn new(network: &Network) -> Self {
        let (mut of, mut degrees, mut shares, mut firsts) = (vec![], vec![], vec![], vec![]);
        for vertex in network.vertices() {
            let degree = (network.degree(vertex) as f32).max(0.5);
            let apart = |last: &f32| libm::log2f(last / degree) * STEPS_PER_DOUBLING >= 1.0;
            if degrees.last().is_none_or(apart) {
                degrees.push(degree);
                shares.push(0.0);
                firsts.push(vertex);
            }
            of.push(degrees.len() as u16 - 1);
        }
        firsts.push(network.len() as u32);
        for (share, ends) in shares.iter_mut().zip(firsts.windows(2)) {
            *share = (ends[1] - ends[0]) as f32 / network.len() as f32;
        }
        Self { of, degrees, shares, firsts }
    }
}

pub(super) struct Model {
    /// Of the edges between matched vertices of A, the share that B has too; and the reverse.
    pub kept: [f32; 2],
    /// The evidence against a pair for each edge that only B has. It is half of what an edge of A
    /// costs, since the degrees already tell part of it.
    pub missing_cost: f32,
    /// The share of the costs of missing edges that an erratic vertex is spared.
    spared: f32,
    /// The log odds that two free vertices are the same, before any evidence.
    pub prior: f32,
    /// The mean of ln(degree in B / degree in A), and the mean of [`degree_gap`] around it.
    shift: f32,
    degree_spread: f32,
    /// The mean difference of a shared edge's steps by weight.
    weight_spread: f32,
    pub classes: [DegreeClasses; 2],
    degree_evidence: Vec<f32>,
    kind_shares: [Vec<f32>; 2],
    /// Empty where all arcs are of one kind.
    kind_ratios: Vec<f32>,
}

/// How far apart two degrees are. Small ones differ more by chance, so they are forgiven more.
fn degree_gap(a: f32, b: f32, shift: f32) -> f32 {
    (libm::logf(b / a) - shift).abs() / (DEGREE_VARIANCE + 1.0 / a + 1.0 / b).sqrt()
}

/// A table of likelihood ratios from a likeness of classes, scaled so that strangers average 1.
fn ratios(shares: [&[f32]; 2], likeness: impl Fn(usize, usize) -> f32) -> Vec<f32> {
    let width = shares[1].len();
    let cells = 0..shares[0].len() * width;
    let mut table: Vec<f32> = cells.map(|cell| likeness(cell / width, cell % width)).collect();
    let (mut rows, mut columns) = (vec![1e-9; shares[0].len()], vec![1e-9; width]);
    for (cell, value) in table.iter().enumerate() {
        rows[cell / width] += value * shares[1][cell % width];
        columns[cell % width] += value * shares[0][cell / width];
    }
    for (cell, value) in table.iter_mut().enumerate() {
        *value /= (rows[cell / width] * columns[cell % width]).sqrt();
    }
    table
}

impl Model {
    /// A cautious first guess.
    pub fn new([a, b]: [&Network; 2]) -> Self {
        let kind_shares = [a, b].map(|network| {
            let mut counts = [0u32; KINDS];
            network.kinds.iter().for_each(|&kind| counts[usize::from(kind)] += 1);
            counts.map(|count| count as f32 / network.kinds.len().max(1) as f32).to_vec()
        });
        let mean_degree =
            |network: &Network| (network.targets.len() + 1) as f32 / network.len() as f32;
        let mut model = Self {
            kept: [FIRST_KEPT; 2],
            missing_cost: 0.0,
            spared: 0.0,
            prior: -libm::logf(a.len().max(b.len()) as f32),
            shift: libm::logf(mean_degree(b) / mean_degree(a)),
            degree_spread: FIRST_DEGREE_SPREAD,
            weight_spread: f32::from(WEIGHT_STEPS) / 4.0,
            classes: [a, b].map(DegreeClasses::new),
            degree_evidence: Vec::new(),
            kind_shares,
            kind_ratios: Vec::new(),
        };
        model.tabulate();
        model
    }

    /// The evidence of the degrees, for a vertex of A and each degree class of B.
    #[inline]
    pub fn degree_evidence(&self, vertex: u32) -> &[f32] {
        let width = self.classes[1].degrees.len();
        &self.degree_evidence[usize::from(self.classes[0].of[vertex as usize]) * width..][..width]
    }

    /// The first vertex of B whose degree is no more than expected of a counterpart.
    pub fn expected_place(&self, degree: usize) -> u32 {
        let expected = degree as f32 * libm::expf(self.shift);
        let classes = &self.classes[1];
        classes.firsts[classes.degrees.partition_point(|&other| other > expected)]
    }

    /// How much likelier two arcs are to be the same for their directions and weights.
    #[inline]
    pub fn kind_ratio(&self, [a, b]: [&Network; 2], [in_a, in_b]: [usize; 2]) -> f32 {
        if self.kind_ratios.is_empty() {
            return 1.0;
        }
        self.kind_ratios[usize::from(a.kinds[in_a]) * KINDS + usize::from(b.kinds[in_b])]
    }

    /// A few vertices are *erratic*: they keep only half of their edges, however many the others
    /// keep. This is what a pair gains if that explains it better.
    #[inline]
    pub fn forgiveness(&self, cost_of_missing: f32, shared: f32) -> f32 {
        (self.spared * cost_of_missing - LN_2 * shared - ERRATIC_COST).max(0.0)
    }

    /// Measures the rates on the pairs that are believed in.
    pub fn fit(&mut self, [a, b]: [&Network; 2], beliefs: &Beliefs) {
        let (mut shift, mut degree_spread) =
            (Mean::new(self.shift, 5.0), Mean::new(FIRST_DEGREE_SPREAD, 5.0));
        let mut weight_spread = Mean::new(f32::from(WEIGHT_STEPS) / 4.0, 10.0);
        let (mut shared, mut edges) = (6.0, [10.0; 2]);
        for vertex in a.vertices().step_by(a.len().div_ceil(SAMPLE)) {
            let Some((other, belief)) = beliefs.best(vertex) else { continue };
            let degrees = [a.degree(vertex), b.degree(other)].map(|degree| degree.max(1) as f32);
            shift.add(libm::logf(degrees[1] / degrees[0]), belief);
            degree_spread.add(degree_gap(degrees[0], degrees[1], self.shift), belief);
            for arc in a.arcs(vertex) {
                for slot in beliefs.row(a.targets[arc]).iter().filter(|slot| slot.belief > 0.02) {
                    let weight = belief * slot.belief;
                    edges[0] += f64::from(weight);
                    let Some(same) = b.arc(other, slot.vertex) else { continue };
                    shared += f64::from(weight);
                    let steps = [a.kinds[arc], b.kinds[same]].map(|kind| kind % WEIGHT_STEPS);
                    weight_spread.add(steps[0].abs_diff(steps[1]).into(), weight);
                }
            }
            edges[1] += f64::from(belief * beliefs.matched_around(other));
        }
        self.kept = edges.map(|edges| ((shared / edges) as f32).clamp(KEPT.0, KEPT.1));
        self.shift = shift.value();
        self.degree_spread = degree_spread.value().max(LEAST_DEGREE_SPREAD);
        self.weight_spread = weight_spread.value().max(1.0);

        self.tabulate();
    }

    /// Sets the prior from the expected number of pairs, but to odds of no less than `least` in
    /// the size of the larger network.
    pub fn expect(&mut self, networks: [&Network; 2], pairs: f32, least: f32) {
        // If f and g vertices are left over, m pairs make odds of m / (f g). Some always count as
        // left over, so that the last few are not paired merely for being the last.
        let sizes = networks.map(|network| network.len() as f32);
        let left = sizes.map(|size| (size - pairs).max(0.0) + LEFT_OVER * size + 1.0);
        self.prior = libm::logf((pairs / (left[0] * left[1])).max(least / sizes[0].max(sizes[1])));
    }

    fn tabulate(&mut self) {
        self.missing_cost = -0.5 * libm::logf(1.0 - self.kept[1]);
        let usual_cost = -0.5 * libm::logf(1.0 - self.kept[0]) + self.missing_cost;
        self.spared = (1.0 - LN_2 / usual_cost).max(0.0);

        let [a, b] = &self.classes;
        self.degree_evidence = ratios([&a.shares, &b.shares], |row, column| {
            let gap = degree_gap(a.degrees[row], b.degrees[column], self.shift);
            // A heavy tail: now and then a vertex is far more active in one network.
            libm::powf(1.0 + gap / (DEGREE_TAIL * self.degree_spread), -1.0 - DEGREE_TAIL)
        });
        self.degree_evidence.iter_mut().for_each(|ratio| *ratio = libm::logf(*ratio));

        let [a, b] = &self.kind_shares;
        if [a, b].iter().any(|shares| shares.iter().filter(|&&share| share > 0.0).count() > 1) {
            let steps = usize::from(WEIGHT_STEPS);
            self.kind_ratios = ratios([a, b], |row, column| {
                let direction = match (row / steps, column / steps) {
                    (first, second) if first == second => 1.0,
                    (0, _) | (_, 0) => 0.25,
                    _ => 0.02,
                };
                let gap = (row % steps).abs_diff(column % steps) as f32 / self.weight_spread;
                direction * (libm::expf(-gap) + 0.005)
            });
        }
    }
}

/// A weighted mean that starts from a guess.
struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    fn new(guess: f32, weight: f32) -> Self {
        Self { sum: (guess * weight).into(), weight: weight.into() }
    }

    fn add(&mut self, value: f32, weight: f32) {
        self.sum += f64::from(value * weight);
        self.weight += f64::from(weight);
    }

    fn value(&self) -> f32 {
        (self.sum / self.weight) as f32
    }
}
