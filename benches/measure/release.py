"""Comparisons with an earlier release, whose programs are in the folder PANTHER_RELEASE names."""

import filecmp
import hashlib
import struct
import sys
from collections.abc import Callable
from pathlib import Path

from .process import Cost, Word, median, panther, release, run

Words = Callable[[str], list[Word]]
VERSIONS = ("release", "current")


def compare(name: str, folder: Path, rounds: int, command: str, arguments: Words) -> None:
    """Runs both versions in turns, since a machine's speed drifts. Their output must be equal."""
    programs = [release(command), panther(command)]
    outputs = [folder / f"{version}.out" for version in VERSIONS]
    costs: tuple[list[Cost], list[Cost]] = [], []
    for _ in range(rounds):
        for version, program, output, taken in zip(VERSIONS, programs, outputs, costs, strict=True):
            taken.append(run([*program, *arguments(version), "--threads", 2], folder, output))
    if not filecmp.cmp(outputs[0], outputs[1], shallow=False):
        sys.exit(f"{name}: {outputs[0]} and {outputs[1]} differ")
    for output in outputs:
        output.unlink()
    before, now = map(median, costs)
    print(f"{name}, release: {before}\n{name}, current: {now}")
    print(f"{name}: {before.seconds / now.seconds:.2f} times as fast", flush=True)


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


def unchanged(folder: Path, graph: Path, rounds: int) -> None:
    """A build and every top 50 beside the release: the same sections, output and time."""
    indexes = [folder / f"{version}.pidx" for version in VERSIONS]
    compare("build", folder, rounds, "index", lambda version: [graph, "-o", f"{version}.pidx"])
    before, now = map(sections, indexes)
    if changed := [name for name in before if now.get(name) != before[name]]:
        sys.exit(f"these sections differ: {', '.join(changed)}")
    print(
        f"all {len(before)} sections are the same; new: {', '.join(now.keys() - before) or 'none'}"
    )
    compare(
        "--all", folder, rounds, "query", lambda version: [f"{version}.pidx", "--all", "-k", 50]
    )
    for index in indexes:
        index.unlink()


def roles(folder: Path, graph: Path, rounds: int) -> None:
    """Every structural top 5 beside the release, which must print the same."""
    index = folder / "roles.pidx"
    run(panther("index", graph, "-o", index, "--no-paths"), folder)
    words: list[Word] = [index, "--all", "--structural", "-k", 5]
    compare("--all --structural", folder, rounds, "query", lambda _: words)
    index.unlink()
