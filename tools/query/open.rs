//! Opens an index, or builds a temporary one from a graph or an edge list.

use panther::{FileKind, Graph, GraphSource, Index, Query, Resources};

use super::args::Args;
use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::reading::{self, usage};

/// Sweeping a graph with fewer edges is too quick to mention.
const NOTICEABLE_EDGES: u64 = 2_000_000;

pub fn open(args: &Args, query: &Query, resources: Resources) -> Result<Index, Failure> {
    let (path, sample) = (&args.index, query.needs_sample());
    let source: GraphSource = match args.reading.edge_list(std::slice::from_ref(path))? {
        Some(edges) => {
            if path
                .extension()
                .is_some_and(|extension| extension == "pidx" || extension == "pgraph")
            {
                // The name says what was meant, so the complaint should be that it is no index.
                Index::open_with(path, &resources)?;
            }
            edges.into()
        }
        None => {
            let info = panther::info(path)?;
            let has_presence = info.sections.iter().any(|(name, _)| name == "presence");
            if !sample && !has_presence && info.edges >= Some(NOTICEABLE_EDGES) {
                advise_storing(args);
            }
            match info.kind {
                FileKind::Graph => (&Graph::open_with(path, &resources)?).into(),
                _ if args.sampling == Default::default() => {
                    return Ok(Index::open_with(path, &resources)?);
                }
                _ => {
                    return Err(usage(format!(
                        "{} is an index, whose sampling options were fixed when it was built; \
                         rebuild it with panther-index",
                        path.display()
                    )));
                }
            }
        }
    };
    if let Some(option) = args.sampling.sample_option().filter(|_| !sample) {
        note(&format!(
            "warning: {option} has no effect, since computed scores draw no paths; \
             it is for --sampled and --structural"
        ));
    }
    let builder = args.sampling.builder().sample(sample).resources(resources);
    let (index, report) = builder.build_temporary(source)?;
    if let Some(ingest) = &report.ingest {
        reading::summarize(ingest, args.resources.quiet);
    }
    if sample && !args.resources.quiet {
        let paths = indicatif::HumanCount(report.parameters.paths);
        note(&format!("built a temporary index of {paths} paths; panther-index would keep it"));
    }
    Ok(index)
}

fn advise_storing(args: &Args) {
    if !args.resources.quiet {
        note(&format!(
            "hint: {0} does not store what computed scores need, so each run sweeps the graph \
             first; `panther-index {0} --no-sample -o NEW.pidx` stores it, as does any new index",
            args.index.display()
        ));
    }
}
