//! One answer, with what a format needs to write it.

use panther::{Explanation, Graph, Label, LabelTable, Match, Result, Route, VertexId};

/// The members of a basket that its name shows.
const NAMED_MEMBERS: usize = 5;

pub struct Report<'a> {
    pub vertex: VertexId,
    /// With `--together`, all vertices of the query, and else none.
    pub basket: &'a [(VertexId, f64)],
    pub matches: &'a [Match],
    /// One for each match with `--explain`, and else none.
    pub explanations: &'a [Explanation],
    pub query_labels: &'a LabelTable<'a>,
    pub match_labels: &'a LabelTable<'a>,
    /// The graph of the matches, and whether the query is in another.
    pub match_graph: &'a Graph,
    pub across: bool,
}

impl<'a> Report<'a> {
    /// The query's label. A basket's is `a+b+c`, or `a+b+c+d+e+(7 more)` for a large one.
    #[inline(always)]
    pub fn query(&self) -> Result<Label<'a>> {
        if self.basket.len() > 1 { self.basket_name() } else { self.query_labels.get(self.vertex) }
    }

    fn basket_name(&self) -> Result<Label<'a>> {
        let label = |&(member, _): &(VertexId, f64)| Ok(self.query_labels.get(member)?.to_string());
        let mut names =
            self.basket.iter().take(NAMED_MEMBERS).map(label).collect::<Result<Vec<_>>>()?;
        let more = self.basket.len() - names.len();
        names.extend((more > 0).then(|| format!("({more} more)")));
        Ok(names.join("+").into())
    }

    pub fn route_labels(&self, route: &Route) -> Result<Vec<String>> {
        let label = |&vertex| Ok(self.query_labels.get(vertex)?.to_string());
        route.vertices.iter().map(label).collect()
    }

    /// Routes in one field: `a > b > c (60%); a > c (40%)`.
    pub fn routes_text(&self, routes: &[Route]) -> Result<String> {
        let describe = |route: &Route| {
            Ok(format!("{} ({:.0}%)", self.route_labels(route)?.join(" > "), 100.0 * route.share))
        };
        Ok(routes.iter().map(describe).collect::<Result<Vec<_>>>()?.join("; "))
    }
}
