"""The paper's two scores within a network, and the comparison of methods by one of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from evaluation.measures import common_neighbour_score, find_spanners, spanner_score
from evaluation.network import Floats
from evaluation.plots import Panel, write_plot
from evaluation.ranking import Ranking, Search
from evaluation.study import Study
from evaluation.tables import Cell, method_table, with_error, write_tables
from evaluation.time_limit import Unfinished

KS = (1, 2, 5, 10, 20)
TABLE_K = 10


@dataclass(frozen=True)
class Task:
    """A search, and how to score an answer to it."""

    search: Search
    score: Callable[[Ranking], Floats]


def neighbour_task(study: Study, name: str, k: int = max(KS)) -> Task:
    """Queries are the vertices that have an edge."""
    network = study.network(name)
    search = study.search(network, np.flatnonzero(network.degrees), k)
    return Task(search, partial(common_neighbour_score, network, search.queries))


def spanner_task(study: Study, name: str, k: int = max(KS)) -> Task:
    """Queries are spanners, since every other vertex scores zero with any method."""
    network = study.network(name)
    spanners = find_spanners(network)
    search = study.search(network, np.flatnonzero(spanners), k)
    return Task(search, partial(spanner_score, spanners, search.queries))


def compare(study: Study, tasks: Mapping[str, Task], methods: Sequence[str], stem: Path) -> None:
    """Writes a table of the scores at one k, and a plot of them over k."""
    columns: dict[str, dict[str, Cell]] = {}
    panels = []
    for name, task in tasks.items():
        column = columns[name] = {}
        curves = {}
        for method, ranking in study.rankings(task.search, methods).items():
            if isinstance(ranking, Unfinished):
                column[method] = ranking
            else:
                column[method] = with_error(task.score(ranking[:, :TABLE_K]))
                curves[method] = [float(task.score(ranking[:, :k]).mean()) for k in KS]
        column["(queries)"] = len(task.search.queries)
        panels.append(Panel(name, "k", "score", KS, curves, log_x=True))
    title = f"Score of the top {TABLE_K}, with its standard error"
    write_tables(stem.with_suffix(".md"), [method_table(title, columns)])
    write_plot(stem.with_suffix(".png"), panels, columns=min(len(panels), 4))
