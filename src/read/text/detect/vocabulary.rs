//! The names that people give to columns.

/// Pairs that are seldom anything but the ends of an edge, the surest first.
const SURE_ENDS: [(&str, &str); 3] =
    [("source src", "target tgt trg dst dest destination"), ("from", "to"), (":start", ":end")];

/// Pairs that may also be labels, or columns with another meaning.
const LIKELY_ENDS: [(&str, &str); 12] = [
    ("origin orig", "destination dest"),
    ("sender", "receiver recipient"),
    ("caller", "callee"),
    ("citing", "cited"),
    ("follower", "followee followed"),
    ("parent", "child"),
    ("ego", "alter"),
    ("head", "tail"),
    ("subject", "object"),
    ("row", "col column"),
    ("u", "v"),
    ("start", "end"),
];

/// Nouns that name the ends when numbered, as in `node1,node2` and `Gene A,Gene B`.
const NOUNS: &str = "node vertex id nodeid user userid name label author actor person character \
                     protein gene interactor participant item word entity page city member account v n";

const WEIGHTS: &str = "weight weights edgeweight wt wgt w value strength score combinedscore \
                       count freq frequency n";

const IGNORED: &str = "unnamed0 indexlevel0 index idx row rowid rownumber no nr id edge edgeid eid key type \
                       edgetype kind category relation relationship interaction directed \
                       direction label color colour time times timestamp timeset ts t date \
                       datetime unixtime year month day created createdat updatedat start end";

/// Kinds of vertex. The words of one entry can name the same vertices, as in `user,author`.
const KINDS: [&str; 14] = [
    "user usr uid u customer client reviewer reader listener viewer visitor buyer shopper \
     subscriber person people author actor director member student patient employee player voter \
     investor developer profile account",
    "item iid product asin sku article paper publication document doc book isbn movie film anime \
     show video song track game app news story post tweet page recipe joke patent",
    "playlist basket order invoice session transaction",
    "artist album",
    "tag hashtag keyword term word topic genre skill ingredient",
    "business venue location place poi hotel restaurant shop store merchant",
    "group club team community board committee company firm organization subreddit forum channel",
    "event course class conference journal",
    "repo repository project",
    "question problem job ad",
    "gene protein",
    "drug compound chemical",
    "disease phenotype symptom",
    "pathway",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Certainty {
    Sure,
    Likely,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct EndColumns {
    pub source: usize,
    pub target: usize,
    pub certainty: Certainty,
}

/// A name in lower case, with only its letters and digits.
pub(in crate::read::text) fn normal(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a cell stands for a number that is not there, and so is no column's name.
pub(in crate::read::text) fn is_missing_value(cell: &str) -> bool {
    cell.is_empty() || is_among(&normal(cell), "na nan null none inf infinity")
}

fn is_among(name: &str, words: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

/// A name without the words that any column of vertices may carry: `FromNodeId` gives `from`.
fn stem(name: &str) -> String {
    // Neo4j writes `personId:START_ID(Person)`.
    let role = name.rsplit_once(':').filter(|(_, role)| role.contains("_ID"));
    let normal = normal(role.and_then(|(_, role)| role.split('(').next()).unwrap_or(name));
    let mut stem = normal.as_str();
    for word in ["id", "name", "label", "node", "vertex", "user"] {
        stem = stem.strip_suffix(word).or_else(|| stem.strip_prefix(word)).unwrap_or(stem);
    }
    // `start_id` is a vertex, where a bare `start` is more often a time.
    let qualified = stem != normal && matches!(stem, "start" | "end");
    if qualified { format!(":{stem}") } else { stem.to_owned() }
}

/// The group within which a column's ids are unique, as in Neo4j's `:START_ID(Person)`.
pub(super) fn id_space(name: &str) -> Option<&str> {
    Some(name.split_once("_ID(")?.1.split_once(')')?.0)
}

pub(super) fn find_ends(cells: &[String]) -> Option<EndColumns> {
    let stems: Vec<String> = cells.iter().map(|cell| stem(cell)).collect();
    let pair = |&(sources, targets): &(&str, &str)| {
        let find = |words| stems.iter().position(|stem| is_among(stem, words));
        find(sources).zip(find(targets))
    };
    let with = |certainty| move |(source, target)| EndColumns { source, target, certainty };
    let sure = SURE_ENDS.iter().find_map(pair).map(with(Certainty::Sure));
    sure.or_else(|| {
        let likely = numbered_pair(cells).or_else(|| LIKELY_ENDS.iter().find_map(pair));
        likely.map(with(Certainty::Likely))
    })
}

fn numbered_pair(cells: &[String]) -> Option<(usize, usize)> {
    let names: Vec<String> = cells.iter().take(64).map(|cell| normal(cell)).collect();
    names.iter().enumerate().find_map(|(source, name)| {
        // The noun may be one of several words, as in `Entrez Gene Interactor A`.
        let words = words(&cells[source]);
        let phrase = words.len() > 2 && words.iter().any(|w| w.len() > 2 && is_among(w, NOUNS));
        let phrase = phrase && words.last().is_some_and(|last| last.len() == 1);
        [("1", "2"), ("a", "b"), ("1id", "2id")].iter().find_map(|(first, second)| {
            let noun = name.strip_suffix(first).filter(|noun| phrase || is_among(noun, NOUNS))?;
            let target = names.iter().position(|name| name.strip_prefix(noun) == Some(second))?;
            Some((source, target))
        })
    })
}

/// The words of a name in lower case: `movieId` and `Movie-ID` both give `movie` and `id`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (c, before) in name.chars().zip([' '].into_iter().chain(name.chars())) {
        if c.is_uppercase() && before.is_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Which of [`KINDS`] a name speaks of. Its last such word counts, as in `product_reviewer_id`.
pub(super) fn kind_of(name: &str) -> Option<usize> {
    words(name).iter().rev().find_map(|word| {
        let stems = ["", "id", "s", "idx"].into_iter().filter_map(|end| word.strip_suffix(end));
        let mut stems = stems.filter(|stem| stem.len() > 1);
        stems.find_map(|stem| KINDS.iter().position(|kind| is_among(stem, kind)))
    })
}

/// `source` or `target`, if the name surely means one of them.
pub(super) fn end_named(name: &str) -> Option<&'static str> {
    let stem = stem(name);
    let source = SURE_ENDS.iter().any(|(sources, _)| is_among(&stem, sources));
    let target = SURE_ENDS.iter().any(|(_, targets)| is_among(&stem, targets));
    source.then_some("source").or(target.then_some("target"))
}

/// Whether a name heads a column of adjacency lists.
pub(super) fn names_neighbours(name: &str) -> bool {
    let names = "neighbors neighbours adjacent adjacency adjacencylist targets friends items";
    is_among(&normal(name), names)
}

/// How strongly a name means a weight: the lower, the surer.
pub(in crate::read) fn weight_rank(name: &str) -> Option<usize> {
    // Graph databases add a type, as in `weight:float`, and people add a unit.
    let name = normal(name.split([':', '(', '[']).next().unwrap_or(name));
    WEIGHTS.split(' ').position(|word| word == name)
}

/// Whether a name means a rating, of which a later one replaces an earlier.
pub(crate) fn is_rating(name: &str) -> bool {
    let name = name.split([':', '(', '[']).next().unwrap_or(name);
    words(name).last().is_some_and(|word| is_among(word, "rating ratings stars"))
}

/// Whether a name means a row index, an edge id, a type or a time.
pub(super) fn is_ignored(name: &str) -> bool {
    let name = normal(name);
    name.is_empty() || is_among(&name, IGNORED)
}
