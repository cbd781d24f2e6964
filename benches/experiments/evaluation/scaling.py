"""Plots measured build times against edges: python -m evaluation.scaling --help."""

import argparse
from pathlib import Path

from evaluation.plots import Panel, write_plot


def main() -> None:
    parser = argparse.ArgumentParser(description="Plot seconds against millions of edges.")
    parser.add_argument("png", type=Path)
    parser.add_argument("--edges", type=float, nargs="+", required=True, metavar="MILLIONS")
    parser.add_argument(
        "--curve",
        action="append",
        nargs="+",
        required=True,
        metavar=("NAME", "SECONDS"),
        help="a name, then a time for each size, or nan where it was not run",
    )
    arguments = parser.parse_args()
    curves = {name: [float(time) for time in times] for name, *times in arguments.curve}
    title = "from an edge list to every vertex's top 50"
    panel = Panel(
        title, "millions of edges", "seconds", arguments.edges, curves, log_x=True, log_y=True
    )
    write_plot(arguments.png, [panel], columns=1)


if __name__ == "__main__":
    main()
