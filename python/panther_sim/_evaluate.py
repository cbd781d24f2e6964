"""How well recommending works on a given network."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from typing import Any, Literal

from . import _native
from ._edges import as_edges
from ._errors import FormatError, warn_about_input
from ._files import info
from ._index import Index
from ._labels import GivenLabels, Side, joined_labels
from ._options import FilePath, Size
from ._progress import ProgressOption, reporting
from ._updates import edges_with_sides


@dataclass(frozen=True, kw_only=True)
class MethodScore:
    """How well one method found the hidden edges.

    Attributes:
        method: "panther", "panther-undirected", or the name of a baseline.
        normalize: Panther's setting. A baseline has None.
        recall: The mean, over the queries, of the share of their hidden edges in the top k.
        recall_error: The standard error of that mean.
        ndcg: The mean normalized discounted cumulative gain, which also rewards early hits.
    """

    method: str
    normalize: float | None
    recall: float
    recall_error: float
    ndcg: float


@dataclass(frozen=True, kw_only=True)
class EvaluationReport:
    """What `evaluate` found.

    Attributes:
        scores: Panther's settings, and then the baselines.
        advised: The setting of Panther that has the highest recall.
        best_baseline: The baseline that has the highest recall.
        k: The length of the lists.
        visible_edges: The number of edges that the methods saw.
        hidden_edges: The number of edges that they did not.
        vertices_with_hidden_edges: The number of vertices that could be asked.
        queries: How many of those were asked.
    """

    scores: tuple[MethodScore, ...]
    advised: MethodScore
    best_baseline: MethodScore
    k: int
    visible_edges: int
    hidden_edges: int
    vertices_with_hidden_edges: int
    queries: int

    def to_pandas(self) -> Any:
        """Give the scores as a frame, with the columns of `panther-evaluate`."""
        import pandas

        return pandas.DataFrame([asdict(score) for score in self.scores])


def evaluate(
    network: object,
    test: object = None,
    *,
    holdout: float | None = None,
    k: int = 20,
    queries: int | Literal["all"] | None = None,
    side: Side = "source",
    seed: int = 0,
    steps: int | None = None,
    effort: float | None = None,
    exact: bool = False,
    bipartite: bool = False,
    directed: bool = False,
    memory: Size | None = None,
    threads: int | None = None,
    tmp_dir: FilePath | None = None,
    progress: ProgressOption = False,
) -> EvaluationReport:
    """Hide some edges, recommend, and tell how many of them Panther and simpler methods find.

    Args:
        network: Anything that `Index.build` takes, or an `Index`.
        test: The edges to look for, in any form that `Index.build` reads edges from. Any that the
            network has too count as misses.
        holdout: Without `test`, the share of the edges to hide at random. The default is 0.1.
        k: The recommendations for each vertex.
        queries: How many vertices with a hidden edge to ask. The default is all of them, or a
            sample on a large network.
        side: The side that gets the recommendations, where there are two.
        seed: The seed of the hidden edges and of the choice of queries.
        steps: T, the steps in a path. The default is an index's own, or else 5.
        effort: A multiple of each query's usual work.
        exact: Use exact scores, which is far slower.
        bipartite: As for `Index.build`, and so are the rest.
        directed: Keep the edges' direction, and compare that with ignoring it.
        memory: The memory budget.
        threads: The working threads.
        tmp_dir: The folder for scratch files.
        progress: Whether and how to show progress.
    """
    if test is not None and holdout is not None:
        raise ValueError("holdout cannot be used with test: each of them says what is hidden")
    if steps is None and isinstance(network, Index):
        steps = network.parameters.steps
    count = None if queries is None else str(queries)
    settings = _native.Evaluation(holdout, k, count, side, seed, steps, effort, exact)
    limits = _native.Limits(memory, threads, tmp_dir)

    source: _native.Index | _native.Source | FilePath
    sides, by_text = "bipartite" if bipartite else "directed" if directed else None, None
    if isinstance(network, Index):
        if sides not in (None, network.sides):
            raise ValueError(f"{sides} cannot be used with an index that was built without it")
        source, sides = network._index, network.sides
        by_text = network._labels.by_text if isinstance(network._labels, GivenLabels) else None
    elif isinstance(network, str | os.PathLike) and sides is None:
        source, sides = network, _stored_sides(network)
    else:
        edges = as_edges(network, bipartite=bipartite, directed=directed)
        source, by_text = edges._source, edges._by_text
        sides = "bipartite" if source.bipartite else "directed" if source.directed else None
    hidden = None if test is None else edges_with_sides(test, sides)
    joined_labels(by_text, hidden._by_text if hidden else None)

    with reporting(progress) as report:
        fields, warnings = settings.run(source, hidden._source if hidden else None, limits, report)
    warn_about_input(warnings)
    scores = tuple(MethodScore(**score) for score in fields.pop("scores"))
    advised, baseline = (MethodScore(**fields.pop(name)) for name in ("advised", "best_baseline"))
    return EvaluationReport(scores=scores, advised=advised, best_baseline=baseline, **fields)


def _stored_sides(path: FilePath) -> str | None:
    try:
        return info(path).sides
    except FormatError:
        return None
