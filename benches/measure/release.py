"""Comparisons with an earlier release, whose programs are in the folder PANTHER_RELEASE names."""

import filecmp
import hashlib
import struct
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from .process import Cost, Word, panther, release, run, show

VERSIONS = ("release", "current")


def in_turns(rounds: int, measure: Callable[[str], Sequence[Cost]]) -> list[list[Cost]]:
    """Each version's costs in its median round. They take turns, since a machine's speed drifts."""
    taken = [[list(measure(version)) for version in VERSIONS] for _ in range(rounds)]
    by_time = [sorted(own, key=total_seconds) for own in zip(*taken, strict=True)]
    return [own[rounds // 2] for own in by_time]


def total_seconds(costs: Sequence[Cost]) -> float:
    return sum(cost.seconds for cost in costs)


def report(name: str, before: Sequence[Cost], now: Sequence[Cost]) -> None:
    for version, costs in zip(VERSIONS, (before, now), strict=True):
        print(f"{name}, {version}:", "; then ".join(map(str, costs)))
    print(f"{name}: {total_seconds(before) / total_seconds(now):.2f} times as fast", flush=True)


def command(version: str, name: str, *arguments: Word) -> list[Word]:
    return (release if version == "release" else panther)(name, *arguments, "--threads", 2)


def stored_query(version: str, *arguments: Word) -> list[Word]:
    """A query for stored lists. The release gives those by default, and has no flag for them."""
    return command(version, "query", *arguments, *([] if version == "release" else ["--sampled"]))


def require_same_answers(folder: Path, *arguments: Word) -> None:
    """Asks each version for the stored lists of the index that is named after it."""
    outputs = [folder / f"{version}.out" for version in VERSIONS]
    for version, output in zip(VERSIONS, outputs, strict=True):
        run(stored_query(version, f"{version}.pidx", *arguments), folder, output)
    require_same(outputs)


def require_same(outputs: Sequence[Path]) -> None:
    if not filecmp.cmp(outputs[0], outputs[1], shallow=False):
        sys.exit(f"{outputs[0]} and {outputs[1]} differ")
    for output in outputs:
        output.unlink()


def sections(index: Path) -> dict[str, bytes]:
    """A digest of each section of a file, by the header that SPEC.md describes."""
    digests = {}
    with open(index, "rb") as file:
        header = file.read(4096)
        for entry in range(struct.unpack_from("<I", header, 24)[0]):
            name, _, offset, left = struct.unpack_from("<24sQQQ", header, 32 + 48 * entry)
            file.seek(offset)
            digest = hashlib.sha256()
            while piece := file.read(min(left, 1 << 20)):
                digest.update(piece)
                left -= len(piece)
            digests[name.rstrip(b"\0").decode()] = digest.digest()
    return digests


def require_same_sections(before: dict[str, bytes], now: dict[str, bytes]) -> None:
    if changed := [name for name in before if now.get(name) != before[name]]:
        sys.exit(f"these sections differ: {', '.join(changed)}")
    new = ", ".join(now.keys() - before) or "none"
    print(f"all {len(before)} sections are the same; new: {new}")


def lists(folder: Path, graph: Path, rounds: int) -> None:
    """From text to every top 50 beside the release, which must store and print the same."""
    every_list: list[Word] = ["--all", "-k", 50]

    def measure(version: str) -> list[Cost]:
        index = folder / f"{version}.pidx"
        index.unlink(missing_ok=True)
        build = run(command(version, "index", graph, "-o", index), folder)
        return [build, run(stored_query(version, index, *every_list), folder)]

    report(graph.name, *in_turns(rounds, measure))
    indexes = [folder / f"{version}.pidx" for version in VERSIONS]
    require_same_sections(*map(sections, indexes))
    require_same_answers(folder, *every_list)
    for index in indexes:
        index.unlink()


def budgeted(folder: Path, graph: Path, memory: str) -> None:
    """One build within a budget beside the release's, with the time of each stage."""
    index, costs, digests = folder / "budgeted.pidx", [], []
    for version in VERSIONS:
        words = command(version, "index", graph, "-o", index, "--memory", memory, "--stats")
        costs.append([show(version, run(words, folder))])
        digests.append(sections(index))
        index.unlink()
    report(graph.name, *costs)
    require_same_sections(*digests)


def roles(folder: Path, graph: Path, rounds: int) -> None:
    """Every structural top 5 beside the release, which must print the same."""
    index = folder / "roles.pidx"
    run(panther("index", graph, "-o", index, "--no-paths"), folder)

    def measure(version: str) -> list[Cost]:
        words = command(version, "query", index, "--all", "--structural", "-k", 5)
        return [run(words, folder, folder / f"{version}.out")]

    report("--all --structural", *in_turns(rounds, measure))
    require_same([folder / f"{version}.out" for version in VERSIONS])
    index.unlink()
