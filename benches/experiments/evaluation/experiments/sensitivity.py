"""Sensitivity: the two scores as T, D and epsilon change, one at a time."""

from collections.abc import Sequence

from evaluation.plots import Panel, write_plot
from evaluation.scoring import TABLE_K, neighbour_task, spanner_task
from evaluation.study import PANTHER, Study
from evaluation.tables import Cell, table, write_tables

NETWORKS = ("kdd", "mobile")
SIZES = (2, 5, 10, 20, 50, 100)
EPSILON_FACTORS = (8, 4, 2, 1, 0.5, 0.25)
SWEEPS: dict[str, tuple[str, Sequence[float]]] = {
    "--steps": ("T", SIZES),
    "--dim": ("D", SIZES),
    "--epsilon": ("ε / sqrt(1 / edges)", EPSILON_FACTORS),
}
SCORES = {"Panther": "common neighbours", "Panther++": "structural holes"}


def run(study: Study) -> None:
    tables = []
    panels: dict[str, list[Panel]] = {method: [] for method in SCORES}
    for option, (label, values) in SWEEPS.items():
        results = {name: _sweep(study, name, option, values) for name in NETWORKS}
        rows: list[list[Cell]] = [
            [f"{name}: {SCORES.get(key, key)}", *row]
            for name, result in results.items()
            for key, row in result.items()
        ]
        tables.append(table(option, [label, *map(str, values)], rows))
        for method, score in SCORES.items():
            curves = {name: result[method] for name, result in results.items()}
            panels[method].append(Panel(method, label, score, values, curves, log_x=True))
    write_tables(study.output / "sensitivity.md", tables)
    grid = [panel for row in panels.values() for panel in row]
    write_plot(study.output / "sensitivity.png", grid, columns=len(SWEEPS))


def _sweep(study: Study, name: str, option: str, values: Sequence[float]) -> dict[str, list[float]]:
    """Each method's score, and the number of paths, for each value of one option."""
    network = study.network(name)
    tasks = {
        "Panther": neighbour_task(study, name, TABLE_K),
        "Panther++": spanner_task(study, name, TABLE_K),
    }
    result: dict[str, list[float]] = {key: [] for key in (*tasks, "paths")}
    for value in values:
        setting = value * network.paper_epsilon if option == "--epsilon" else value
        with study.product.index(network, option, setting) as index:
            result["paths"].append(index.paths)
            for method, task in tasks.items():
                ranking = index.rank(task.search, *PANTHER[method])
                result[method].append(float(task.score(ranking).mean()))
    return result
