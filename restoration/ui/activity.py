"""Whether a person is waiting for the app, so that other work can stand back."""

import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from restoration.base.monitor import Monitor

_LOOK_SECONDS, _PAINT_SECONDS, _LONGEST_DRAWING = 0.03, 0.1, 1.2
_LULL, _LONGEST_WAIT = 0.3, 5.0  # seconds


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


AWAITED = Activity()  # fits, exports and the viewer's pictures
DRAWN: weakref.WeakSet[object] = weakref.WeakSet()  # results of which the viewer has a picture


def wait_until_drawn(shown: object, pause: Callable[[float], object] = time.sleep) -> None:
    """Hold back other work until a result is on the screen. There may be no viewer, so not long."""
    deadline = time.monotonic() + _LONGEST_DRAWING
    while shown not in DRAWN and time.monotonic() < deadline:
        pause(_LOOK_SECONDS)
    pause(_PAINT_SECONDS)


def let_the_viewer_draw(shown: object) -> None:
    """The same for slow work, which also waits for the viewer's further pictures."""
    wait_until_drawn(shown)
    AWAITED.wait_for_lull(_LULL, _LONGEST_WAIT)


def standing_back(monitor: Monitor) -> Monitor:
    """A monitor that pauses its work whenever a person is waiting for something else."""

    def pause(stage: str, share: float) -> None:
        AWAITED.wait_for_lull(_LULL, _LONGEST_WAIT)
        monitor.advance(share)

    return Monitor(pause)
