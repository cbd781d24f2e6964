"""Runs a function in a child process, within limits of processor time and memory.

Processor time, unlike time on the clock, lets the same baselines finish on a busy machine.
"""

import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")

MEMORY_LIMIT_GIB = 8


@dataclass(frozen=True)
class Finished(Generic[T]):
    value: T
    seconds: float


@dataclass(frozen=True)
class Unfinished:
    """Stands in a table for the result of a method that passed a limit."""

    reason: str

    @classmethod
    def after(cls, seconds: float) -> "Unfinished":
        return cls(f"over {seconds:g} s")


def run_limited(work: Callable[[], T], seconds: float) -> Finished[T] | Unfinished:
    """Any failure other than passing a limit is an error, so that a bug cannot pass for one."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(work, sender))
    child.start()
    sender.close()
    try:
        while not receiver.poll(0.05):
            if _processor_seconds(child.pid) > seconds:
                return Unfinished.after(seconds)
        outcome: Finished[T] | Unfinished = receiver.recv()
        return outcome
    except EOFError:
        raise RuntimeError("the child process failed before it gave a result") from None
    finally:
        child.kill()
        child.join()
        receiver.close()


def _processor_seconds(pid: int | None) -> float:
    after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system = map(int, after_name[11:13])
    return (user + system) / os.sysconf("SC_CLK_TCK")


def _report(work: Callable[[], object], sender: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT_GIB << 30,) * 2)
    start = time.perf_counter()
    try:
        sender.send(Finished(work(), time.perf_counter() - start))
    except MemoryError:
        sender.send(Unfinished(f"over {MEMORY_LIMIT_GIB} GiB"))
