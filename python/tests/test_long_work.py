"""Long work reports progress, lets other threads run, and stops on Ctrl-C."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from panther_sim import Index


def endless_build(edge_list, output):
    Index.build(edge_list, output, paths=10**10, store_paths=False, scratch="64M", threads=1)


def endless_batch(edge_list, _):
    index = Index.build(edge_list, paths=100, threads=1)
    index.top_k_many(list(index.labels()) * 500)


@pytest.mark.parametrize("work", [endless_build, endless_batch])
def test_ctrl_c_from_another_thread_stops_the_work(work, edge_list, tmp_path):
    # The timer can fire only if the work has released the GIL.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.7, signal.raise_signal, [signal.SIGINT])
    start = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            work(edge_list, tmp_path / "g.pidx")
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - start < 20
    assert not (tmp_path / "g.pidx").exists()
    assert Index.build(edge_list, tmp_path / "g.pidx", paths=10).edge_count > 0


def test_a_function_hears_of_progress_on_the_calling_thread(edge_list):
    index, heard = Index.build(edge_list, paths=100), []
    index.top_k_many(progress=lambda now: heard.append((now, threading.current_thread())))
    last, count = heard[-1][0], index.vertex_count
    assert (last.stage, last.unit, last.done, last.total) == ("query", "vertices", count, count)
    assert {thread for _, thread in heard} == {threading.current_thread()}


def test_progress_is_shown_only_when_asked_for(edge_list, capfd):
    index = Index.build(edge_list, paths=100)
    assert capfd.readouterr() == ("", "")
    index.vectors(index.labels()[:3], progress=True)
    assert capfd.readouterr().err.endswith("\rvectors: 3 of 3 vertices\n")


def test_threads_share_an_index(edge_list):
    index = Index.build(edge_list, paths=5000)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(index.top_k, index.labels()))
    assert answers == [index.top_k(label) for label in index.labels()]
