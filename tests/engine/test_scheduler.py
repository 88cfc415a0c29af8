import gc
import threading
import weakref

import numpy as np
import pytest

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.engine import scheduler
from restoration.engine.scheduler import Job, Priority, Worker

PATIENCE = 30


def test_a_new_request_cancels_the_old_one_and_waits_for_it():
    worker, started, events = Worker(), threading.Event(), []

    def endless(monitor):
        started.set()
        try:
            while True:
                monitor.advance(0.5)
        finally:
            events.append("old ended")

    old = worker.ask(1, endless)
    assert started.wait(PATIENCE)
    assert worker.ask(1, endless) is old
    assert worker.ask(2, lambda monitor: events.append("new began")).wait(PATIENCE)
    assert old.cancelled
    assert events == ["old ended", "new began"]


def test_a_preview_stays_until_a_later_preview_or_value_replaces_it(monkeypatch):
    worker, offered, go_on = Worker(), threading.Event(), threading.Event()
    monkeypatch.setattr(scheduler.SCHEDULER, "drawn", lambda views: offered.set())

    def previewing(monitor):
        monitor.on_preview("ROUGH")
        while True:
            monitor.check()

    worker.ask(1, previewing)
    assert offered.wait(PATIENCE)
    later = worker.ask(2, lambda monitor: go_on.wait(PATIENCE))
    assert (worker.preview, worker.latest) == ("ROUGH", None)
    go_on.set()
    assert later.wait(PATIENCE)
    assert (worker.preview, worker.latest) == (None, True)


def test_the_last_value_outlives_a_failure():
    def refuse(monitor):
        raise InputError("a.png is cut short.")

    worker = Worker()
    assert worker.ask(1, lambda monitor: "picture").wait(PATIENCE)
    failed = worker.ask(2, refuse)
    assert failed.wait(PATIENCE)
    assert (failed.error, worker.latest) == ("a.png is cut short.", "picture")


def test_abandoned_work_stops_and_starts_again_when_asked_for(monkeypatch):
    worker = Worker()
    monkeypatch.setattr(scheduler, "_ABANDONED_SECONDS", -1)
    abandoned = worker.ask(1, lambda monitor: monitor.advance(0))
    assert abandoned.wait(PATIENCE)
    assert abandoned.cancelled
    assert worker.ask(1, lambda monitor: "done") is not abandoned


def test_a_replaced_value_is_freed_without_the_garbage_collector():
    worker = Worker()
    gc.disable()
    try:
        assert worker.ask(0, lambda monitor: np.zeros(1)).wait(PATIENCE)
        first = weakref.ref(worker.latest)
        for key in (1, 2):
            assert worker.ask(key, lambda monitor: np.zeros(1)).wait(PATIENCE)
        assert first() is None
    finally:
        gc.enable()


@pytest.fixture
def patient(monkeypatch):
    monkeypatch.setattr(scheduler, "_LONGEST_PAUSE", (PATIENCE,) * len(Priority))


def urgent(until):
    started = threading.Event()
    job = Job(lambda _: started.set() or until.wait(PATIENCE), Priority.VIEW)
    assert started.wait(PATIENCE)
    return job


@pytest.mark.usefixtures("patient")
def test_a_job_waits_for_a_more_urgent_one_but_can_be_cancelled_meanwhile():
    done = threading.Event()
    view = urgent(done)
    export, dropped = (Job(lambda _: done.is_set(), Priority.EXPORT) for _ in range(2))
    dropped.cancel()
    assert dropped.wait(PATIENCE / 2)
    assert (dropped.cancelled, export.wait()) == (True, False)
    done.set()
    assert (view.wait(PATIENCE), export.wait(PATIENCE), export.value) == (True, True, True)


def test_nothing_starves():
    done = threading.Event()
    view = urgent(done)
    Job(lambda _: done.set(), Priority.FIT)
    assert view.wait(PATIENCE / 2)


def shared(started, go_on, monitor):
    started.set()
    assert go_on.wait(PATIENCE)
    for _ in range(100):
        monitor.advance(0.5)
    return "made"


def test_a_job_does_not_wait_for_one_that_needs_its_result():
    cache, events = Cache(), (threading.Event(), threading.Event())
    Job(lambda monitor: cache.get(shared, *events, monitor), Priority.EXPORT)
    assert events[0].wait(PATIENCE)
    view = Job(
        lambda monitor: events[1].set() or cache.get(shared, *events, monitor), Priority.VIEW
    )
    assert (view.wait(PATIENCE), view.value) == (True, "made")
