//! First guesses where there are no seeds: vertices with like surroundings.
//!
//! A vertex's *profile* is the logs of its degree and its triangles, and their means one and two
//! steps away. Each entry is standardized within its network, so that a sparser network can be
//! compared with a denser one. Few guesses are right, but the right ones support each other and the
//! wrong ones do not. Only the vertices of highest degree take part: their profiles suffer least
//! from noise, and they are the most likely to be each other's neighbours.

use rayon::prelude::*;

use crate::matching::beliefs::{Beliefs, Slot, WIDTH};
use crate::matching::network::Network;

/// The vertices of each side of each network that are compared.
const COMPARED: usize = 4096;
/// The log odds of a guess that does not stand out, and the power by which the odds grow if it does.
const TYPICAL_EVIDENCE: f32 = -3.0;
const SHARPNESS: f32 = 2.0;
const ENTRIES: usize = 8;
type Profile = [f32; ENTRIES];

/// Gives the vertices of highest degree in A the candidates with the nearest profiles.
pub(super) fn guess(networks: [&Network; 2], beliefs: &mut Beliefs) {
    let profiles = networks.map(profiles);
    for second_side in [false, true] {
        let [ours, theirs] = [0, 1].map(|which| {
            let network = networks[which];
            let on_side = |&vertex: &u32| {
                network.is_on_second_side(vertex) == second_side && network.degree(vertex) > 0
            };
            let side = network
                .vertices()
                .filter(on_side)
                .map(|vertex| (vertex, profiles[which][vertex as usize]));
            standardize(side.collect())
        });
        let nearest = |distances: &mut Vec<(f32, u32)>, &(vertex, profile): &(u32, Profile)| {
            distances.clear();
            let mut limit = f32::INFINITY;
            for (other, theirs) in &theirs {
                let squares: Profile = std::array::from_fn(|at| (profile[at] - theirs[at]).powi(2));
                let distance = squares.iter().sum::<f32>();
                if distance < limit {
                    distances.insert(
                        distances.partition_point(|near| near.0 <= distance),
                        (distance, *other),
                    );
                    distances.truncate(WIDTH + 1);
                    limit = distances.get(WIDTH).map_or(limit, |last| last.0);
                }
            }
            // The odds grow as a candidate stands out from the first that is left off.
            let typical = distances.last().map_or(0.0, |last| last.0) + 0.01;
            let slot = |&(distance, other): &(f32, u32)| {
                beliefs.slot(
                    vertex,
                    other,
                    SHARPNESS * libm::logf(typical / (distance + 0.01)) + TYPICAL_EVIDENCE,
                )
            };
            (vertex, distances.iter().take(WIDTH).map(slot).collect())
        };
        let rows: Vec<(u32, Vec<Slot>)> = ours.par_iter().map_init(Vec::new, nearest).collect();
        for (vertex, row) in rows {
            if beliefs.row(vertex).is_empty() {
                beliefs.set(vertex, &row, 0, &[]);
            }
        }
    }
}

/// Entries 0 and 1 are a vertex's own, 2 to 5 their means, 6 the spread of its neighbours' degrees,
/// and 7 its mean kind of arc.
fn profiles(network: &Network) -> Vec<Profile> {
    let own = |vertex| {
        let sum =
            |value: &dyn Fn(usize) -> f32| libm::log1pf(network.arcs(vertex).map(value).sum());
        let mut profile = Profile::default();
        profile[0] = libm::log1pf(network.degree(vertex) as f32);
        profile[1] = sum(&|arc| f32::from(network.triangles[arc]) / 2.0);
        profile[7] = (sum(&|arc| network.kinds[arc].into()) - profile[0]).max(0.0);
        profile
    };
    let mut profiles: Vec<Profile> = network.vertices().into_par_iter().map(own).collect();
    for (from, to) in [(0, 2), (1, 3), (2, 4), (3, 5)] {
        for vertex in network.vertices() {
            let around =
                network.neighbors(vertex).iter().map(|&other| profiles[other as usize][from]);
            let count = around.len().max(1) as f32;
            let mean = around.clone().sum::<f32>() / count;
            let spread =
                (from == 0).then(|| around.map(|value| (value - mean).abs()).sum::<f32>() / count);
            let profile = &mut profiles[vertex as usize];
            profile[to] = mean;
            profile[6] = spread.unwrap_or(profile[6]);
        }
    }
    profiles
}

/// Gives each entry a mean of 0 and a variance of 1, and keeps the vertices that are compared.
fn standardize(mut side: Vec<(u32, Profile)>) -> Vec<(u32, Profile)> {
    for entry in 0..ENTRIES {
        let values = side.iter().map(|(_, profile)| f64::from(profile[entry]));
        let mean = values.clone().sum::<f64>() / side.len() as f64;
        let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / side.len() as f64;
        for (_, profile) in side.iter_mut().take(COMPARED) {
            profile[entry] = ((f64::from(profile[entry]) - mean) / (variance.sqrt() + 1e-3)) as f32;
        }
    }
    side.truncate(COMPARED);
    side
}
