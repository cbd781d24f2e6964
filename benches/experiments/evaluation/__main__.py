"""The command line of `run`."""

import argparse
import math
import os
import subprocess
import sys
import time
from pathlib import Path

from evaluation.cache import CachedBaselines
from evaluation.experiments import EXPERIMENTS
from evaluation.product import CommandError, Product, build_commands
from evaluation.study import Study


def experiment(name: str) -> str:
    if name not in EXPERIMENTS:
        raise argparse.ArgumentTypeError(f"{name} is not one of {', '.join(EXPERIMENTS)}")
    return name


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number, found {text}")
    return float(text)


def count(text: str) -> int:
    if int(text) < 2:
        raise argparse.ArgumentTypeError(f"expected at least 2, found {text}")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="run",
        description="Runs the paper's experiments on the networks in the folder PANTHER_DATA. "
        "Builds the commands with cargo, unless PANTHER_BIN names a folder that has them.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add(
        "experiments",
        nargs="*",
        type=experiment,
        default=list(EXPERIMENTS),
        metavar="EXPERIMENT",
        help="what to run",
    )
    add("-o", "--output", type=Path, default="target/experiments", help="folder for the results")
    add("--time-limit", type=seconds, default=20, help="processor seconds for a baseline")
    add("--sample", type=count, default=500, help="query vertices on a large network")
    add("--efficiency-limit", type=seconds, default=10, help="seconds for each timed method")
    add(
        "--efficiency-sizes",
        type=count,
        nargs="+",
        default=[1000, 4000, 16_000, 64_000, 256_000],
        metavar="VERTICES",
        help="sizes of the generated networks",
    )
    arguments = parser.parse_args()
    if not os.environ.get("PANTHER_DATA") and set(arguments.experiments) != {"efficiency"}:
        parser.error("set PANTHER_DATA to the folder that holds kdd.graph and the other networks")
    return arguments


def main(arguments: argparse.Namespace) -> None:
    study = Study(
        data=Path(os.environ.get("PANTHER_DATA", "")),
        output=arguments.output,
        product=Product(Path(os.environ.get("PANTHER_BIN") or build_commands()).resolve()),
        baselines=CachedBaselines(arguments.output / "cache", arguments.time_limit),
        sample_size=arguments.sample,
        efficiency_sizes=arguments.efficiency_sizes,
        efficiency_limit=arguments.efficiency_limit,
    )
    study.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.experiments:
        start = time.perf_counter()
        EXPERIMENTS[name](study)
        print(f"{study.output / name}.md: {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    try:
        main(parse_arguments())
    except (CommandError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
