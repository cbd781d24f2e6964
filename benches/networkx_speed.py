"""Time NetworkX's two Panther functions against the backend, on KDD, in one run.

Both sides get the same arguments, and so the same T and number of paths. The backend's first
query includes converting the graph and building the index. Imports count for neither side.

    PANTHER_DATA=FOLDER python benches/networkx_speed.py [--vectors]
"""

import argparse
import importlib
import os
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx

LATER_QUERIES = 100


def read_network(path: Path) -> Any:
    """Read the edges. Isolated vertices are left out, since NetworkX's Panther++ refuses them."""
    edges = path.read_text().splitlines()[1:]
    return nx.parse_edgelist(edges, nodetype=int, data=[("weight", float)])


def timed(function: Callable[..., Any], graph: Any, source: int, backend: str) -> tuple[float, Any]:
    """Give the seconds and the answer of one query."""
    start = time.perf_counter()
    answer = function(graph, source, k=10, seed=1, backend=backend)
    return time.perf_counter() - start, answer


def compare(function: Callable[..., Any], graph: Any) -> None:
    """Print both sides' times for the vertex of highest degree, and those of later queries."""
    hub = max(graph, key=graph.degree)
    first, ours = timed(function, graph, hub, "panther")
    sources = list(graph)[:LATER_QUERIES]
    later = statistics.median(timed(function, graph, source, "panther")[0] for source in sources)
    peer, theirs = timed(function, graph, hub, "networkx")
    print(function.__name__)
    print(f"  NetworkX               {peer * 1000:10.1f} ms")
    print(f"  backend, first query   {first * 1000:10.1f} ms {peer / first:8.0f}x")
    print(f"  backend, later queries {later * 1000:10.1f} ms {peer / later:8.0f}x")
    print(f"  common to both top 10  {len(ours.keys() & theirs.keys()):10}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time NetworkX against the backend on KDD.")
    parser.add_argument("--vectors", action="store_true", help="also time Panther++")
    arguments = parser.parse_args()
    path = Path(os.environ.get("PANTHER_DATA", ""), "kdd.graph")
    if not path.is_file():
        parser.error("set PANTHER_DATA to the folder that holds kdd.graph")
    nx.config.warnings_to_ignore.add("cache")
    importlib.import_module("numpy.random")
    start = time.perf_counter()
    importlib.import_module("panther_sim")
    loading = (time.perf_counter() - start) * 1000
    print(f"NetworkX {nx.__version__}; importing panther_sim took {loading:.1f} ms")
    compare(nx.panther_similarity, read_network(path))
    if arguments.vectors:
        importlib.import_module("scipy.spatial")
        compare(nx.panther_vector_similarity, read_network(path))


if __name__ == "__main__":
    main()
