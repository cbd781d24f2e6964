"""Large builds under a memory budget, and queries from a cold cache."""

import hashlib
import json
import random
import statistics
import subprocess
from pathlib import Path
from typing import Any

from .answers import JUDGED, Question, Truth, read_lists, write_lines
from .process import MIB, Cost, evict, median, panther, run, show

COLD_QUERIES = 11
AMPLE = "20GiB"
JUDGING_EFFORT = 10


def generate(folder: Path, vertices: int, edges: int, memory: str, graph: Path) -> None:
    """Pipes a generated network into a graph file."""
    words = panther("ingest", "-", "-o", graph, "--memory", memory, "--stats")
    cost = run(words, folder, source=panther("generate", vertices, edges))
    show(f"ingest of {edges:,} edges in {memory}", cost)
    print(f"graph: {graph.stat().st_size:,} bytes")


def build(folder: Path, graph: Path, memory: str, index: Path, options: list[str]) -> None:
    """Plans, builds and verifies an index."""
    words = panther("index", graph, "-o", index, "--memory", memory, "--stats", *options)
    subprocess.run([*map(str, words), "--dry-run"], check=True)
    show(f"build in {memory} {' '.join(options)}", run(words, folder))
    print(f"index: {index.stat().st_size:,} bytes")
    show("verify", run(panther("inspect", "verify", index, "--memory", memory), folder))


def ratios(folder: Path, graph: Path, rounds: int) -> None:
    """What a second thread gains, and what a budget of a twentieth of the index costs."""
    index = folder / "ratios.pidx"
    costs: dict[str, list[Cost]] = {}
    digests = set()

    def measure(name: str, *options: str | int) -> int:
        cost = run(panther("index", graph, "-o", index, "--stats", *options), folder)
        costs.setdefault(name, []).append(cost)
        with open(index, "rb") as file:
            digests.add(hashlib.file_digest(file, "sha256").digest())
        size = index.stat().st_size
        index.unlink()
        return size

    for _ in range(rounds):
        budget = max(measure("two threads", "--threads", 2, "--memory", AMPLE) // 20, 32 * MIB)
        measure("one thread", "--threads", 1, "--memory", AMPLE)
        measure(f"{budget // MIB} MiB", "--threads", 2, "--memory", budget)
    base = median(costs["two threads"])
    for name, runs in costs.items():
        print(f"{show(name, median(runs)).seconds / base.seconds:.2f}x the time of two threads")
    print(f"the same bytes every time: {len(digests) == 1}")


def describe(index: Path) -> Any:
    words = [str(word) for word in panther("inspect", "info", index, "--json")]
    return json.loads(subprocess.check_output(words))


def cold(folder: Path, index: Path, options: list[str]) -> None:
    """Single queries, each from a new process with the file's pages evicted. Labels are ids."""
    info = describe(index)
    # The program's own pages should not count as reads of the index.
    run(panther("query", index, 0, *options), folder)
    costs = []
    for vertex in random.Random(1).sample(range(info["vertices"]), COLD_QUERIES):
        evict(index)
        costs.append(run(panther("query", index, vertex, *options), folder))
    vectors = sum(size for name, size in info["sections"].items() if name.startswith("vectors"))
    most_read = max(cost.disk_read for cost in costs)
    print(
        f"{COLD_QUERIES} cold queries, {' '.join(options) or 'computed'}: "
        f"median {1000 * statistics.median(cost.seconds for cost in costs):.1f} ms, "
        f"at most {max(cost.peak_memory for cost in costs) / MIB:.1f} MiB of memory, "
        f"at most {most_read / 1024:.0f} KiB read"
        + (
            f" ({most_read / vectors:.2%} of the vectors' size)"
            if "--structural" in options
            else ""
        )
    )


def many(folder: Path, index: Path, memory: str, count: int) -> None:
    """The default top 10 of many random vertices, and the time that all would take at that rate.

    Exact lists take too long on a large network, so some are judged by ten times the effort.
    Labels are ids.
    """
    vertices = describe(index)["vertices"]
    queries = [str(vertex) for vertex in sorted(random.Random(1).sample(range(vertices), count))]
    listed, answers = write_lines(folder / "many.txt", queries), folder / "many.tsv"
    cost = run(panther("query", index, "--from-file", listed, "--memory", memory), folder, answers)
    minutes = cost.seconds * vertices / count / 60
    print(f"{count:,} vertices: {cost}; {minutes:.0f} minutes for all", flush=True)
    judged = random.Random(2).sample(queries, min(JUDGED, count))
    truth = Truth(Question(folder, index), judged, ["--memory", memory, "--effort", JUDGING_EFFORT])
    share = truth.judge(read_lists(answers, set(judged)))
    print(f"{share:.2%} of the matches are right by the scores of --effort {JUDGING_EFFORT}")
    listed.unlink()
    answers.unlink()
