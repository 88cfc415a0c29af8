import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from restoration.base import cache as module
from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map


def fresh(*arguments):
    return object()


def zeros(count):
    return {"array": np.zeros(count, np.uint8)[1:]}


def test_the_arguments_are_the_key_and_arrays_count_by_identity():
    cache, array = Cache(), np.zeros(3)
    first = cache.get(fresh, 1, ("a", array), Monitor())
    assert cache.get(fresh, 1, ("a", array), Monitor()) is first
    assert cache.last(fresh, 1) is first
    assert cache.last(fresh, 2) is None
    assert cache.get(fresh, 1, ("a", array.copy()), Monitor()) is not first


def test_only_the_last_used_results_of_a_function_are_kept():
    cache = Cache()
    found = [cache.get(fresh, number, keep=2) for number in (1, 2, 1, 3, 1, 2)]
    assert [found.index(each) for each in found] == [0, 1, 0, 3, 0, 5]


def test_a_closure_is_refused():
    forgotten = 1
    with pytest.raises(TypeError, match="not in its key"):
        Cache().get(lambda: forgotten)


def test_all_caches_share_one_bound_and_the_stalest_entry_goes(monkeypatch):
    monkeypatch.setattr(module, "_caches", set())
    monkeypatch.setattr(module, "MOST_BYTES", 3100)
    one, two = Cache(), Cache()
    for cache, count in ((one, 1000), (two, 1001), (one, 1002), (one, 1000), (one, 1003)):
        cache.get(zeros, count, keep=9)
    assert (one.nbytes, two.nbytes) == (3005, 0)
    assert len(two.get(zeros, 5000)["array"]) == 4999
    assert (one.nbytes, two.nbytes) == (0, 5000)


def test_an_array_in_two_results_counts_once():
    cache = Cache()
    cache.get(dict.copy, cache.get(zeros, 100))
    assert cache.nbytes == 100


def held(started, release, calls):
    calls.append(1)
    started.set()
    assert release.wait(30)
    return parallel_map(abs, [-1, -2])


def test_threads_share_one_computation():
    cache, arguments = Cache(), (threading.Event(), threading.Event(), [])
    with ThreadPoolExecutor(3) as threads:
        asked = [threads.submit(cache.get, held, *arguments) for _ in range(3)]
        assert arguments[0].wait(30)
        arguments[1].set()
    assert len({id(each.result()) for each in asked}) == len(arguments[2]) == 1


def test_the_pool_never_waits_for_a_thread_that_needs_it():
    cache, arguments = Cache(), (threading.Event(), threading.Event(), [])

    def ask(_):
        arguments[1].set()
        return cache.get(held, *arguments)

    with ThreadPoolExecutor(2) as threads:
        owner = threads.submit(cache.get, held, *arguments)
        assert arguments[0].wait(30)
        assert threads.submit(parallel_map, ask, range(64)).result(30) == [[1, 2]] * 64
        assert owner.result(30) == [1, 2]
