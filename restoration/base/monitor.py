"""Progress, timing, previews and cancelling for long work."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from restoration.base.errors import Cancelled

_SHORTEST_GUESSED = 2.0  # seconds of a stage, from which its end is worth guessing


def seconds_left(spent: float, share: float) -> float | None:
    """Of a stage that has done this share in so many seconds, at its pace so far."""
    return spent * (1 - share) / share if spent > _SHORTEST_GUESSED and share > 0 else None


class Monitor:
    """Follows one piece of work: times its stages, reports their progress and can stop it.

    ``on_progress`` is called with the name of the stage and the share of it that is done.
    ``on_preview`` is given a quick, rougher result if the real one will take long.
    ``most_iterations`` cuts the iteration at the heart of a fit short, to see how it converges.
    """

    def __init__(
        self,
        on_progress: Callable[[str, float], object] | None = None,
        *,
        on_preview: Callable[[Any], None] | None = None,
        most_iterations: int | None = None,
    ) -> None:
        self.seconds: dict[str, float] = {}
        self.most_iterations = most_iterations
        self._on_progress, self.on_preview = on_progress, on_preview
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

    def quiet(self, most_iterations: int | None = None) -> "Monitor":
        """For a part of the work that stops with this one, but reports nothing."""
        part = Monitor(most_iterations=most_iterations or self.most_iterations)
        part._cancelled = self._cancelled
        return part

    def iterations(self, usual: int | None = None) -> int | None:
        """The limit to give a solver, whose limit would else be the ``usual`` one."""
        return min(filter(None, (usual, self.most_iterations)), default=None)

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
