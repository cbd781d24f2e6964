"""Adding a few edges to a large graph, against reading all of them afresh."""

import filecmp
import random
import subprocess
from pathlib import Path

from .process import MIB, Cost, Word, median, panther, release, run

MEMORY = "512MiB"


def update(folder: Path, vertices: int, edges: int, added: int, rounds: int) -> None:
    """An update against a fresh ingest, and up to an index with no paths that answers."""
    text, more = folder / "update-old.tsv", folder / "update-more.tsv"
    old, fresh, new = (folder / f"update-{name}.pgraph" for name in ("old", "fresh", "new"))
    index = folder / "update.pidx"

    def cost(words: list[Word]) -> Cost:
        return run([*words, "--memory", MEMORY], folder)

    def row(name: str, taken: Cost, against: Cost) -> None:
        ratio, memory = against.seconds / taken.seconds, taken.peak_memory / MIB
        print(f"| {name} | {taken.seconds:.2f} | {ratio:.1f} | {memory:.0f} |", flush=True)

    generate = [str(word) for word in panther("generate", vertices, edges)]
    with open(text, "wb") as out:
        subprocess.run(generate, stdout=out, check=True)
    cost(panther("ingest", text, "-o", old))

    # The generated ids are 0 to n - 1, so new labels come after them, as new accounts do.
    rng = random.Random(1)
    with open(more, "w", encoding="ascii") as lines:
        for line in range(added):
            source = vertices + line // 10 if line % 10 == 0 else rng.randrange(vertices)
            print(source, rng.randrange(vertices), sep="\t", file=lines)

    ways = {
        "fresh ingest, the release": release("ingest", text, more, "-o", fresh),
        "fresh ingest": panther("ingest", text, more, "-o", fresh),
        "update": panther("ingest", old, more, "-o", new),
    }
    costs: dict[str, list[Cost]] = {name: [] for name in ways}
    for _ in range(rounds):
        for name, words in ways.items():
            costs[name].append(cost(words))
    same = filecmp.cmp(fresh, new, shallow=False)
    for path in (text, fresh, new):
        path.unlink()

    print(f"Adding {added:,} edges to {edges:,}, a tenth of them with new vertices:\n")
    print("| | seconds | times as fast as a fresh ingest | peak MiB |\n|---|---|---|---|")
    afresh = median(costs["fresh ingest"])
    for name, runs in costs.items():
        row(name, median(runs), afresh)
    built = cost(panther("index", old, more, "--no-sample", "-o", index))
    row("update to a `--no-sample` index", built, afresh)
    answered = cost(panther("query", index, vertices, "--recommend"))
    print(f"\nFrom the new edges to an answer: {built.seconds + answered.seconds:.2f} s.")
    print(f"The update has the bytes of the fresh ingest: {same}.")
    for path in (more, old, index):
        path.unlink()
