"""Identity resolution: find an author in a second network from structure alone."""

from dataclasses import dataclass, replace

import numpy as np

from evaluation.baselines import RANDOM, STRUCTURAL
from evaluation.measures import hits
from evaluation.network import Floats, Network, Vertices
from evaluation.plots import Panel, write_plot
from evaluation.product import Argument
from evaluation.ranking import Ranking, Search, keep
from evaluation.study import Study
from evaluation.tables import Cell, method_table, write_tables
from evaluation.time_limit import Unfinished

PAIRS = (("kdd", "icdm"), ("sigir", "cikm"), ("sigmod", "icde"))
KS = (1, 5, 10, 20, 40, 60, 80, 100)
TABLE_KS = (20, 100)
SEEDS = (1, 2, 3)

Curves = dict[str, Floats | Unfinished]
"""For each method, the share of authors found at each of `KS`."""


@dataclass(frozen=True)
class Pair:
    """A search from the authors that two networks share, and who they are in the target."""

    search: Search
    answers: Vertices

    @classmethod
    def of(cls, source: Network, target: Network) -> "Pair":
        shared = sorted(source.numbers.keys() & target.numbers.keys())
        queries, answers = (np.array([n.numbers[a] for a in shared]) for n in (source, target))
        return cls(Search(source, target, queries, max(KS)), answers)

    def curve(self, ranking: Ranking) -> Floats:
        return np.array([hits(ranking[:, :k], self.answers).mean() for k in KS])


def run(study: Study) -> None:
    pairs = {f"{a} to {b}": Pair.of(study.network(a), study.network(b)) for a, b in PAIRS}
    tables, panels = [], []
    for candidates, only_shared in (("shared authors", True), ("all authors", False)):
        results = {
            name: _panther(study, pair, only_shared) | _baselines(study, pair, only_shared)
            for name, pair in pairs.items()
        }
        mean = _mean(list(results.values()))
        columns = {name: _column(curves, TABLE_KS[0]) for name, curves in results.items()}
        for name, pair in pairs.items():
            columns[name]["(shared authors)"] = len(pair.answers)
        for k in TABLE_KS:
            columns[f"mean, k = {k}"] = _column(mean, k) | {"(shared authors)": ""}
        title = f"Share found in the top {TABLE_KS[0]}, among {candidates}"
        tables.append(method_table(title, columns))
        finished = {m: c.tolist() for m, c in mean.items() if not isinstance(c, Unfinished)}
        panels.append(Panel(f"among {candidates}", "k", "share found", KS, finished))
    write_tables(study.output / "identity.md", tables)
    write_plot(study.output / "identity.png", panels, columns=2)


def _panther(study: Study, pair: Pair, only_shared: bool) -> Curves:
    return {
        "Panther++": _structural(study, pair, only_shared),
        "Panther++, scaled": _structural(study, pair, only_shared, scaled=True),
        "Panther++, paper's ε": _structural(study, pair, only_shared, paper_epsilon=True),
    }


def _structural(
    study: Study, pair: Pair, only_shared: bool, scaled: bool = False, paper_epsilon: bool = False
) -> Floats:
    def settings(network: Network, seed: int) -> tuple[Argument, ...]:
        return ("--seed", seed, *(("--epsilon", network.paper_epsilon) if paper_epsilon else ()))

    search, curves = pair.search, []
    for seed in SEEDS:
        with (
            study.product.index(search.source, *settings(search.source, seed)) as source,
            study.product.index(search.target, *settings(search.target, seed)) as target,
        ):
            options: list[Argument] = ["--sampled", "--structural", "--in", target.file]
            if scaled:
                options += ["--scale", "vertices"]
            if only_shared:
                options += ["--among", target.list_file("candidates", pair.answers)]
            curves.append(pair.curve(source.rank(search, *options)))
    return np.asarray(np.mean(curves, axis=0))


def _baselines(study: Study, pair: Pair, only_shared: bool) -> Curves:
    # One full ranking serves both sets of candidates.
    search = replace(pair.search, k=pair.search.target.size)
    candidates = pair.answers if only_shared else np.arange(search.target.size)
    curves: Curves = {}
    for method in (*STRUCTURAL, RANDOM):
        ranking = study.baselines.rank(method, search)
        if isinstance(ranking, Unfinished):
            curves[method] = ranking
        else:
            curves[method] = pair.curve(keep(ranking, np.isin(ranking, candidates), max(KS)))
    return curves


def _mean(results: list[Curves]) -> Curves:
    mean: Curves = {}
    for method in results[0]:
        curves = [result[method] for result in results]
        unfinished = [curve for curve in curves if isinstance(curve, Unfinished)]
        mean[method] = unfinished[0] if unfinished else np.array(curves).mean(axis=0)
    return mean


def _column(curves: Curves, k: int) -> dict[str, Cell]:
    return {
        method: curve if isinstance(curve, Unfinished) else float(curve[KS.index(k)])
        for method, curve in curves.items()
    }
