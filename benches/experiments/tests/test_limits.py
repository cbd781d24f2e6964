import multiprocessing
import time

import numpy as np
import pytest
from small_networks import everyone, path, star

from evaluation.baselines import BASELINES
from evaluation.cache import CachedBaselines
from evaluation.time_limit import Unfinished, run_limited


def test_work_that_finishes_gives_its_value():
    assert run_limited(lambda: 6 * 7, 30).value == 42


def test_slow_work_is_ended():
    assert run_limited(lambda: sum(range(10**11)), 0.1) == Unfinished("over 0.1 s")
    assert not multiprocessing.active_children()


def test_waiting_does_not_count():
    assert run_limited(lambda: time.sleep(0.4), 0.3).seconds >= 0.4


def test_work_that_needs_too_much_memory_is_marked():
    assert run_limited(lambda: np.empty(1 << 31).size, 30) == Unfinished("over 8 GiB")


def test_a_bug_is_an_error():
    with pytest.raises(RuntimeError):
        run_limited(lambda: 1 / 0, 30)


def test_the_cache_answers_only_the_same_question(tmp_path, monkeypatch):
    cache, search = CachedBaselines(tmp_path, 30), everyone(path(4), 1)
    first = cache.rank("degree", search)
    monkeypatch.setitem(BASELINES, "degree", lambda _: "computed again")
    assert cache.rank("degree", search).tolist() == first.tolist()
    assert cache.rank("degree", everyone(star(3), 1)) == "computed again"
    assert cache.rank("degree", everyone(path(4), 2)) == "computed again"
    assert CachedBaselines(tmp_path, 60).rank("degree", search) == "computed again"
