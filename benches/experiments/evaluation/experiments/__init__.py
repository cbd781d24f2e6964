"""The experiments, by the names that the command takes. Each writes files named after it."""

from collections.abc import Callable

from evaluation.experiments import (
    cases,
    efficiency,
    holes,
    identity,
    neighbours,
    precision,
    sensitivity,
)
from evaluation.study import Study

EXPERIMENTS: dict[str, Callable[[Study], None]] = {
    "precision": precision.run,
    "identity": identity.run,
    "neighbours": neighbours.run,
    "holes": holes.run,
    "sensitivity": sensitivity.run,
    "cases": cases.run,
    "efficiency": efficiency.run,
}
