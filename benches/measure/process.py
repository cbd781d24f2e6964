"""Runs one command and measures it."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

MIB = 1 << 20
ROUNDS = 5
Word = str | int | float | Path


@dataclass(frozen=True)
class Cost:
    """What a command took. Disk is the most that the folder's free space fell by."""

    seconds: float
    cpu_seconds: float
    peak_memory: int
    peak_disk: int
    disk_read: int
    messages: str

    def __str__(self) -> str:
        return (
            f"{self.seconds:.2f} s ({self.cpu_seconds:.1f} s of CPU), "
            f"peak memory {self.peak_memory / MIB:.1f} MiB, peak disk {self.peak_disk / 1e9:.2f} GB"
        )


def median(costs: Sequence[Cost]) -> Cost:
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def panther(command: str, *arguments: Word) -> list[Word]:
    """A command from PANTHER_BIN, or else from the release build."""
    default = Path(__file__).resolve().parents[2] / "target" / "release"
    return [Path(os.environ.get("PANTHER_BIN", default)) / f"panther-{command}", *arguments]


def release(command: str, *arguments: Word) -> list[Word]:
    """A command of an earlier release, from the folder in PANTHER_RELEASE."""
    return [Path(os.environ["PANTHER_RELEASE"]).resolve() / f"panther-{command}", *arguments]


def run(
    words: Sequence[Word], folder: Path, output: Path | None = None, source: Sequence[Word] = ()
) -> Cost:
    """Runs `words` in `folder`, reading from the command `source` and writing to `output`."""
    free = [shutil.disk_usage(folder).free] * 2
    ended = threading.Event()

    def watch_disk() -> None:
        while not ended.wait(0.2):
            free[1] = min(free[1], shutil.disk_usage(folder).free)

    threading.Thread(target=watch_disk, daemon=True).start()
    # A child's peak memory starts at its parent's, so the parent is GNU time, which is small.
    with (
        open(output or os.devnull, "wb") as out,
        tempfile.NamedTemporaryFile("r") as report,
        tempfile.TemporaryFile("w+", errors="replace") as errors,
    ):
        command = ["time", "-o", report.name, "-f", "%U %S %M %I", *map(str, words)]
        start = time.perf_counter()
        producer = [str(word) for word in source]
        feeder = subprocess.Popen(producer, stdout=subprocess.PIPE) if source else None
        stdin = feeder.stdout if feeder else subprocess.DEVNULL
        status = subprocess.call(command, cwd=folder, stdin=stdin, stdout=out, stderr=errors)
        seconds = time.perf_counter() - start
        ended.set()
        if feeder:
            feeder.kill()
            feeder.communicate()
        errors.seek(0)
        messages = errors.read()
        if status != 0:
            sys.exit(f"{shlex.join(map(str, words))} failed with status {status}:\n{messages}")
        user, system, kib, blocks = map(float, report.read().split())
    peak_disk = free[0] - min(free[1], shutil.disk_usage(folder).free)
    return Cost(seconds, user + system, int(kib) * 1024, peak_disk, int(blocks) * 512, messages)


def show(name: str, cost: Cost) -> Cost:
    """Prints a cost, with any table of stages."""
    print(f"{name}: {cost}")
    _, found, stages = cost.messages.partition("stage        seconds")
    print(found + stages, end="", flush=True)
    return cost


def evict(path: Path) -> None:
    """Drops one file's pages from the page cache."""
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
