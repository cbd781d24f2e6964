"""Comparisons with other programs, each as a ratio within one run."""

import hashlib
import math
import os
import shutil
import statistics
from pathlib import Path

from .process import ROUNDS, Cost, Word, median, panther, release, run, show


def speed(folder: Path, graph: Path) -> None:
    """From a text file with a first line of counts to the top 50 of every vertex as text."""
    with open(graph) as file:
        epsilon = math.sqrt(1 / int(file.readline().split()[1]))
    index, results = folder / "speed.pidx", folder / "speed.tsv"
    build = panther("index", graph, "-o", index, "--epsilon", epsilon, "--threads", 2, "--stats")
    query = panther("query", index, "--all", "--sampled", "-k", 50, "--threads", 2)

    def one_round() -> tuple[Cost, Cost]:
        costs = run(build, folder), run(query, folder, results)
        index.unlink()
        results.unlink()
        return costs

    # The machine's speed drifts, so our rounds stand on both sides of the long run of theirs.
    rounds = [one_round() for _ in range(ROUNDS)]
    theirs = None
    if reference := os.environ.get("PANTHER_REFERENCE"):
        home = folder / "reference"
        (home / "data").mkdir(parents=True)
        (home / "data" / "input.graph").symlink_to(graph)
        theirs = show("the authors' program", run([reference, "input", 5, 50, epsilon, 2], home))
        shutil.rmtree(home)
    rounds += [one_round() for _ in range(ROUNDS + 1)]
    totals = [built.seconds + asked.seconds for built, asked in rounds]
    ours = statistics.median(totals)
    built, asked = rounds[totals.index(ours)]
    show(f"{graph.name}, panther-index", built)
    show(f"{graph.name}, panther-query", asked)
    spread = f"from {min(totals):.2f} to {max(totals):.2f}"
    print(f"Panther: median {ours:.2f} s of {len(totals)}, {spread}")
    if theirs:
        print(f"ratio: {theirs.seconds / ours:.1f}x")


def ingest(folder: Path, vertices: int, edges: int) -> None:
    """Ingest in 512 MiB, beside the `webgraph` that PANTHER_WEBGRAPH names."""
    text, graph = folder / "ingest.tsv", folder / "ingest.pgraph"
    run(panther("generate", vertices, edges), folder, text)
    words = panther("ingest", text, "-o", graph, "--memory", "512MiB", "--threads", 2, "--stats")
    ours = show("panther-ingest", median([run(words, folder) for _ in range(ROUNDS)]))
    if webgraph := os.environ.get("PANTHER_WEBGRAPH"):
        arcs, home = folder / "arcs.tsv", folder / "webgraph"
        home.mkdir()
        run(["awk", '{ print; print $2 "\\t" $1 }', text], folder, arcs)
        script = '"$0" from arcs --num-nodes "$1" -m 512MiB -t 2 graph < "$2"'
        words = ["sh", "-c", script, webgraph, vertices, arcs]
        theirs = show("webgraph from arcs", median([run(words, home) for _ in range(ROUNDS)]))
        print(f"ratio: {theirs.seconds / ours.seconds:.1f}x")
        shutil.rmtree(home)
        arcs.unlink()
    text.unlink()
    graph.unlink()


def formats(folder: Path, vertices: int, edges: int) -> None:
    """Ingest in 512 MiB from text, beside the release, and from Parquet. It needs PyArrow."""
    import pyarrow.csv
    import pyarrow.parquet

    text, parquet = folder / "formats.tsv", folder / "formats.parquet"
    run(panther("generate", vertices, edges), folder, text)
    names = pyarrow.csv.ReadOptions(column_names=["source", "target"])
    table = pyarrow.csv.read_csv(text, names, pyarrow.csv.ParseOptions(delimiter="\t"))
    pyarrow.parquet.write_table(table, parquet)
    ways = {
        "text, the release": release("ingest", text),
        "text": panther("ingest", text),
        "Parquet": panther("ingest", parquet),
    }
    graph, costs, digests = folder / "formats.pgraph", {name: list[Cost]() for name in ways}, set()
    options: list[Word] = ["-o", graph, "--memory", "512MiB", "--threads", 2, "--stats"]
    for name in list(ways) * (2 * ROUNDS - 1):
        costs[name].append(run([*ways[name], *options], folder))
        digests.add(hashlib.sha256(graph.read_bytes()).digest())
        graph.unlink()
    for name, taken in costs.items():
        show(name, median(taken))
    print(f"the same bytes every time: {len(digests) == 1}")
    text.unlink()
    parquet.unlink()
