"""The library leaves its host as it found it: the allocator, the open files, forked children."""

import os
import platform
import subprocess
import sys
import textwrap

import pytest

glibc_only = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it needs glibc")


def run(program, *arguments):
    """Run a program in a process of its own, and give the words that it prints."""
    words = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(program), *map(str, arguments)]
    # A Dask cluster leaves its own settings for the allocator in this process's environment.
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    done = subprocess.run(words, capture_output=True, text=True, timeout=600, env=clean)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@glibc_only
def test_a_build_does_not_retune_the_allocator(edge_list):
    # Left alone, glibc learns to reuse large arrays. Once tuned, it maps each of them anew.
    program = """
        import resource, sys
        import numpy as np
        from panther_sim import Index

        def faults():
            for turn in range(20):
                if turn == 10:
                    before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
                np.ones(1 << 17)
            return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

        Index.build(sys.argv[1], paths=1000, memory="32MiB")
        print(faults())
    """
    [faults] = run(program, edge_list)
    assert int(faults) < 256, "ten arrays of 256 pages each must share their memory"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_build_keeps_to_its_budget_with_the_allocator_of_its_host(command, tmp_path):
    (tmp_path / "edges.tsv").write_text(command("generate", 100_000, 400_000))
    program = """
        import sys
        import numpy as np
        from panther_sim import Index

        def status(field):
            with open("/proc/self/status") as lines:
                return next(int(line.split()[1]) for line in lines if line.startswith(field))

        # After this, glibc keeps as much freed memory as it ever does.
        np.empty(31 << 20, np.uint8)
        before = status("VmRSS")
        Index.build(sys.argv[1], sys.argv[2], paths=600_000, memory="32MiB", threads=2)
        print(status("VmHWM") - before)
    """
    [kibibytes] = run(program, tmp_path / "edges.tsv", tmp_path / "g.pidx")
    print(kibibytes)
    assert int(kibibytes) < 1.1 * (32 << 10)


@pytest.mark.parametrize("keep", [False, True], ids=["throwaway", "live"])
def test_many_graphs_do_not_use_up_the_open_files(keep):
    program = """
        import gc, resource, sys
        import networkx as nx

        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        # In a process with a large heap, the collector is hardly any quicker.
        gc.disable()
        kept, answers = [], set()
        for _ in range(100):
            graph = nx.path_graph(6)
            answers.add(str(nx.panther_similarity(graph, 0, backend="panther")))
            if sys.argv[1] == "True":
                kept.append(graph)
        answers |= {str(nx.panther_similarity(graph, 0, backend="panther")) for graph in kept[:3]}
        print(len(answers))
    """
    assert run(program, keep) == ["1"]


def test_a_child_forked_during_a_build_does_not_hold_its_lock(edge_list, tmp_path):
    program = """
        import os, signal, sys
        from panther_sim import Index

        (hold, release), output = os.pipe(), sys.argv[2]

        def fork_and_die(progress):
            if os.path.exists(f"{output}.partial/data"):
                started, start = os.pipe()
                if os.fork() == 0:
                    os.close(release)
                    os.write(start, b".")
                    os.read(hold, 1)
                    os._exit(0)
                os.read(started, 1)
                os.kill(os.getpid(), signal.SIGKILL)

        if (builder := os.fork()) == 0:
            endless = {"paths": 10**10, "store_paths": False, "scratch": "64M", "memory": "32M"}
            Index.build(sys.argv[1], output, progress=fork_and_die, threads=1, **endless)
        print(os.waitstatus_to_exitcode(os.waitpid(builder, 0)[1]))
        print(Index.build(sys.argv[1], output, paths=100).vertex_count)
    """
    assert run(program, edge_list, tmp_path / "g.pidx") == ["-9", "300"]


def test_a_child_forked_while_a_thread_builds_can_ask_about_the_same_graph():
    program = """
        import os, signal, threading
        import networkx as nx
        from panther_sim import _native

        graph, builder = nx.path_graph(6), _native.Builder
        building, forked = threading.Event(), threading.Event()

        def ask():
            return nx.panther_similarity(graph, 0, backend="panther")

        def held_up(**parameters):
            _native.Builder = builder
            building.set()
            forked.wait()
            return builder(**parameters)

        _native.Builder = held_up
        threading.Thread(target=ask).start()
        building.wait()
        if (child := os.fork()) == 0:
            signal.alarm(60)
            os._exit(len(ask()))
        forked.set()
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert run(program) == ["5"]
