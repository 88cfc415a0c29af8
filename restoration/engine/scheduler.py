"""The one scheduler: jobs with priorities, progress and cancelling.

Each job has a thread. Whenever it reports progress, it waits while more urgent jobs are running.
"""

import enum
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from restoration.base.cache import is_awaited
from restoration.base.errors import Cancelled, sentence_for
from restoration.base.monitor import Monitor, seconds_left
from restoration.base.threads import on_pool

T = TypeVar("T")


class Priority(enum.IntEnum):
    """The most urgent first. Scores and plots go with exports, and warming up is ``IDLE``."""

    VIEW, FIT, EXPORT, IDLE = range(4)


# So that nothing starves, a job that has waited this many seconds gets a turn.
_LONGEST_PAUSE = (0.0, 0.5, 1.5, 60.0)
_TURN = 0.3
_LONGEST_DRAWING = 1.2  # seconds for which a new image is awaited; there may be no viewer
# Browsers slow a hidden tab's timers to one a minute; a longer silence means that it was closed.
_ABANDONED_SECONDS = 150.0


class Scheduler:
    """Knows what is running. ``views`` counts the jobs for the viewer that have ended."""

    def __init__(self) -> None:
        self.views = 0
        self._running: Counter[Priority] = Counter()
        self._changed = threading.Condition()

    def count(self, priority: Priority, change: int) -> None:
        """Note that a job has begun or ended, and let those that wait look again."""
        with self._changed:
            self._running[priority] += change
            self.views += priority is Priority.VIEW and change < 0
            self._changed.notify_all()

    def give_way(self, priority: Priority, unless: Callable[[], bool]) -> bool:
        """Wait until nothing more urgent runs, and say whether that came about in time."""

        def free() -> bool:
            return unless() or not any(self._running[Priority(p)] for p in range(priority))

        with self._changed:
            return self._changed.wait_for(free, _LONGEST_PAUSE[priority])

    def drawn(self, views: int, seconds: float = _LONGEST_DRAWING) -> bool:
        """Whether, within this time, the viewer has had all it asked for since it had ``views``."""
        with self._changed:
            return self._changed.wait_for(
                lambda: self.views > views and not self._running[Priority.VIEW], seconds
            )


SCHEDULER = Scheduler()


class _Progress:
    """Apart from its job, because a reference cycle would keep a dropped result's arrays alive."""

    def __init__(self, priority: Priority, attended: bool) -> None:
        self.stage, self.share, self.seen = "", 0.0, time.monotonic()
        self.cancelled, self._began = False, self.seen
        self.preview: Any = None
        self.news = threading.Event()  # a preview, or the end
        self._priority, self._attended, self._turn_ends = priority, attended, 0.0

    @property
    def seconds_left(self) -> float | None:
        """Of the present stage, at its pace so far."""
        return seconds_left(time.monotonic() - self._began, self.share)

    def offer(self, preview: object) -> None:
        """Publish a quick result, and leave the cores to the viewer until it has been drawn."""
        views, self.preview = SCHEDULER.views, preview
        self.news.set()
        SCHEDULER.drawn(views)

    def __call__(self, stage: str, share: float) -> None:
        if stage != self.stage:
            self._began = time.monotonic()
        self.stage, self.share = stage, share
        if self._attended and time.monotonic() - self.seen > _ABANDONED_SECONDS:
            raise Cancelled
        if on_pool() or time.monotonic() < self._turn_ends:  # urgent jobs need the pool too
            return
        if not SCHEDULER.give_way(self._priority, lambda: self.cancelled or is_awaited()):
            self._turn_ends = time.monotonic() + _TURN


class Job(Generic[T]):
    """One piece of work, which ends with a ``value``, an ``error`` or cancelled.

    Jobs that share a ``turn`` never overlap. An ``attended`` one stops if nobody asks after it.
    """

    def __init__(
        self,
        work: Callable[[Monitor], T],
        priority: Priority,
        turn: "threading.Lock | None" = None,
        *,
        key: object = None,
        attended: bool = False,
    ) -> None:
        self.key, self._priority = key, priority
        self.value: T | None = None
        self.error: str | None = None
        self.progress = _Progress(priority, attended)
        self._monitor = Monitor(self.progress, on_preview=self.progress.offer)
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=(work, turn), daemon=True).start()

    @property
    def cancelled(self) -> bool:
        """Whether it was stopped before its end."""
        return self.progress.cancelled

    def wait(self, seconds: float | None = 0.0) -> bool:
        """Whether it ends within this time."""
        self.progress.seen = time.monotonic()
        return self._ended.wait(seconds)

    def cancel(self) -> None:
        """Stop at the work's next check, unless it has ended."""
        if not self._ended.is_set():
            self.progress.cancelled = True
            self._monitor.cancel()
            SCHEDULER.count(self._priority, 0)

    def forget(self) -> None:
        """Let its worker do the same again, when it is next asked to."""
        self.key = object()

    def _run(self, work: Callable[[Monitor], T], turn: "threading.Lock | None") -> None:
        with turn or threading.Lock():
            SCHEDULER.count(self._priority, 1)
            try:
                self._monitor.advance(0)
                self._monitor.check()
                self.value = work(self._monitor)
                self.progress.preview = None
            except Cancelled:
                self.progress.cancelled = True
            except Exception as error:
                if not self.cancelled:  # such as by the shutdown, which takes the pool away
                    self.error = sentence_for(error)
            finally:
                SCHEDULER.count(self._priority, -1)
                self._ended.set()
                self.progress.news.set()


class Worker(Generic[T]):
    """Does the latest thing asked of it, one job at a time."""

    def __init__(self, priority: Priority = Priority.FIT, latest: T | None = None) -> None:
        self._priority, self._latest = priority, latest
        self._job: Job[T] | None = None
        self._turn = threading.Lock()
        self._preview: Any = None

    def ask(self, key: object, work: Callable[[Monitor], T]) -> Job[T]:
        """The job for ``key``, started now unless it was also the last one asked for."""
        if self._job is None or self._job.cancelled or self._job.key != key:
            self.cancel()
            self._latest, self._preview = self.latest, self.preview
            self._job = Job(work, self._priority, self._turn, key=key, attended=True)
        return self._job

    def cancel(self) -> None:
        """Stop the work in hand."""
        if self._job is not None:
            self._job.cancel()

    @property
    def latest(self) -> T | None:
        """The newest value made, which is an earlier job's while one runs or after it failed."""
        if self._job is not None and self._job.value is not None:
            return self._job.value
        return self._latest

    @property
    def preview(self) -> Any:
        """The newest preview, if there has been no value since."""
        if self._job is None or self._job.value is not None:
            self._preview = None
            return None
        return self._job.progress.preview or self._preview
