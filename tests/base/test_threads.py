import threading

import pytest

from restoration.base.threads import over_ranges, parallel_map, stream


def test_ranges_cover_every_row_once_in_order():
    assert over_ranges(lambda *ends: ends, 10, step=4) == [(0, 4), (4, 8), (8, 10)]


def test_nested_work_does_not_deadlock():
    sums = parallel_map(lambda count: sum(parallel_map(abs, range(count))), range(40))
    assert sums == [count * (count - 1) // 2 for count in range(40)]


def test_a_stream_runs_only_a_little_ahead():
    source = iter(range(100))
    assert next(stream(abs, source, ahead=2)) == 0
    assert next(source) <= 3


def test_nothing_still_runs_after_a_failure():
    running = set()

    def work(item):
        running.add(item)
        threading.Event().wait(0.05 if item else 0.01)
        running.remove(item)
        return 1 / item

    with pytest.raises(ZeroDivisionError):
        parallel_map(work, range(8))
    assert not running


@pytest.mark.parametrize("failing", range(3))
def test_a_failed_range_is_raised_whichever_thread_had_it(failing):
    running = set()

    def work(start, stop):
        running.add(start)
        threading.Event().wait(0.01)
        running.remove(start)
        return 1 / (start - failing)

    with pytest.raises(ZeroDivisionError):
        over_ranges(work, 6, step=1)
    assert not running
