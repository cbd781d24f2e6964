//! The declarations of a GraphML file's attributes, and which of them are read.

use super::elements::{Element, Elements};
use crate::error::text::{TextError, quote};
use crate::read::text::{FileReport, ReadOptions, WeightAttribute, is_rating, weight_rank};

const MAX_KEYS: usize = 1 << 14;
const MAX_KEY_BYTES: usize = 256;

#[derive(Default)]
pub(super) struct Keys {
    /// NetworkX declares a weight twice if some are integers and some are not.
    pub weights: Vec<String>,
    pub default_weight: Option<String>,
    /// igraph's vertex names.
    pub name: Option<String>,
    /// The attribute by which NetworkX or igraph tells two kinds of vertex apart.
    pub side: Option<String>,
}

struct Key {
    id: String,
    name: String,
    domain: String,
    default: Option<String>,
}

impl Keys {
    /// Reads the root's children up to the graph, which it enters.
    pub fn read(
        elements: &mut Elements,
        options: &ReadOptions,
        report: &mut FileReport,
    ) -> Result<Self, TextError> {
        let all = declarations(elements)?;
        let of = |domain: &'static str| {
            all.iter().filter(move |key| [domain, "all", ""].contains(&key.domain.as_str()))
        };
        let weight = match options.weight_attribute().map_err(|reason| elements.refuse(reason))? {
            WeightAttribute::Ignored => None,
            WeightAttribute::Usual => of("edge").find(|key| weight_rank(&key.name) == Some(0)),
            WeightAttribute::Named(name) => {
                let absent =
                    || elements.refuse(format!("no edge has the attribute {}", quote(name)));
                Some(
                    of("edge")
                        .find(|key| key.name.eq_ignore_ascii_case(name))
                        .ok_or_else(absent)?,
                )
            }
        };
        let weight = weight.map(|key| &key.name);
        let other = of("edge").find(|key| weight_rank(&key.name).is_some());
        if let Some(Key { name, .. }) = other.filter(|_| weight.is_none())
            && options.dialect.columns.is_none()
            && !options.ignore_weights
        {
            report.warnings.push(format!(
                "the attribute {} was ignored; use --columns source,target,{name} if it is the weight",
                quote(name)
            ));
        }
        report.weighted = weight.is_some();
        report.ratings = weight.is_some_and(|name| is_rating(name));
        report.columns =
            weight.map_or("no weights".into(), |name| format!("weight {}", quote(name)));
        let weights = || of("edge").filter(|key| Some(&key.name) == weight);
        let is_side = |key: &&Key| key.name == "bipartite" || key.id == "v_type";
        Ok(Self {
            weights: weights().map(|key| key.id.clone()).collect(),
            default_weight: weights().find_map(|key| key.default.clone()),
            name: of("node").find(|key| key.id == "v_name").map(|key| key.id.clone()),
            side: of("node").find(is_side).filter(|_| options.bipartite).map(|key| key.id.clone()),
        })
    }
}

fn declarations(elements: &mut Elements) -> Result<Vec<Key>, TextError> {
    let mut keys = Vec::new();
    loop {
        match elements.next_child()? {
            None => return Err(elements.refuse("the file holds no graph")),
            Some(Element::Graph) => return Ok(keys),
            Some(Element::Key { id, name, domain }) => {
                let name = if name.is_empty() { id.clone() } else { name };
                let mut key = Key { id, name, domain, default: None };
                while let Some(child) = elements.next_child()? {
                    match child {
                        Element::Default => key.default = Some(elements.text()?),
                        _ => elements.skip()?,
                    }
                }
                key.default = key.default.filter(|default| default.len() <= MAX_KEY_BYTES);
                if keys.len() == MAX_KEYS
                    || key.id.len() + key.name.len() + key.domain.len() > MAX_KEY_BYTES
                {
                    let limit = format!("the limit is {MAX_KEYS} keys of {MAX_KEY_BYTES} bytes");
                    return Err(elements.refuse(limit));
                }
                keys.push(key);
            }
            Some(_) => elements.skip()?,
        }
    }
}
