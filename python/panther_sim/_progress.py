"""Progress reports of long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where long work stands: `done` of `total` units of a stage. The total may be unknown."""

    stage: str
    unit: str
    done: int
    total: int | None

    def __str__(self) -> str:
        total = "" if self.total is None else f" of {self.total:,}"
        return f"{self.stage}: {self.done:,}{total} {self.unit}"


ProgressOption: TypeAlias = bool | Callable[[Progress], object] | None
Report: TypeAlias = Callable[[str, str, int, int | None], object]


class _StatusLine:
    """One line of standard error, written over and over."""

    def __init__(self) -> None:
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        line = str(progress).ljust(self._width)
        self._width = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def end(self) -> None:
        if self._width:
            print(file=sys.stderr)


@contextmanager
def reporting(progress: ProgressOption) -> Iterator[Report | None]:
    """Turn a `progress` argument into what the native module calls."""
    if not progress:
        yield None
        return
    line = _StatusLine()
    show = progress if callable(progress) else line

    def report(stage: str, unit: str, done: int, total: int | None) -> None:
        show(Progress(stage=stage, unit=unit, done=done, total=total))

    try:
        yield report
    finally:
        line.end()
