//! The side of a basket on a bipartite network, where `--side` does not give it.
//!
//! Users and items are often both numbered from 1, so a label may exist on both sides. A member
//! that exists on only one settles the side of them all. With `--skip-unknown` it does not, since it
//! may be an unknown vertex of the other side.

use panther::{Side, VertexId};

use crate::tools::shared::command::Failure;
use crate::tools::shared::lists::Lookup;

pub type Basket = Vec<(VertexId, f64)>;

#[derive(Debug, thiserror::Error)]
pub enum Unsettled {
    #[error(
        "the labels of the basket are on both sides; \
         say which is meant with --side source or --side target"
    )]
    Either,
    #[error("a basket is on one side, but {0:?} is only a source and {1:?} only a target")]
    Mixed(String, String),
    #[error("the basket's labels are targets; to serve such baskets, start with --side target")]
    NotServed,
}

/// Moves members that were found on either side to the one that their labels settle.
pub fn settle(Lookup { graph, skipped, .. }: Lookup, basket: &mut Basket) -> Result<Side, Failure> {
    let (mut only_on, mut any_on_both, mut twins) = ([None, None], false, Vec::new());
    for &(member, _) in basket.iter() {
        let (side, label) = (graph.side_of(member), graph.label(member)?.to_string());
        let twin = graph.find_on(side.other(), &label)?;
        if twin.is_none() {
            only_on[side as usize].get_or_insert(label);
        }
        any_on_both |= twin.is_some();
        twins.push(twin.unwrap_or(member));
    }
    let side = match only_on {
        _ if any_on_both && skipped.is_some() => return Err(Unsettled::Either.into()),
        [Some(source), Some(target)] => return Err(Unsettled::Mixed(source, target).into()),
        [None, None] if any_on_both => return Err(Unsettled::Either.into()),
        [_, None] => Side::Source,
        [None, Some(_)] => Side::Target,
    };
    for ((member, _), twin) in basket.iter_mut().zip(twins) {
        if graph.side_of(*member) != side {
            *member = twin;
        }
    }
    Ok(side)
}
