"""Progress, timing and cancelling for long work."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from restoration.base.errors import Cancelled


class Monitor:
    """Follows one piece of work: times its stages, reports their progress and can stop it.

    ``on_progress`` is called with the name of the stage and the share of it that is done.
    """

    def __init__(self, on_progress: Callable[[str, float], None] | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._on_progress = on_progress
        self._cancelled = threading.Event()
        self._stage = ""

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next check. Any thread may call this."""
        self._cancelled.set()

    def check(self) -> None:
        """Raise `Cancelled` if the work is no longer wanted."""
        if self._cancelled.is_set():
            raise Cancelled

    def advance(self, done: float, total: float = 1.0) -> None:
        """Report progress within the current stage, and stop here if cancelled."""
        self.check()
        if self._on_progress is not None:
            self._on_progress(self._stage, min(done / total, 1.0) if total else 1.0)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time a stage. Its name is shown to the user, so it reads like "Aligning"."""
        outer, self._stage = self._stage, name
        start = time.perf_counter()
        try:
            self.advance(0)
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start
            self._stage = outer
