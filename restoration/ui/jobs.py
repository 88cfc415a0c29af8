"""Long work beside the page's script, so that a moved slider can cancel it."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from restoration.base.errors import Cancelled, InputError
from restoration.base.monitor import Monitor
from restoration.ui.activity import wait_until_drawn

T = TypeVar("T")

# Browsers slow a hidden tab's timers to one a minute; a longer silence means that it was closed.
_ABANDONED_SECONDS = 150.0


def sentence_for(error: Exception) -> str:
    """What to tell the user about a failure. Only the terminal gets a traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for these files; try fewer or smaller ones."
    if isinstance(error, OSError) and error.strerror:
        return f"A file could not be read or written: {error.strerror}."
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)
    return (
        f"This failed because of a fault in the program ({type(error).__name__}); "
        "the terminal that started the app has the details."
    )


class _Progress:
    """Apart from its job, because a reference cycle would keep a dropped result's arrays alive."""

    def __init__(self, unattended: bool) -> None:
        self._unattended = unattended
        self.stage, self.share, self.seen = "", 0.0, time.monotonic()
        self.draft: Any = None
        self.news = threading.Event()  # a draft, or the end

    def offer(self, draft: object) -> None:
        self.draft = draft
        self.news.set()
        wait_until_drawn(draft)

    def __call__(self, stage: str, share: float) -> None:
        self.stage, self.share = stage, share
        if not self._unattended and time.monotonic() - self.seen > _ABANDONED_SECONDS:
            raise Cancelled


class Job(Generic[T]):
    """One piece of work on its own thread. It ends with a ``value``, an ``error`` or cancelled."""

    def __init__(
        self,
        key: object,
        work: Callable[[Monitor], T],
        turn: threading.Lock,
        *,
        unattended: bool = False,
    ) -> None:
        self.key = key
        self.value: T | None = None
        self.error: str | None = None
        self.cancelled = False
        self.progress = _Progress(unattended)
        self._monitor = Monitor(self.progress, on_draft=self.progress.offer)
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=(work, turn), daemon=True).start()

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether it ends within this time. Unless ``unattended``, it stops if nobody asks."""
        self.progress.seen = time.monotonic()
        return self._ended.wait(seconds)

    def cancel(self) -> None:
        """Stop at the work's next check, unless it has ended."""
        if not self._ended.is_set():
            self.cancelled = True
            self._monitor.cancel()

    def _run(self, work: Callable[[Monitor], T], turn: threading.Lock) -> None:
        try:
            with turn:
                self._monitor.check()
                self.value = work(self._monitor)
                self.progress.draft = None
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            if not self.cancelled:  # such as by the shutdown, which takes the pool away
                self.error = sentence_for(error)
        finally:
            self._ended.set()
            self.progress.news.set()


class Worker(Generic[T]):
    """Does the latest thing asked of it. Its jobs never overlap, so they may share a cache."""

    def __init__(self, latest: T | None = None) -> None:
        self._latest = latest
        self._job: Job[T] | None = None
        self._turn = threading.Lock()
        self._draft: Any = None

    def ask(self, key: object, work: Callable[[Monitor], T]) -> Job[T]:
        """The job for ``key``, started now unless it was also the last one asked for."""
        if self._job is None or self._job.cancelled or self._job.key != key:
            self.cancel()
            self._latest, self._draft = self.latest, self.draft
            self._job = Job(key, work, self._turn)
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
    def draft(self) -> Any:
        """The newest draft, if there has been no value since."""
        if self._job is None or self._job.value is not None:
            self._draft = None
            return None
        return self._job.progress.draft or self._draft
