"""Every command's peak memory on text labels, weights and a hub that lies on most paths."""

import random
import sys
from pathlib import Path

from .process import MIB, Word, evict, panther, run


def write_graph(path: Path, vertices: int) -> None:
    """Every vertex has a heavy edge to the hub, and a light one to a random other."""
    rng = random.Random(1)
    with open(path, "w") as file:
        for vertex in range(vertices):
            file.write(f"user-{vertex:x}@example\tthe hub\t{2 + vertex % 7}\n")
            file.write(f"user-{vertex:x}@example\tuser-{rng.randrange(vertices):x}@example\t0.5\n")


def memory(folder: Path, vertices: int, mebibytes: int) -> None:
    home = folder / "hard-case"
    home.mkdir()
    write_graph(home / "edges.tsv", vertices)
    size: list[Word] = ["--paths", 2 * vertices]
    commands: list[list[Word]] = [
        ["ingest", "edges.tsv", "-o", "g.pgraph"],
        ["index", "g.pgraph", "-o", "g.pidx", *size],
        ["index", "g.pgraph", "-o", "1.shard", "--shard", "1/2", *size],
        ["index", "g.pgraph", "-o", "2.shard", "--shard", "2/2", *size],
        ["index", "--merge", "1.shard", "2.shard", "-o", "merged.pidx"],
        ["query", "g.pidx", "--all", "--sampled"],
        ["query", "g.pidx", "the hub", "-k", 100, "--sampled"],
        ["query", "g.pidx", "the hub", "user-1@example", "--structural"],
        ["inspect", "export", "g.pidx", "edges"],
        ["inspect", "export", "g.pidx", "paths"],
        ["inspect", "export", "g.pidx", "vectors"],
        ["inspect", "verify", "g.pidx"],
    ]
    within = True
    for name, *words in commands:
        cost = run(panther(str(name), *words, "--memory", f"{mebibytes}MiB"), home)
        within &= cost.peak_memory <= 1.1 * mebibytes * MIB
        print(f"{name} {' '.join(map(str, words))}: {cost}", flush=True)
    evict(home / "g.pidx")
    cost = run(panther("query", "g.pidx", "user-1@example", "--sampled"), home)
    print(f"one cold query by a text label: {cost}, {cost.disk_read / 1024:.0f} KiB read")
    run(["cmp", "g.pidx", "merged.pidx"], home)
    run(["rm", "-r", home], folder)
    if not within:
        sys.exit("a command went over the budget")
