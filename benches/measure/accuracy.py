"""The share of right matches in computed lists, and their time."""

import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .answers import JUDGED, Question, Truth, Vertices, read_lists, write_lines
from .plots import Curve, write_curves
from .process import MIB, ROUNDS, Cost, Word, median, panther, run
from .release import command, in_turns, report

EFFORTS = (0.1, 1, 3)
FILTERS: dict[str, Sequence[Word]] = {"plain": (), "new links": ("--exclude-neighbors",)}
USERS, ITEMS = slice(0, 1), slice(1, 2)
EXACT, EXACT_RELATED = ("--exact",), ("--exact", "--related")
# Stored lists are so quick that only this many can be timed.
TIMED_LOOKUPS = 30_000
BUDGETED_QUERIES = 20_000


@contextmanager
def indexed(folder: Path, edges: Path, *options: Word) -> Iterator[Question]:
    """The plain question to an index that lasts as long as the block."""
    index = folder / "accuracy.pidx"
    run(panther("index", edges, "-o", index, *options), folder)
    yield Question(folder, index)
    index.unlink()


def vertices_of(question: Question, ends: slice = slice(2)) -> Vertices:
    return Vertices.of(question.folder, question.index, ends)


def print_heading(*more: str) -> None:
    names = ["network", "list", "random vertices", "ms", "hubs", "ms", *more]
    print(f"| {' | '.join(names)} |\n|{'---|' * len(names)}")


def print_row(
    names: tuple[str, str],
    question: Question,
    vertices: Vertices,
    exact: Sequence[Word] = EXACT,
    sampled: bool = False,
) -> Truth:
    """Measures the default at random vertices and at hubs, and gives the truth for the former."""
    groups = vertices.shuffled, vertices.hubs
    truths = [Truth(question, group[:JUDGED], exact) for group in groups]
    cells = list(names)
    for truth, group in zip(truths, groups, strict=True):
        cells += [f"{truth.share():.2%}", f"{question.milliseconds(group):.3g}"]
    if sampled:
        cells += [f"{truth.share('--sampled'):.0%}" for truth in truths]
    print("|", " | ".join(cells), "|", flush=True)
    return truths[0]


def curve(name: str, truth: Truth, queries: list[str]) -> Curve:
    """From stored lists, through some efforts, to exact ones."""
    lookups = queries * (TIMED_LOOKUPS // len(queries) + 1)
    time = truth.question.milliseconds
    points = [(time(lookups, "--sampled"), truth.share("--sampled"))]
    points += [(time(queries, "--effort", e), truth.share("--effort", e)) for e in EFFORTS]
    points += [(time(queries, *EXACT), 1.0)]
    return Curve(name, [x for x, _ in points], [y for _, y in points])


def name_of(file: Path) -> str:
    return file.name.split(".")[0].removesuffix("-train")


def precision(folder: Path, data: Path, generated: Path, png: Path | None) -> None:
    """The share of right matches with no flag for the method, and the time, on real networks."""
    files = [data / "kdd.graph", data / "mobile.graph", *sorted((data / "social").iterdir())]
    panels: dict[str, list[Curve]] = {kind: [] for kind in FILTERS}
    print_heading("`--sampled`, random vertices", "`--sampled`, hubs")
    for name, edges in {**{name_of(file): file for file in files}, "generated": generated}.items():
        with indexed(folder, edges) as plain:
            vertices = vertices_of(plain)
            questions = {kind: replace(plain, filters=each) for kind, each in FILTERS.items()}
            for count in (50, 500):
                questions[f"among {count}"] = replace(plain, among=vertices.shuffled[-count:])
            for kind, question in questions.items():
                truth = print_row((name, kind), question, vertices, sampled=True)
                if png and kind in panels:
                    panels[kind].append(curve(name, truth, vertices.shuffled))
    print()
    print_heading()
    for file in sorted((data / "user-item").iterdir()):
        if "-test" not in file.name:
            with indexed(folder, file, "--bipartite", "--no-sample") as plain:
                name, users, items = name_of(file), *(vertices_of(plain, e) for e in (USERS, ITEMS))
                print_row((name, "users' items"), replace(plain, score=["--recommend"]), users)
                related = replace(plain, score=["--side", "target"])
                print_row((name, "related items"), related, items, EXACT_RELATED)
    if png:
        methods = f"milliseconds: --sampled, --effort {', '.join(map(str, EFFORTS))}, --exact"
        write_curves(png, panels, methods, "share of right matches")


def hard(folder: Path, networks: Path, data: Path) -> None:
    """The same on hard shapes: hub.tsv, money.tsv and the two-sided shop.tsv, and fb100-cornell."""
    print_heading()
    with indexed(folder, networks / "hub.tsv", "--no-sample") as plain:
        vertices = vertices_of(plain)
        print_row(("hub, the only one", "plain"), plain, replace(vertices, hubs=vertices.hubs[:1]))
        print_row(("hub", "new links"), replace(plain, score=["--recommend"]), vertices)
    with indexed(folder, networks / "money.tsv", "--no-sample") as plain:
        print_row(("money", "top 1,000"), replace(plain, k=1000), vertices_of(plain))
    with indexed(folder, networks / "shop.tsv", "--bipartite", "--no-sample") as plain:
        question, users = replace(plain, score=["--recommend"]), vertices_of(plain, USERS)
        print_row(("shop", "users' items"), question, users)
        category = vertices_of(plain, ITEMS).shuffled[:50]
        print_row(("shop", "among 50 items"), replace(question, among=category), users)
    with indexed(folder, data / "social" / "fb100-cornell.tsv.gz", "--no-sample") as plain:
        question = replace(plain, score=["--recommend"])
        print_row(("fb100-cornell", "new links"), question, vertices_of(plain))


def everyone(folder: Path, graph: Path, sample: int | None, rounds: int | None) -> None:
    """Every top 10, or a random sample's, beside --refine of PANTHER_RELEASE, from version 0.2."""

    def compare(name: str, question: Question) -> None:
        def measure(version: str) -> list[Cost]:
            method = ["--refine"] if version == "release" else []
            words = command(version, "query", question.index, *asked, *question.filters, *method)
            return [run(words, folder, folder / f"{version}.tsv")]

        report(name, *in_turns(rounds or 1, measure))
        truth = Truth(question, queries[:JUDGED])
        for answers in (folder / "release.tsv", folder / "current.tsv"):
            share = truth.judge(read_lists(answers, set(truth.queries)))
            print(f"{name}, {answers.stem}: {share:.2%} right", flush=True)
            answers.unlink()

    with indexed(folder, graph, "--no-sample") as plain:
        queries = vertices_of(plain).shuffled[:sample]
        listed = write_lines(folder / "everyone.txt", queries)
        asked: list[Word] = ["--from-file", listed] if sample else ["--all"]
        for kind, filters in FILTERS.items():
            compare(f"{name_of(graph)}, {kind}", replace(plain, filters=filters))
        listed.unlink()


def refining(folder: Path, graph: Path) -> None:
    """The time of computed lists under a small budget, beside that under an ample one."""
    with indexed(folder, graph, "--no-sample") as plain:
        listed = write_lines(folder / "timed.txt", vertices_of(plain).shuffled[:BUDGETED_QUERIES])
        words = command("current", "query", plain.index, "--from-file", listed)
        commands = words, [*words, "--memory", "96MiB"]
        rounds = [[run(each, folder) for each in commands] for _ in range(ROUNDS)]
        listed.unlink()
    ample, small = map(median, zip(*rounds, strict=True))
    ratio = small.seconds / ample.seconds
    print(f"ample: {ample}\nin 96 MiB: {ratio:.2f}x, {small.peak_memory / MIB:.0f} MiB at the peak")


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
