//! What a graph remembers of how it was made, so that an update goes on in the same way.
//!
//! Where repeats add up, a second run of an update would double its weights, and a caller whose
//! first run was killed cannot tell whether it took effect. So the graph lists the digests of its
//! last updates, in the same file as their edges: either both are there or neither is.

use panther_formats::names;
use panther_formats::origin::{self, Digest, MOST_UPDATES, Origin, Weighting};

use super::intake::Census;
use super::recipe::Recipe;
use super::repeats::Repeats;
use crate::error::{Error, FormatContext, Result};
use crate::storage::Output;

pub(super) struct History {
    origin: Origin,
    updates: Vec<Digest>,
}

impl History {
    /// That of the old graph, if any, with what the recipe says instead.
    pub fn of(recipe: &Recipe) -> Result<Self> {
        let mut origin = Origin { rule: None, weighting: Weighting::Absent };
        let mut updates = Vec::new();
        if let Some(old) = &recipe.old {
            origin = Origin::read(old.file.container(), old.shape()).in_file(old.path())?;
            updates = origin::read_updates(old.file.container()).in_file(old.path())?;
        }
        origin.rule = recipe.repeats.map(Repeats::stored).or(origin.rule);
        // A graph that has weights goes on reading them after one update without.
        if recipe.unweighted && origin.weighting == Weighting::Absent {
            origin.weighting = Weighting::Ignored;
        }
        Ok(Self { origin, updates })
    }

    pub fn ignores_weights(&self) -> bool {
        self.origin.weighting == Weighting::Ignored
    }

    /// Settles the rule for repeats, once the added lines are read and known to be `ratings` or not.
    pub fn settle(&mut self, added: &Census, ratings: bool) -> Repeats {
        let Origin { rule, weighting } = &mut self.origin;
        if added.has_weights && *weighting == Weighting::Absent {
            *weighting = Weighting::Read;
        }
        *rule = rule.or((ratings && added.has_weights).then_some(Repeats::Last.stored()));
        rule.map_or(Repeats::usual(*weighting == Weighting::Read), Repeats::of_stored)
    }

    /// Notes an update whose weights add up, and refuses one that is noted already.
    pub fn remember(&mut self, recipe: &Recipe, digest: u128) -> Result<()> {
        let (Some(old), digest) = (&recipe.old, digest.to_le_bytes()) else { return Ok(()) };
        if self.updates.contains(&digest) && !recipe.again {
            return Err(Error::AlreadyApplied { path: old.path().into() });
        }
        self.updates.push(digest);
        self.updates.drain(..self.updates.len().saturating_sub(MOST_UPDATES));
        Ok(())
    }

    pub fn write(&self, output: &mut Output) -> Result<()> {
        // Otherwise the edges tell, and a graph's exported edges give its bytes again.
        if self.origin.rule.is_some() || self.ignores_weights() {
            output.section(names::ORIGIN, &self.origin.encode())?;
        }
        if !self.updates.is_empty() {
            output.section(names::UPDATES, self.updates.as_flattened())?;
        }
        Ok(())
    }
}
