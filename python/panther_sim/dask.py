"""Builds on a Dask cluster. This needs the extra `panther-sim[dask]`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack

try:
    from distributed import Client, Future, as_completed
except ImportError as error:
    raise ImportError("panther_sim.dask needs Dask: install panther-sim[dask]") from error

from . import _native
from ._options import FilePath, SamplingOptions, Size
from ._progress import ProgressOption, reporting
from ._shards import ShardedBuild

__all__ = ["build_index"]

_MAX_SHARDS = 10_000


def build_index(
    client: Client,
    graph: FilePath,
    output: FilePath,
    *,
    shards: int | None = None,
    memory: Size | None = None,
    threads: int = 1,
    tmp_dir: FilePath | None = None,
    retries: int = 2,
    lock_timeout: float = 600.0,
    progress: ProgressOption = False,
    **sampling: Unpack[SamplingOptions],
) -> Path:
    """Build an index in shards on a cluster, with the bytes of a single build.

    The shards wait in `OUTPUT.shards` until they are merged. After a failure or Ctrl-C, the same
    call goes on from what is there.

    Args:
        client: A synchronous client. Every worker needs this version of the package.
        graph: A `.pgraph`, at the same path on every worker.
        output: The index to write, also on storage that the workers share.
        shards: The number of shards. The default is the number of tasks that the cluster can
            run at once.
        memory: The budget of each task. The default is half of its worker's memory limit,
            divided among the tasks that the worker can run at once.
        threads: The working threads of each task.
        tmp_dir: Each worker's folder for scratch files. The default is beside the shards.
        retries: How often Dask repeats a task that raised an exception.
        lock_timeout: The seconds that a task waits for another process to let go of its file.
        progress: As for `Index.build`. It counts finished shards, and then the merge.
        sampling: See `panther_sim.SamplingOptions`.

    Returns:
        The absolute path of the index.
    """
    # Malformed arguments should fail here, and not on every worker.
    _native.Builder(**sampling)
    _native.Limits(memory, threads, tmp_dir)
    if shards is None:
        shards = min(max(sum(client.nthreads().values()), 1), _MAX_SHARDS)
    if not 1 <= shards <= _MAX_SHARDS:
        raise ValueError(f"shards must be from 1 to {_MAX_SHARDS}, found {shards}")
    build = ShardedBuild(
        graph=Path(graph).absolute(),
        output=Path(output).absolute(),
        count=shards,
        sampling=sampling,
        memory=memory,
        threads=threads,
        tmp_dir=None if tmp_dir is None else os.fspath(tmp_dir),
        lock_timeout=lock_timeout,
    )
    submitted: list[Future[Any]] = []

    def submit(task: Callable[..., Any], *args: object) -> "Future[Any]":
        submitted.append(client.submit(task, build, *args, pure=False, retries=retries))
        return submitted[-1]

    def run(stage: str, unit: str, tasks: "list[Future[Any]]") -> None:
        if report:
            report(stage, unit, 0, len(tasks))
        for done, task in enumerate(as_completed(tasks, loop=client.loop), 1):
            task.result()
            # Dask would run a task again if the worker with its result died.
            task.release()
            if report:
                report(stage, unit, done, len(tasks))

    with reporting(progress) as report:
        try:
            naming = submit(ShardedBuild.prepare)
            paths = naming.result()
            naming.release()
            numbered = enumerate(paths, 1)
            run("build", "shards", [submit(ShardedBuild.build_shard, *each) for each in numbered])
            run("merge", "files", [submit(ShardedBuild.merge, paths)])
            submit(ShardedBuild.remove_shards).result()
        finally:
            # Dask cancels the tasks that nobody holds.
            for future in submitted:
                future.release()
    return build.output
