"""python3 -m benches.measure BENCHMARK ..., from the repository's root after a release build."""

import argparse
from collections.abc import Callable
from pathlib import Path

from . import (
    accuracy,
    hard_case,
    in_python,
    labels,
    matching,
    peers,
    recommending,
    release,
    scale,
    updates,
)


def absolute(text: str) -> Path:
    return Path(text).resolve()


Parameters = dict[str, Callable[[str], object] | None]
BENCHMARKS: dict[str, tuple[Callable[..., None], Parameters]] = {
    "precision": (accuracy.precision, {"data": absolute, "generated": absolute, "--png": absolute}),
    "hard": (accuracy.hard, {"networks": absolute, "data": absolute}),
    "refining": (accuracy.refining, {"graph": absolute}),
    "everyone": (accuracy.everyone, {"graph": absolute, "--sample": int, "--rounds": int}),
    "checking": (accuracy.checking, {"graph": absolute}),
    "recall": (recommending.recall, {"data": absolute}),
    "libraries": (recommending.libraries, {"data": absolute, "png": absolute}),
    "related": (in_python.related, {"data": absolute}),
    "filters": (in_python.filters, {"data": absolute}),
    "baskets": (in_python.baskets, {"data": absolute}),
    "shop": (recommending.shop, {"edges": int, "memory": str}),
    "matching": (matching.matching, {"data": absolute, "draw": int, "png": absolute}),
    "copies": (matching.copies, {"vertices": int, "edges": int, "memory": str}),
    "speed": (peers.speed, {"graph": absolute}),
    "ingest": (peers.ingest, {"vertices": int, "edges": int}),
    "formats": (peers.formats, {"vertices": int, "edges": int}),
    "update": (updates.update, {"vertices": int, "edges": int, "added": int, "rounds": int}),
    "labels": (labels.labels, {"vertices": int, "queries": int}),
    "lists": (release.lists, {"graph": absolute, "rounds": int}),
    "budgeted": (release.budgeted, {"graph": absolute, "memory": str}),
    "roles": (release.roles, {"graph": absolute, "rounds": int}),
    "generate": (scale.generate, {"vertices": int, "edges": int, "memory": str, "graph": absolute}),
    "build": (scale.build, {"graph": absolute, "memory": str, "index": absolute, "options": None}),
    "ratios": (scale.ratios, {"graph": absolute, "rounds": int}),
    "cold": (scale.cold, {"index": absolute, "options": None}),
    "many": (scale.many, {"index": absolute, "memory": str, "count": int}),
    "memory": (hard_case.memory, {"vertices": int, "mebibytes": int}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=absolute, default=".", help="where large files go")
    benchmarks = parser.add_subparsers(required=True)
    for name, (function, parameters) in BENCHMARKS.items():
        benchmark = benchmarks.add_parser(name, help=function.__doc__)
        benchmark.set_defaults(function=function)
        for parameter, kind in parameters.items():
            if kind is None:
                benchmark.add_argument(parameter, nargs=argparse.REMAINDER, help="passed on")
            else:
                benchmark.add_argument(parameter, type=kind)
    arguments = vars(parser.parse_args())
    arguments.pop("function")(**arguments)


main()
