//! Everything that a caller has said about an ingest, and what follows from it.

use std::path::Path;

use super::given::Edge;
use super::lists::List;
use super::repeats::Repeats;
use crate::error::{Error, IoContext, Result};
use crate::graph::{Graph, Label, Side, Sides};
use crate::read::{Dialect, Input};

pub(super) type Lazy<'a, T> = Box<dyn Iterator<Item = T> + Send + 'a>;

/// Some edges, in files or in memory.
#[derive(Default)]
pub(super) struct Lines<'a> {
    pub inputs: Vec<Input>,
    pub edges: Option<Lazy<'a, Edge<'a>>>,
    pub dialect: Dialect,
}

/// Some vertices to remove.
pub(super) enum Deleted<'a> {
    File(Input),
    Labels(Lazy<'a, Label<'a>>),
}

#[derive(Default)]
pub(super) struct Recipe<'a> {
    pub old: Option<Graph>,
    pub added: Lines<'a>,
    pub removed: Vec<Lines<'a>>,
    /// Each list of vertices to remove, with its side if that is given.
    pub deleted: Vec<(Option<Side>, Deleted<'a>)>,
    pub vertices: Vec<(Side, Lazy<'a, Label<'a>>)>,
    /// Each file of names, with the list that it is for. [`List::Shared`] stands for all lists.
    pub names: Vec<(List, Input)>,
    pub repeats: Option<Repeats>,
    pub unweighted: bool,
    pub ids: Option<bool>,
    pub again: bool,
    /// Whether the weights from memory are named as ratings.
    pub ratings: bool,
    pub bipartite: bool,
    pub directed: bool,
}

impl Recipe<'_> {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let edges = self.removed.iter().chain([&self.added]).flat_map(|lines| &lines.inputs);
        let deleted = self.deleted.iter().filter_map(|(_, list)| match list {
            Deleted::File(input) => Some(input),
            Deleted::Labels(_) => None,
        });
        edges
            .chain(deleted)
            .chain(self.names.iter().map(|(_, input)| input))
            .filter_map(Input::as_path)
    }

    pub fn has_removals(&self) -> bool {
        !self.removed.is_empty() || !self.deleted.is_empty()
    }

    /// Finds the mistakes that should not wait for a long file to be read.
    pub fn check(&self) -> Result<()> {
        self.paths().try_for_each(|path| std::fs::metadata(path).doing("open", path).map(drop))?;
        self.sides(false).map(drop)
    }

    /// What a message calls the edges.
    pub fn describe(&self) -> String {
        let old = self.old.iter().map(|old| old.path().display().to_string());
        let names: Vec<String> = old.chain(self.added.inputs.iter().map(Input::name)).collect();
        let all = if names.is_empty() { "the edges given".into() } else { names.join(", ") };
        if self.has_removals() { all + " after the removals" } else { all }
    }

    /// The graph's sides, given whether any file has `declared` two kinds of vertex.
    pub fn sides(&self, declared: bool) -> Result<Option<Sides>> {
        let asked = [
            (self.bipartite, Sides::Bipartite, "--bipartite"),
            (self.directed, Sides::Directed, "--directed"),
            (declared, Sides::Bipartite, "a file that declares two kinds of vertex"),
        ];
        let mut settled = self.old.as_ref().map(|old| match old.sides() {
            None => (None, "a graph that has one side"),
            Some(Sides::Bipartite) => (old.sides(), "a bipartite graph"),
            Some(Sides::Directed) => (old.sides(), "a directed graph"),
        });
        for (_, sides, first) in asked.into_iter().filter(|(given, ..)| *given) {
            let (earlier, second) = *settled.get_or_insert((Some(sides), first));
            if earlier != Some(sides) {
                let reason = match self.old {
                    Some(_) => "an update keeps the sides, so ingest all the edges afresh",
                    None => "a bipartite graph's edges already lead from one side to the other",
                };
                return Err(Error::Conflict { first, second, reason });
            }
        }
        Ok(settled.and_then(|(sides, _)| sides))
    }

    /// Refuses names for a side that has no list of its own.
    pub fn check_names(&self, sides: Option<Sides>) -> Result<()> {
        if sides != Some(Sides::Bipartite) && self.names.iter().any(|n| n.0 != List::Shared) {
            let (first, second) = ("--source-labels or --target-labels", "one kind of vertex");
            return Err(Error::Conflict { first, second, reason: "use --labels, or --bipartite" });
        }
        Ok(())
    }
}
