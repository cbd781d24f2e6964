"""Precision against time, for stored, refined and exact lists."""

import gzip
import statistics
from collections.abc import Iterator
from pathlib import Path

from .answers import Truth, ask, random_vertices, read_lists, write_lines
from .plots import Curve, write_curves
from .process import MIB, ROUNDS, Word, median, panther, release, run

JUDGED, TIMED = 300, 2000
EFFORTS = (0.03, 0.1, 0.3, 1, 3)
EFFORTS_FOR_ALL = (0.02, 0.05, 0.1)
NEW_LINKS = ("--exclude-neighbors",)


def networks(folder: Path, data: Path, generated: Path) -> Iterator[tuple[str, Path]]:
    for name in ("kdd", "mobile"):
        yield name, data / f"{name}.graph"
    for file in sorted((data / "social").iterdir()):
        yield file.name.split(".")[0], file
    with gzip.open(data / "user-item" / "gowalla-train.tsv.gz", "rt") as rows:
        lines = ["u{}\ti{}".format(*row.split()) for row in rows]
    prefixed = write_lines(folder / "gowalla.tsv", lines)
    yield "gowalla", prefixed
    prefixed.unlink()
    yield "generated", generated


def seconds_each(folder: Path, index: Path, queries: list[str], *options: Word) -> float:
    """The time of a query within a batch on one thread, without that of starting the command."""

    def seconds(lines: list[str]) -> float:
        listed = write_lines(folder / "timed.txt", lines)
        words = panther("query", index, "--from-file", listed, "--threads", 1, *options)
        taken = run(words, folder).seconds
        listed.unlink()
        return taken

    return (seconds(queries) - min(seconds(queries[:1]) for _ in range(2))) / (len(queries) - 1)


def precision(folder: Path, data: Path, generated: Path, png: Path) -> None:
    """The share of the exact top 10 and the time, for each kind of query on real networks."""
    index = folder / "precision.pidx"
    panels: dict[str, list[Curve]] = {"all matches": [], "new links only": []}
    print("| network | method | ms | precision | of new links | error | of new links |")
    for name, edges in networks(folder, data, generated):
        summary = run(panther("index", edges, "-o", index), folder).messages
        print(*(line for line in summary.splitlines() if "stored lists" in line))
        timed = random_vertices(folder, index, TIMED)
        judged = timed[:JUDGED]
        truths = [Truth(folder, index, judged), Truth(folder, index, judged, *NEW_LINKS)]
        methods: list[tuple[list[Word], list[str]]] = [([], timed * 50)]
        methods += [(["--refine", "--effort", e], timed if e <= 1 else judged) for e in EFFORTS]
        methods += [(["--exact"], judged[:100])]
        curves = [Curve(name, [], []) for _ in panels]
        for options, queries in methods:
            time = 1000 * seconds_each(folder, index, queries, *options)
            both = [
                truth.judge(ask(folder, index, "--from-file", judged, *options, *filters))
                for truth, filters in zip(truths, [(), NEW_LINKS], strict=True)
            ]
            shares = [quality.precision for quality in both] + [quality.error for quality in both]
            cells = [name, " ".join(map(str, options)) or "stored", f"{time:.3g}"]
            print("|", " | ".join(cells + [f"{share:.1%}" for share in shares]), "|", flush=True)
            for curve, quality in zip(curves, both, strict=True):
                curve.x.append(time)
                curve.y.append(quality.precision)
        for panel, curve in zip(panels.values(), curves, strict=True):
            panel.append(curve)
    index.unlink()
    labels = "milliseconds: stored, --refine at five efforts, --exact", "share of the exact top 10"
    write_curves(png, panels, *labels)


def refining(folder: Path, graph: Path) -> None:
    """The time of --refine beside that of PANTHER_RELEASE's, and under a small budget."""
    index = folder / "refining.pidx"
    run(panther("index", graph, "-o", index), folder)
    listed = write_lines(folder / "timed.txt", random_vertices(folder, index, TIMED))
    words: list[Word] = [index, "--from-file", listed, "--refine", "--threads", 2]
    commands: dict[str, list[Word]] = {
        "release": release("query", *words),
        "current": panther("query", *words),
        "current in 96 MiB": panther("query", *words, "--memory", "96MiB"),
    }
    rounds = [[run(command, folder) for command in commands.values()] for _ in range(ROUNDS)]
    costs = [median(taken) for taken in zip(*rounds, strict=True)]
    for name, cost in zip(commands, costs, strict=True):
        ratio = cost.seconds / costs[1].seconds
        print(f"{name}: {cost.seconds:.2f} s, {cost.peak_memory / MIB:.0f} MiB, {ratio:.2f}x")
    index.unlink()
    listed.unlink()


def checking(folder: Path, graph: Path) -> None:
    """The share of a build that the presence records and the check of the table take.

    It runs on one thread, where no stage overlaps another.
    """
    index = folder / "checking.pidx"
    shares: dict[str, list[float]] = {"presence": [], "check": []}
    for _ in range(ROUNDS):
        cost = run(panther("index", graph, "-o", index, "--stats", "--threads", 1), folder)
        for stage, seconds, *_ in (line.split() + [""] for line in cost.messages.splitlines()):
            if stage in shares:
                shares[stage].append(float(seconds) / cost.seconds)
        index.unlink()
    print(*(f"{stage}: {statistics.median(each):.1%}" for stage, each in shares.items()))


def everyone(folder: Path, graph: Path, png: Path) -> None:
    """The time of every vertex's top 10 on two threads, and its precision at some vertices."""
    index, answers = folder / "everyone.pidx", folder / "everyone.tsv"
    run(panther("index", graph, "-o", index), folder)
    truth = Truth(folder, index, random_vertices(folder, index, JUDGED))
    curves = [Curve("stored", [], []), Curve("--refine", [], [])]
    methods: list[list[Word]] = [[]]
    methods += [["--refine", "--effort", effort] for effort in EFFORTS_FOR_ALL]
    for options in methods:
        words = panther("query", index, "--all", "--threads", 2, *options)
        cost = run(words, folder, answers)
        share = truth.judge(read_lists(answers)).precision
        print(f"{' '.join(map(str, options)) or 'stored'}: {share:.1%} in {cost}", flush=True)
        curves[bool(options)].x.append(cost.seconds)
        curves[bool(options)].y.append(share)
    index.unlink()
    answers.unlink()
    write_curves(png, {graph.stem: curves}, "seconds for all vertices", "share of the exact top 10")
