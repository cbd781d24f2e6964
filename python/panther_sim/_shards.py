"""The tasks of a build on Dask. Each may run twice, or meet what a dead worker left."""

import hashlib
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from distributed import get_worker

from . import _native
from ._errors import BusyError, FormatError
from ._files import info
from ._options import SamplingOptions, Size
from ._progress import Report

_LOCK_POLL_SECONDS = 0.2


class _Abandoned(Exception):
    """Nobody waits for this task any more."""


@dataclass(frozen=True)
class ShardedBuild:
    """What all the tasks of one build share."""

    graph: Path
    output: Path
    count: int
    sampling: SamplingOptions
    memory: Size | None
    threads: int
    tmp_dir: str | None
    lock_timeout: float

    @property
    def _folder(self) -> Path:
        """Beside the output, or beside the file that it is a link to."""
        output = self.output.resolve() if self.output.is_symlink() else self.output
        return output.with_name(f"{output.name}.shards")

    def prepare(self) -> list[Path]:
        """Check the graph, and name the shards so that no other build's can pass for them."""
        info(self.graph)
        if self.output.exists() and self.output.samefile(self.graph):
            raise ValueError(f"{self.output} is both an input and the output; choose another")
        status = self.graph.stat()
        options = sorted(item for item in self.sampling.items() if item[0] != "scratch")
        identity = (_native.VERSION, status.st_size, status.st_ctime_ns, str(self.graph), options)
        key = hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
        self._folder.mkdir(exist_ok=True)
        self._keep_private()
        numbers = range(1, self.count + 1)
        return [self._folder / f"{key}-{number}-of-{self.count}.shard" for number in numbers]

    def _keep_private(self) -> None:
        """Close the shards' folder to all who may not read the index that they will replace."""
        if not self.output.exists():
            return
        earlier, folder = self.output.stat(), self._folder.stat()
        closed = 0 if earlier.st_mode & stat.S_IROTH else stat.S_IRWXO
        if closed and not (earlier.st_mode & stat.S_IRGRP and earlier.st_gid == folder.st_gid):
            closed |= stat.S_IRWXG
        if folder.st_mode & closed:
            self._folder.chmod(stat.S_IMODE(folder.st_mode) & ~closed)

    def build_shard(self, number: int, path: Path) -> None:
        """Build a shard, unless an earlier attempt finished it."""

        def attempt(limits: _native.Limits, report: Report) -> None:
            try:
                _native.verify(path, limits, report)
            except (FileNotFoundError, FormatError):
                builder = _native.Builder(**self.sampling)
                builder.build_shard(self.graph, (number, self.count), path, limits, report)

        self._when_unlocked(attempt)

    def merge(self, shards: list[Path]) -> None:
        """Join the shards into the output."""
        self._when_unlocked(lambda *run: _native.merge(shards, self.output, *run))

    def remove_shards(self) -> None:
        """Remove the shards of this output, those of abandoned builds too, and nothing else."""
        for unfinished in self._folder.glob("*-of-*.shard.partial"):
            shutil.rmtree(unfinished, ignore_errors=True)
        for shard in self._folder.glob("*-of-*.shard"):
            shard.unlink(missing_ok=True)
        with suppress(OSError):
            self._folder.rmdir()

    def _when_unlocked(self, attempt: Callable[[_native.Limits, Report], None]) -> None:
        """A worker that Dask gave up on may hold its lock a little longer, or even finish."""
        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())

        def stop_if_abandoned(*_: object) -> None:
            if task is not None and task.state == "cancelled":
                raise _Abandoned

        memory = self.memory
        if memory is None and (limit := worker.memory_manager.memory_limit):
            memory = max(limit // 2 // worker.state.nthreads, _native.MIN_MEMORY)
        limits = _native.Limits(memory, self.threads, self.tmp_dir)
        deadline = time.monotonic() + self.lock_timeout
        while True:
            try:
                return attempt(limits, stop_if_abandoned)
            except BusyError:
                if time.monotonic() >= deadline:
                    raise
            stop_if_abandoned()
            time.sleep(_LOCK_POLL_SECONDS)
