"""An index that stays open: beside `cp`, `fork` and Ctrl-C, and until it is closed."""

import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from test_host import run

from panther_sim import FormatError, Index

QUESTIONS = [
    lambda index: index.top_k(1),
    lambda index: index.top_k(1, sampled=True),
    lambda index: index.top_k(1, structural=True),
    lambda index: index.top_k_many(),
    lambda index: index.top_k_together([1, 2]),
    lambda index: index.score(1, 2),
    lambda index: index.explain(1),
    lambda index: index.vectors(),
    lambda index: index.labels(),
    lambda index: 1 in index,
]


@pytest.fixture
def files(tmp_path):
    """Two indexes of about one size."""
    paths = tmp_path / "a.pidx", tmp_path / "b.pidx"
    for seed, path in enumerate(paths):
        Index.build(np.random.default_rng(seed).integers(0, 999, (5000, 2)), path, paths=5000)
    return paths


def write_into(path, other):
    """Change all but the header, and keep the length."""
    with open(path, "r+b") as file:
        file.seek(4096)
        file.write(other.read_bytes()[4096 : path.stat().st_size])


@pytest.mark.parametrize("change", [lambda path, other: shutil.copyfile(other, path), write_into])
def test_an_overwritten_index_answers_nothing(files, change):
    indexes = [Index.open(files[0]) for _ in QUESTIONS]
    for ask, index in zip(QUESTIONS, indexes, strict=True):
        ask(index)
    change(*files)
    for ask, index in zip(QUESTIONS, indexes, strict=True):
        with pytest.raises(FormatError, match="overwritten"):
            ask(index)


def test_a_touched_or_renamed_over_index_answers_as_before(files):
    index = Index.open(files[0])
    before = index.top_k(1)
    os.utime(files[0], (1, 1))
    assert index.top_k(1) == before
    os.replace(files[1], files[0])
    assert index.top_k(1) == before


def test_copies_during_queries_give_one_file_or_an_error(files):
    program = """
        import shutil, sys, threading
        from panther_sim import FormatError, Index

        path = sys.argv[1] + ".live"
        ask = lambda index: index.top_k_together(range(1, 300), skip_unknown=True)
        right = [ask(Index.open(file)) for file in sys.argv[1:]]
        for turn in range(8):
            shutil.copyfile(sys.argv[1], path)
            index = Index.open(path)
            copy = threading.Timer(turn / 1000, shutil.copyfile, (sys.argv[2], path))
            copy.start()
            try:
                while True:
                    assert ask(index) == right[0]
            except FormatError:
                copy.join()
            assert ask(Index.open(path)) == right[1]
    """
    run(program, *files)


def test_an_idle_index_needs_no_signal_to_notice_a_cut(files):
    program = """
        import faulthandler, os, sys, time
        from panther_sim import FormatError, Index

        index = Index.open(sys.argv[1])
        index.top_k(1)
        faulthandler.enable()
        time.sleep(0.01)
        os.truncate(sys.argv[1], 0)
        try:
            index.top_k(1)
        except FormatError:
            print("refused")
    """
    assert run(program, files[0]) == ["refused"]


@pytest.mark.parametrize("flags", [[], ["-X", "faulthandler"]])
def test_the_hosts_own_bus_error_takes_its_course(files, flags):
    program = """if True:
        import mmap, resource, sys
        from panther_sim import Index

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        index = Index.open(sys.argv[1])
        with open(sys.argv[2], "r+b") as file:
            own = mmap.mmap(file.fileno(), 0)
            file.truncate(0)
            own[0]
    """
    words = [sys.executable, *flags, "-c", program, *files]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "Bus error" in done.stderr) == (-signal.SIGBUS, bool(flags))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_closing_leaves_no_map_descriptor_or_handler(files):
    program = """
        import os, sys
        from pathlib import Path
        from panther_sim import Index

        def traces():
            status = Path("/proc/self/status").read_text()
            handles_bus = int(status.split("SigCgt:")[1].split()[0], 16) >> 6 & 1
            is_mapped = sys.argv[1] in Path("/proc/self/maps").read_text()
            return handles_bus, is_mapped, len(os.listdir("/proc/self/fd"))

        before = traces()
        with Index.open(sys.argv[1]) as index:
            some = index.prepare([2, 3])
            index.top_k(1, among=some)
            assert traces()[1]
        assert traces() == before
    """
    run(program, files[0])


def test_a_closed_index_says_so(files):
    with Index.open(files[0]) as index:
        some = index.prepare([2])
    index.close()
    assert "closed" in repr(index)
    for ask in [*QUESTIONS, lambda _: list(some), lambda index: index.update(np.array([[1, 2]]))]:
        with pytest.raises(ValueError, match="closed"):
            ask(index)


def test_a_child_forked_during_a_query_answers(files):
    program = """
        import os, signal, sys, threading, time
        from panther_sim import Index

        index = Index.open(sys.argv[1], threads=1)
        right = index.top_k(1)

        def keep_busy():
            while True:
                index.top_k_together(range(1, 900), skip_unknown=True, exact=True)

        threading.Thread(target=keep_busy, daemon=True).start()
        for _ in range(10):
            time.sleep(0.02)
            if (child := os.fork()) == 0:
                signal.alarm(10)
                os._exit(index.top_k(1) != right)
            assert os.waitpid(child, 0)[1] == 0
        os._exit(0)
    """
    run(program, files[0])


@pytest.mark.parametrize("method", ["top_k_together", "explain_together"])
@pytest.mark.parametrize("options", [{}, {"normalize": 0}, {"normalize": 0, "exact": True}])
def test_ctrl_c_stops_a_large_basket(method, options):
    # Left alone, each of these would outlast the alarm many times over.
    program = f"""
        import signal
        import numpy as np
        from panther_sim import Index

        ends = np.arange(1, 200_000)
        index = Index.build(np.column_stack([ends * 0, ends]), sample=False)
        basket = index.{method}
        signal.signal(signal.SIGVTALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)
        signal.alarm(20)
        try:
            basket(range(1, 50_000), **{options})
        except KeyboardInterrupt:
            print(len(index.top_k(1)))
    """
    assert run(program) == ["10"]
