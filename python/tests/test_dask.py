"""Builds on a local cluster of worker processes give the bytes of a single build."""

import fcntl
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

from panther_sim import BusyError, Edges, FormatError, Index
from panther_sim.dask import build_index


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": "1GiB"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        # Neither the default client nor, as `with` would make it, the current one.
        client = Client(cluster, set_as_default=False)
        yield client
        client.close()


@pytest.fixture
def graph(edge_list, tmp_path):
    Edges.from_files(edge_list).ingest(tmp_path / "g.pgraph")
    return tmp_path / "g.pgraph"


def assert_as_single_build(output, graph, **sampling):
    Index.build(graph, graph.with_name("single.pidx"), **sampling)
    same = output.read_bytes() == graph.with_name("single.pidx").read_bytes()
    assert same
    assert {path.name for path in graph.parent.iterdir()} == {
        "g.pgraph",
        "single.pidx",
        output.name,
    }


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


@pytest.mark.parametrize(("shards", "store_paths"), [(None, True), (1, True), (5, False)])
def test_gives_the_bytes_of_a_single_build(client, graph, shards, store_paths):
    sampling, heard = {"paths": 9000, "seed": 3, "store_paths": store_paths}, []
    output = graph.with_name("g.pidx")
    build_index(client, graph, output, shards=shards, progress=heard.append, **sampling)
    assert_as_single_build(output, graph, **sampling)
    assert [now.done for now in heard if now.stage == "build"] == list(range((shards or 2) + 1))


def test_waits_for_a_lock_and_keeps_finished_shards(client, graph):
    output, folder = graph.with_name("g.pidx"), graph.with_name("g.pidx.partial")
    folder.mkdir()
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for seed in (1, 0):
            with pytest.raises(BusyError):
                build_index(client, graph, output, shards=2, paths=900, seed=seed, lock_timeout=0)
        shards = sorted(graph.parent.glob("g.pidx.shards/*.shard"), key=os.path.getmtime)
        assert len(shards) == 4
        shards[2].write_bytes(b"damaged")
        finished = shards[3].stat()

        def unlock_soon(progress):
            if (progress.stage, progress.done) == ("merge", 0):
                assert shards[3].stat().st_ino == finished.st_ino
                threading.Timer(0.5, lock.close).start()

        build_index(
            client, graph, output, shards=2, paths=900, seed=0, retries=0, progress=unlock_soon
        )
    assert_as_single_build(output, graph, paths=900)


def test_shards_wait_on_the_disk_of_a_link_and_stay_private(client, graph):
    link, output, modes = graph.with_name("link.pidx"), graph.with_name("far") / "g.pidx", set()
    output.parent.mkdir()
    output.touch(0o600)
    link.symlink_to(output)

    def look(_):
        modes.add(output.with_name("g.pidx.shards").stat().st_mode & 0o777)

    build_index(client, graph, link, shards=2, paths=900, progress=look)
    assert (modes, output.stat().st_mode & 0o777) == ({0o700}, 0o600)
    assert Index.open(link).vertex_count == 300


def test_an_interrupted_call_stops_its_tasks(client, graph):
    def unfinished():
        return list(graph.parent.glob("g.pidx.shards/*.partial"))

    def interrupt(_):
        wait_for(unfinished)
        raise KeyboardInterrupt

    endless = {"paths": 10**10, "store_paths": False, "scratch": "64M"}
    with pytest.raises(KeyboardInterrupt):
        build_index(client, graph, graph.with_name("g.pidx"), progress=interrupt, **endless)
    wait_for(lambda: not any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values()))
    assert not list(graph.parent.glob("g.pidx.shards/*.shard"))


def test_errors_reach_the_caller(client, graph, edge_list):
    output = graph.with_name("g.pidx")
    with pytest.raises(FormatError):
        build_index(client, edge_list, output)
    with pytest.raises(ValueError, match="both an input and the output"):
        build_index(client, graph, graph)
    with pytest.raises(ValueError, match="too small"):
        build_index(client, graph, output, memory="1M")
    with pytest.raises(ValueError, match="shards must be"):
        build_index(client, graph, output, shards=0)


def test_survives_a_worker_that_is_killed_in_a_shard(client, graph):
    # This test comes last, so that no other waits for the worker to be replaced.
    workers, output = client.run(os.getpid), graph.with_name("g.pidx")
    victim = next(iter(workers.values()))
    assert len({os.getpid(), *workers.values()}) == 3

    def unfinished():
        return list(graph.parent.glob("g.pidx.shards/*.partial/data"))

    with ThreadPoolExecutor(1) as pool:
        build = pool.submit(
            build_index, client, graph, output, memory="32M", shards=4, paths=400_000
        )
        # With two shards under way, each worker has one.
        wait_for(lambda: len(unfinished()) == 2)
        os.kill(victim, signal.SIGKILL)
        assert build.result(timeout=80) == output
    assert_as_single_build(output, graph, paths=400_000)
