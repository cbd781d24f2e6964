"""Structural holes: are the matches of a vertex that bridges groups also such vertices?"""

from evaluation.baselines import RANDOM, STRUCTURAL
from evaluation.scoring import compare, spanner_task
from evaluation.study import Study

# KDD is small enough for the baselines that do not finish on Mobile.
NETWORKS = ("mobile", "kdd")
METHODS = ("Panther++", *STRUCTURAL, RANDOM)


def run(study: Study) -> None:
    tasks = {name: spanner_task(study, name) for name in NETWORKS}
    compare(study, tasks, METHODS, study.output / "holes")
