"""Whether a person is waiting for the app, so that other work can stand back."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from restoration.base.monitor import Monitor

_LOOK_SECONDS = 0.05
_HEAD_START, _LULL, _LONGEST_WAIT = 0.6, 0.3, 5.0  # seconds


class Activity:
    """Counts the threads that are at one kind of work."""

    def __init__(self) -> None:
        self._count, self._ended, self._lock = 0, -float("inf"), threading.Lock()

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Mark a block as such work."""
        with self._lock:
            self._count += 1
        try:
            yield
        finally:
            with self._lock:
                self._count, self._ended = self._count - 1, time.monotonic()

    def wait_for_lull(self, seconds: float, at_most: float) -> None:
        """Return once there has been none for ``seconds``, or after ``at_most``."""
        deadline = time.monotonic() + at_most
        while (now := time.monotonic()) < deadline and (self._count or now < self._ended + seconds):
            time.sleep(_LOOK_SECONDS)

    def wait_for_next(self, at_most: float) -> None:
        """Return once some has ended and no more goes on, or after ``at_most``."""
        start = time.monotonic()
        while time.monotonic() < start + at_most and (self._count or self._ended < start):
            time.sleep(_LOOK_SECONDS)


AWAITED = Activity()  # fits, exports and the viewer's pictures
DRAWING = Activity()  # the viewer's pictures alone


def let_the_viewer_draw() -> None:
    """Hold back work that follows from a new result until that result is on the screen."""
    time.sleep(_HEAD_START)
    AWAITED.wait_for_lull(_LULL, _LONGEST_WAIT)


def standing_back(monitor: Monitor) -> Monitor:
    """A monitor that pauses its work whenever a person is waiting for something else."""

    def pause(stage: str, share: float) -> None:
        AWAITED.wait_for_lull(_LULL, _LONGEST_WAIT)
        monitor.advance(share)

    return Monitor(pause)
