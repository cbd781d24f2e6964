"""Precision: the share of the exact top 10 that plain and refined queries find."""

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
WALKS = (300, 1000, 3000, 10_000, 30_000)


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
    panels = []
    for title, option, values in (
        ("plain", "--epsilon", EPSILONS),
        ("--refine", "--walks", WALKS),
    ):
        curves = {name: [means[name][f"{title} {option} {v}"] for v in values] for name in means}
        panels.append(Panel(title, option, f"share of the top {K}", values, curves, log_x=True))
    write_plot(study.output / "precision.png", panels, columns=2)


def _settings(study: Study, network: Network) -> Iterator[tuple[str, Index, tuple[Argument, ...]]]:
    """The rows of the tables: a name, an index and the options of its query."""
    plain: dict[str, tuple[Argument, ...]] = {
        "plain, default": (),
        "plain, paper's ε": ("--epsilon", network.paper_epsilon),
        **{f"plain --epsilon {epsilon}": ("--epsilon", epsilon) for epsilon in EPSILONS},
    }
    for key, options in plain.items():
        with study.product.index(network, "--steps", STEPS, *options) as index:
            yield key, index, ()
    with study.product.index(network, "--steps", STEPS, *SMALL_INDEX) as index:
        yield "plain, small index", index, ()
        yield "--refine, default", index, ("--refine",)
        for walks in WALKS:
            yield f"--refine --walks {walks}", index, ("--refine", "--walks", walks)


def _command_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
