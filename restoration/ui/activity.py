"""Whether a person is waiting for the app, so that other work can stand back."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LOOK_SECONDS = 0.05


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
