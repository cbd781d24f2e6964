"""Efficiency: the time to every vertex's top 5, on generated networks of growing size.

Panther's time runs from the edge list to the answers as text. A baseline starts with the
network in memory and prints nothing.
"""

import subprocess
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from evaluation.baselines import BASELINES, NEIGHBOURHOOD, STRUCTURAL
from evaluation.network import Network, read_edge_list
from evaluation.plots import Panel, write_plot
from evaluation.ranking import Search
from evaluation.study import PANTHER, Study
from evaluation.tables import Cell, method_table, write_tables
from evaluation.time_limit import Finished, Unfinished, run_limited

K = 5
EDGES_PER_VERTEX = 5
PANELS = {
    "neighbourhood similarity": ("Panther", *NEIGHBOURHOOD),
    "structural similarity": ("Panther++", *STRUCTURAL),
}


def run(study: Study) -> None:
    sizes = sorted(study.efficiency_sizes)
    seconds: dict[str, list[float]] = {method: [] for group in PANELS.values() for method in group}
    stopped: set[str] = set()
    columns: dict[str, dict[str, Cell]] = {}
    for size in sizes:
        column = columns[f"{size:,}"] = {}
        with TemporaryDirectory() as folder:
            network = _generate(study, size, Path(folder) / "generated.tsv")
            for method in seconds:
                if method in stopped:
                    column[method] = "not run"
                    continue
                outcome = column[method] = _time(study, method, network)
                if isinstance(outcome, Unfinished):
                    stopped.add(method)
                else:
                    seconds[method].append(outcome)

    title = f"Seconds to every top {K}, by vertices, with {EDGES_PER_VERTEX} edges a vertex"
    write_tables(study.output / "efficiency.md", [method_table(title, columns)])
    panel = partial(Panel, x_label="vertices", y_label="seconds", x=sizes, log_x=True, log_y=True)
    panels = [panel(name, curves={m: seconds[m] for m in group}) for name, group in PANELS.items()]
    write_plot(study.output / "efficiency.png", panels, columns=2)


def _generate(study: Study, size: int, file: Path) -> Network:
    with file.open("wb") as output:
        study.product.run("generate", size, size * EDGES_PER_VERTEX, output=output)
    return read_edge_list(file)


def _time(study: Study, method: str, network: Network) -> float | Unfinished:
    limit = study.efficiency_limit
    if method not in PANTHER:
        search = Search.within(network, np.arange(network.size), K)
        outcome = run_limited(partial(BASELINES[method], search), limit)
        return outcome.seconds if isinstance(outcome, Finished) else outcome
    start = time.perf_counter()
    try:
        with study.product.index(network, timeout=limit) as index:
            remaining = limit - (time.perf_counter() - start)
            index.query("--all", "-k", K, *PANTHER[method], timeout=remaining)
            return time.perf_counter() - start
    except subprocess.TimeoutExpired:
        return Unfinished.after(limit)
