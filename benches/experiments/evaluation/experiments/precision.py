"""Precision: the share of the exact top 10 that sampled and computed queries find."""

import resource
from collections.abc import Iterator

import numpy as np

from evaluation.exact import exact_similarity
from evaluation.measures import share_of_top
from evaluation.network import Network
from evaluation.plots import Panel, write_plot
from evaluation.product import Argument, Index
from evaluation.ranking import Search
from evaluation.study import Study
from evaluation.tables import Cell, method_table, write_tables

NETWORKS = ("kdd", "sigir", "netscience")
K = 10
STEPS = 5
SMALL_INDEX = ("--paths", 1000, "--no-paths")
EPSILONS = (0.02, 0.01, 0.005, 0.002, 0.001)


def run(study: Study) -> None:
    every: dict[str, dict[str, Cell]] = {}
    crowded: dict[str, dict[str, Cell]] = {}
    times: dict[str, dict[str, Cell]] = {}
    means: dict[str, dict[str, float]] = {}
    for name in NETWORKS:
        network = study.network(name)
        search = Search.within(network, np.flatnonzero(network.degrees), K)
        exact = exact_similarity(network, STEPS)[search.queries]
        # In a small component, every vertex that a walk can reach is right.
        has_choice = (exact > 0).sum(axis=1) > K
        shares, times[name] = {}, {}
        for key, index, options in _settings(study, network):
            start = _command_seconds()
            shares[key] = share_of_top(exact, index.rank(search, *options))
            times[name][key] = 1000 * (_command_seconds() - start) / len(exact)
        means[name] = {key: float(share.mean()) for key, share in shares.items()}
        every[name] = {**means[name], "(queries)": len(exact)}
        crowded[name] = {key: float(share[has_choice].mean()) for key, share in shares.items()}
        crowded[name]["(queries)"] = int(has_choice.sum())

    tables = [
        method_table(f"Share of the exact top {K} found, for every vertex with an edge", every),
        method_table(f"The same, for vertices with more than {K} candidates", crowded),
        method_table("Milliseconds of processor time for a query", times),
    ]
    write_tables(study.output / "precision.md", tables)
    curves = {name: [means[name][f"--sampled --epsilon {e}"] for e in EPSILONS] for name in means}
    panel = Panel("--sampled", "--epsilon", f"share of the top {K}", EPSILONS, curves, log_x=True)
    write_plot(study.output / "precision.png", [panel], columns=1)


def _settings(study: Study, network: Network) -> Iterator[tuple[str, Index, tuple[Argument, ...]]]:
    """The rows of the tables: a name, an index and the options of its query."""
    samples: dict[str, tuple[Argument, ...]] = {
        "--sampled, default": (),
        "--sampled, paper's ε": ("--epsilon", network.paper_epsilon),
        **{f"--sampled --epsilon {epsilon}": ("--epsilon", epsilon) for epsilon in EPSILONS},
    }
    for key, options in samples.items():
        with study.product.index(network, "--steps", STEPS, *options) as index:
            yield key, index, ("--sampled",)
    with study.product.index(network, "--steps", STEPS, *SMALL_INDEX) as index:
        yield "--sampled, small index", index, ("--sampled",)
        yield "--refine, default", index, ("--refine",)


def _command_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
