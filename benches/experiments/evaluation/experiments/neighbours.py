"""Common neighbours: do a vertex and its matches know the same people?"""

from evaluation.baselines import NEIGHBOURHOOD, RANDOM
from evaluation.scoring import compare, neighbour_task
from evaluation.study import Study

NETWORKS = ("kdd", "icdm", "sigir", "cikm", "sigmod", "icde", "netscience", "mobile")
METHODS = ("Panther", "Panther --refine", *NEIGHBOURHOOD, RANDOM)


def run(study: Study) -> None:
    tasks = {name: neighbour_task(study, name) for name in NETWORKS}
    compare(study, tasks, METHODS, study.output / "neighbours")
