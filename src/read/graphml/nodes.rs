//! What must be remembered of a GraphML file's nodes to read its edges.
//!
//! Usually nothing: an edge names its ends by their labels. But igraph numbers its nodes `n0`,
//! `n1` and so on and keeps their names in an attribute. And the ends of a bipartite graph's edges
//! come in either order, so each node's side is needed.

use std::collections::HashSet;

use crate::error::text::TextError;
use crate::runtime::Strings;

/// What an entry of a set takes beside its text.
const ENTRY_BYTES: usize = 64;

#[derive(Default)]
pub(super) struct Nodes {
    /// The name of `n0`, of `n1` and so on, while every node so far has such an id and a name.
    names: Option<Strings>,
    /// How many of those nodes are still to be handed on as vertices.
    unsent: usize,
    /// Whether an edge has been read, after which the labels cannot change.
    settled: bool,
    /// The ids of the nodes on the target side.
    targets: HashSet<String>,
    bytes: u64,
    memory: u64,
}

impl Nodes {
    pub fn new(has_names: bool, memory: u64) -> Self {
        Self { names: has_names.then(Strings::default), memory, ..Self::default() }
    }

    /// Remembers a node. Returns whether it is held back, until its label is known.
    pub fn add(
        &mut self,
        id: &str,
        name: Option<&str>,
        is_target: bool,
        file: &str,
    ) -> Result<bool, TextError> {
        if is_target {
            self.bytes += (id.len() + ENTRY_BYTES) as u64;
            self.targets.insert(id.to_owned());
        }
        let mut held = false;
        if let Some(names) = self.names.as_mut().filter(|_| !self.settled) {
            held = number_of(id) == Some(names.len());
            if held {
                names.push(name.unwrap_or_default());
                self.bytes += (name.map_or(0, str::len) + ENTRY_BYTES) as u64;
                self.unsent += 1;
            }
        }
        if self.bytes > self.memory {
            let (file, limit) = (file.to_owned(), self.memory);
            return Err(TextError::DecoderMemory { file, format: "GraphML", limit });
        }
        Ok(held)
    }

    /// Decides whether names are the labels. Returns true if there are names and they cannot be.
    pub fn settle(&mut self) -> bool {
        let Some(names) = self.names.as_ref().filter(|_| !self.settled) else { return false };
        self.settled = true;
        let mut seen = HashSet::new();
        let unusable = !names.iter().all(|name| !name.is_empty() && seen.insert(name));
        if unusable || names.len() == 0 {
            self.names = None;
        }
        unusable
    }

    pub fn uses_names(&self) -> bool {
        self.names.is_some()
    }

    /// The id of a node that was held back.
    pub fn release(&mut self) -> Option<String> {
        self.unsent = self.unsent.checked_sub(1).filter(|_| self.settled)?;
        Some(format!("n{}", self.unsent))
    }

    pub fn label<'a>(&'a self, id: &'a str) -> &'a str {
        match (&self.names, number_of(id)) {
            (Some(names), Some(number)) if number < names.len() => names.get(number),
            _ => id,
        }
    }

    pub fn is_target(&self, id: &str) -> bool {
        self.targets.contains(id)
    }
}

fn number_of(id: &str) -> Option<usize> {
    let number = panther_formats::labels::plain_integer(id.strip_prefix('n')?.as_bytes())?;
    usize::try_from(number).ok()
}
