//! Results as a Graphviz drawing: each query, its matches and the network's edges among them.

use std::io::Write;

use panther::{Graph, VertexId};

use super::report::Report;
use crate::tools::shared::command::{Failure, printable};
use crate::tools::shared::fields::Numbers;
use crate::tools::shared::table::number;

pub const BEGINNING: &str = "graph panther {
  overlap=false;
  node [shape=box, style=\"rounded,filled\", fillcolor=\"#eef3f8\", fontname=\"Helvetica\", fontsize=11];
  edge [color=\"#8a96a3\"];
";
pub const END: &str = "}\n";

/// Nodes are named by numbers, so a label is only ever text inside quotes.
pub fn write(report: &Report, numbers: &mut Numbers, out: &mut Vec<u8>) -> Result<(), Failure> {
    let query = format!("q{}", report.vertex.0);
    let label = escape(&report.query()?.text());
    writeln!(out, "  {query} [label=\"{label}\", fillcolor=\"#ffd966\"];")?;
    let mut nodes = Vec::new();
    for (found, rank) in report.matches.iter().zip(1..) {
        let (node, label) = (
            format!("{query}_{}", found.vertex.0),
            escape(&report.match_labels.get(found.vertex)?.text()),
        );
        writeln!(out, "  {node} [label=\"{rank}. {label}\\n{}\"];", number(numbers, found.score))?;
        for &(member, _) in report.basket.iter().filter(|_| report.basket.len() > 1) {
            if report.match_graph.has_edge(member, found.vertex)? {
                writeln!(out, "  {query} -- {node};")?;
                break;
            }
        }
        nodes.push((found.vertex, node));
    }
    // A query from another network has no edge to its matches.
    if !report.across
        && report.basket.len() < 2
        && nodes.iter().all(|(vertex, _)| *vertex != report.vertex)
    {
        nodes.push((report.vertex, query));
    }
    nodes.sort();
    for (position, (vertex, node)) in nodes.iter().enumerate() {
        for other in joined(report.match_graph, *vertex, &nodes[position + 1..])? {
            writeln!(out, "  {node} -- {other};")?;
        }
    }
    Ok(())
}

/// The nodes among some, sorted by vertex, that `vertex` has an edge to.
fn joined<'a>(
    graph: &Graph,
    vertex: VertexId,
    nodes: &'a [(VertexId, String)],
) -> panther::Result<Vec<&'a str>> {
    let (neighbors, mut found) = (graph.neighbors(vertex)?, Vec::new());
    if neighbors.len() < nodes.len() {
        for neighbor in neighbors {
            found.extend(
                nodes
                    .binary_search_by_key(&neighbor?.0, |node| node.0)
                    .map(|position| &*nodes[position].1),
            );
        }
    } else {
        for (other, node) in nodes {
            found.extend(graph.has_edge(vertex, *other)?.then_some(&**node));
        }
    }
    Ok(found)
}

/// Graphviz reads backslash escapes and HTML entities even inside quotes.
fn escape(label: &str) -> String {
    printable(label).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
