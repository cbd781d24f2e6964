//! The figures of an evaluation, against a plain computation from the definitions.

use std::collections::{BTreeMap, BTreeSet};

use panther::{
    Edge, EdgeList, Evaluation, EvaluationReport, IndexBuilder, PowerLaw, Queries, Query, Side,
    Sides,
};

use crate::fixtures::*;
use crate::sides::with_sides;

type Pairs = BTreeSet<(u64, u64)>;
/// A side and a label. With one side, the side is always 0.
type Vertex = (usize, u64);
type Links = BTreeMap<Vertex, BTreeSet<Vertex>>;
type Row = (String, Option<f64>, [f64; 3]);

const K: usize = 5;
const LABELS: u64 = 70;
const ALL_SIDES: [Option<Sides>; 3] = [None, Some(Sides::Bipartite), Some(Sides::Directed)];

/// Edges in both directions and self-loops, and the same labels on both sides.
fn network(sides: Option<Sides>) -> Pairs {
    let edges = PowerLaw::new(LABELS, 330, 4).unwrap().map(|(a, b)| (u64::from(a), u64::from(b)));
    let turned = edges.flat_map(|(a, b)| match (a + b) % 5 {
        0 => vec![(a, b), (b, a)],
        1 | 2 => vec![(b, a)],
        _ => vec![(a, b)],
    });
    let all = turned.chain((0..LABELS).step_by(3).map(|v| (v, v)));
    all.map(|(a, b)| if sides.is_none() { (a.min(b), a.max(b)) } else { (a, b) }).collect()
}

fn bare(pairs: &Pairs) -> EdgeList<'_> {
    EdgeList::from_edges(pairs.iter().map(|&(a, b)| Edge::new(a, b)))
}

fn list(pairs: &Pairs, sides: Option<Sides>) -> EdgeList<'_> {
    with_sides(bare(pairs), sides).vertices(0..LABELS).vertices_on(Side::Target, 0..LABELS)
}

fn links<'a>(pairs: impl IntoIterator<Item = &'a (u64, u64)>, sides: Option<Sides>) -> Links {
    let mut links = Links::new();
    for &(a, b) in pairs {
        let (a, b) = ((0, a), (usize::from(sides.is_some()), b));
        links.entry(a).or_default().insert(b);
        links.entry(b).or_default().insert(a);
    }
    links
}

fn measure(hidden: &Links, side: usize, top: impl Fn(Vertex) -> Vec<u64>) -> [f64; 3] {
    let (mut recalls, mut ndcgs) = (Vec::new(), Vec::new());
    for (&query, wanted) in hidden.iter().filter(|(query, _)| query.0 == side) {
        let gain = |rank: usize| 1.0 / (rank as f64 + 1.0).log2();
        let listed = top(query).into_iter().zip(1..=K);
        let hits: Vec<_> = listed.filter(|hit| wanted.iter().any(|v| v.1 == hit.0)).collect();
        recalls.push(hits.len() as f64 / wanted.len() as f64);
        let perfect: f64 = (1..=K.min(wanted.len())).map(gain).sum();
        ndcgs.push(hits.iter().map(|hit| gain(hit.1)).sum::<f64>() / perfect);
    }
    let count = recalls.len() as f64;
    let mean = |values: &[f64]| values.iter().sum::<f64>() / count;
    let squares: f64 = recalls.iter().map(|recall| (recall - mean(&recalls)).powi(2)).sum();
    [mean(&recalls), (squares / (count - 1.0) / count).sqrt(), mean(&ndcgs)]
}

fn baseline(name: &str, links: &Links, query: Vertex, other: Vertex) -> f64 {
    let of = |vertex: Vertex| links.get(&vertex).cloned().unwrap_or_default();
    let degree = |vertex: Vertex| of(vertex).len() as f64;
    let shared = |a, b| &of(a) & &of(b);
    match name {
        "popularity" => degree(other),
        "common-neighbors" => shared(query, other).len() as f64,
        "adamic-adar" => shared(query, other).iter().map(|&z| 1.0 / degree(z).ln()).sum(),
        "resource-allocation" => shared(query, other).iter().map(|&z| 1.0 / degree(z)).sum(),
        _ => {
            let cosine = |&item: &Vertex| {
                shared(item, other).len() as f64 / (degree(item) * degree(other)).sqrt()
            };
            of(query).iter().map(cosine).sum()
        }
    }
}

fn expected(visible: &Pairs, hidden: &Pairs, sides: Option<Sides>, side: Side) -> Vec<Row> {
    let bipartite = sides == Some(Sides::Bipartite);
    let hidden = links(hidden.iter().filter(|(a, b)| bipartite || a != b), sides);
    let seen = links(visible, sides);
    let own = usize::from(sides.is_some() && side == Side::Target);
    let linked = |query: Vertex| seen.get(&query).into_iter().flatten().map(|other| other.1);
    let mut rows = Vec::new();

    let undirected = (sides == Some(Sides::Directed)).then_some(("panther-undirected", None));
    for (method, reading) in [("panther", sides)].into_iter().chain(undirected) {
        let builder = IndexBuilder::new().sample(false).resources(ample());
        let index = builder.build_temporary(list(visible, reading)).unwrap().0;
        let find = |label: u64| index.graph().find_on(side, &label.to_string()).unwrap();
        for normalize in [0.0, 0.25, 0.5] {
            let figures = measure(&hidden, own, |query| {
                let ask = Query::new().k(K).normalize(normalize).recommend(reading == sides);
                let ask = if reading == sides {
                    ask
                } else {
                    ask.exclude(linked(query).filter_map(find))
                };
                let found = find(query.1).map(|vertex| index.search(vertex, &ask).unwrap());
                let label = |vertex| index.graph().label(vertex).unwrap().as_integer().unwrap();
                found.into_iter().flatten().map(|found| label(found.vertex)).collect()
            });
            rows.push((method.into(), Some(normalize), figures));
        }
    }

    let one_side = ["popularity", "common-neighbors", "adamic-adar", "resource-allocation"];
    for &name in if sides.is_none() { &one_side[..] } else { &["popularity", "item-cosine"] } {
        let figures = measure(&hidden, own, |query| {
            let other_side = if sides.is_some() { 1 - own } else { 0 };
            let new = (0..LABELS)
                .filter(|&v| (bipartite || v != query.1) && linked(query).all(|other| other != v));
            let scored = new.map(|v| (baseline(name, &seen, query, (other_side, v)), v));
            let mut scored: Vec<_> = scored.filter(|(score, _)| *score > 0.0).collect();
            scored.sort_by(|a, b| b.0.total_cmp(&a.0));
            scored.into_iter().map(|(_, v)| v).collect()
        });
        rows.push((name.into(), None, figures));
    }
    rows
}

#[track_caller]
fn assert_figures(report: &EvaluationReport, expected: &[Row]) {
    assert_eq!(report.scores.len(), expected.len());
    for (found, (method, normalize, figures)) in report.scores.iter().zip(expected) {
        assert_eq!((found.method, found.normalize), (method.as_str(), *normalize));
        let pairs = [found.recall, found.recall_error, found.ndcg].into_iter().zip(figures);
        let agree = pairs.into_iter().all(|(a, b)| a > 0.0 && (a - b).abs() < 1e-12);
        assert!(agree, "{found:?}, expected {figures:?}");
    }
    let best = |baselines: bool| {
        let kind = expected.iter().filter(|row| row.1.is_none() == baselines);
        kind.map(|row| row.2[0]).fold(0.0, f64::max)
    };
    assert!((report.advised.recall - best(false)).abs() < 1e-12);
    assert!((report.best_baseline.recall - best(true)).abs() < 1e-12);
    let wins = report.best_baseline.recall > report.advised.recall;
    assert_eq!(report.advice().contains("a baseline wins"), wins);
}

fn evaluation() -> Evaluation {
    Evaluation::new().k(K).resources(ample())
}

#[test]
fn a_test_file_gives_the_figures_of_the_definitions() {
    for (sides, side) in ALL_SIDES.into_iter().flat_map(|sides| Side::BOTH.map(|s| (sides, s))) {
        let all = network(sides);
        let mut hidden: Pairs = all.iter().copied().filter(|(a, b)| a != b).step_by(4).collect();
        let visible = &all - &hidden;
        hidden.extend([(0, 500), (600, 1)]);
        let run = |hidden: &Pairs, resources| {
            let evaluation = evaluation().side(side).resources(resources);
            let report = evaluation.run_with_test(list(&visible, sides), bare(hidden)).unwrap();
            assert_figures(&report, &expected(&visible, hidden, sides, side));
            report
        };
        let apart = run(&hidden, ample().threads(2));
        assert!(apart.warnings.concat().starts_with("2 of the"), "{:?}", apart.warnings);

        // Repeats of known edges stay known, so no method lists them.
        hidden.extend(visible.iter().step_by(5));
        let overlapping = run(&hidden, tight(600, 1));
        assert_eq!(overlapping.visible_edges, apart.visible_edges);
        assert!(overlapping.warnings[1].contains("in the network too"));
    }
}

#[test]
fn a_random_holdout_gives_the_figures_of_the_edges_that_its_hash_picks() {
    for sides in ALL_SIDES {
        let all = network(sides);
        let hides = |&(a, b): &(u64, u64)| {
            let edge = match sides {
                Some(Sides::Bipartite) => a << 32 | (b + LABELS),
                _ => a.min(b) << 32 | a.max(b),
            };
            let hash = xxhash_rust::xxh3::xxh3_64_with_seed(&edge.to_le_bytes(), 0);
            hash < 1 << 62 && (a != b || sides == Some(Sides::Bipartite))
        };
        let (hidden, visible): (Pairs, Pairs) = all.iter().copied().partition(hides);
        let report = evaluation().holdout(0.25).run(list(&all, sides)).unwrap();
        assert_eq!(report.hidden_edges as usize, hidden.len());
        assert_figures(&report, &expected(&visible, &hidden, sides, Side::Source));
    }
}

#[test]
fn a_sample_of_queries_is_seeded_and_has_an_honest_error() {
    let all = network(None);
    let (hidden, visible): (Pairs, Pairs) = all.iter().partition(|(a, b)| (a + 2 * b) % 5 == 0);
    let run = |queries, seed| {
        let evaluation = evaluation().queries(queries).seed(seed);
        evaluation.run_with_test(list(&visible, None), bare(&hidden)).unwrap()
    };
    let popularity = |report: &EvaluationReport| report.scores[3];
    let truth = popularity(&run(Queries::All, 0)).recall;
    let samples: Vec<_> = (0..20).map(|seed| run(Queries::Sample(20), seed)).collect();
    assert!(samples.iter().all(|s| s.queries == 20 && s.vertices_with_hidden_edges > 40));
    assert_eq!(run(Queries::Sample(20), 3).scores, samples[3].scores);
    assert_ne!(popularity(&samples[0]), popularity(&samples[1]));
    let near =
        samples.iter().map(popularity).filter(|s| (s.recall - truth).abs() < 2.0 * s.recall_error);
    assert!(near.count() >= 17);
}

#[test]
fn what_cannot_be_evaluated_is_refused() {
    let (all, strangers) = (network(None), Pairs::from([(500, 501)]));
    let with_test = |test| evaluation().run_with_test(bare(&all), bare(test));
    assert_refused(with_test(&strangers), &["share no vertex"]);
    assert_refused(with_test(&Pairs::from([(1, 500)])), &["no test edge joins"]);
    assert_refused(
        evaluation().run_with_test(bare(&strangers), bare(&strangers)),
        &["already has"],
    );
    assert_refused(evaluation().holdout(1e-9).run(bare(&all)), &["raise --holdout"]);
    for share in [0.0, 1.0, f64::NAN] {
        assert_refused(evaluation().holdout(share).run(bare(&all)), &["--holdout", "below 1"]);
    }
    assert_refused(evaluation().queries(Queries::Sample(0)).run(bare(&all)), &["--queries"]);
    assert_refused(evaluation().k(0).run(bare(&all)), &["at least 1"]);
}
