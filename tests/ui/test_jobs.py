import gc
import threading
import weakref

import numpy as np

from restoration.base.errors import InputError
from restoration.ui import jobs
from restoration.ui.jobs import Worker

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


def test_a_draft_stays_until_a_later_draft_or_value_replaces_it(monkeypatch):
    worker, offered, go_on = Worker(), threading.Event(), threading.Event()
    monkeypatch.setattr(jobs, "wait_until_drawn", lambda draft: offered.set())

    def drafting(monitor):
        monitor.drafts(str.upper)("rough")
        while True:
            monitor.check()

    worker.ask(1, drafting)
    assert offered.wait(PATIENCE)
    later = worker.ask(2, lambda monitor: go_on.wait(PATIENCE))
    assert (worker.draft, worker.latest) == ("ROUGH", None)
    go_on.set()
    assert later.wait(PATIENCE)
    assert (worker.draft, worker.latest) == (None, True)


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
    monkeypatch.setattr(jobs, "_ABANDONED_SECONDS", -1)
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
