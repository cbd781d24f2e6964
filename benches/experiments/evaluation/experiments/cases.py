"""Case studies: the lists that each method gives for two well-known authors."""

import numpy as np

from evaluation.baselines import NEIGHBOURHOOD
from evaluation.ranking import NO_MATCH, Search
from evaluation.study import PANTHER, Study
from evaluation.tables import Cell, table, write_tables
from evaluation.time_limit import Unfinished

AUTHORS = {"kdd": "jiawei han", "netscience": "barabasi, a"}
METHODS = (*PANTHER, *NEIGHBOURHOOD, "RoleSim", "ReFeX, log")
K = 5


def run(study: Study) -> None:
    tables = []
    for name, author in AUTHORS.items():
        network = study.network(name)
        search = Search.within(network, np.array([network.numbers[author]]), K)
        rows: list[list[Cell]] = []
        for method, ranking in study.rankings(search, METHODS).items():
            if isinstance(ranking, Unfinished):
                rows.append([method, ranking])
            else:
                matches = (network.labels[match] for match in ranking[0] if match != NO_MATCH)
                rows.append([method, "; ".join(matches)])
        tables.append(table(f"{author} in {name}", ["method", f"top {K}"], rows))
    write_tables(study.output / "cases.md", tables)
