"""Progress and messages on standard error."""

import sys
import time
from datetime import timedelta

from restoration.base.monitor import seconds_left

_BAR_CELLS = 24
_REDRAW_SECONDS = 0.1
_COMPILING = "Compiling for this machine. This takes some seconds, and later runs are spared it."


def say(message: str) -> None:
    """Print one line. Control characters in a file's name are shown, not obeyed."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in message)
    print(shown, file=sys.stderr)


class ProgressBar:
    """One line that is redrawn in place, and only on a terminal."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._stage, self._drawn_at, self._width = "", 0.0, 0
        self._began, self._share = 0.0, 0.0

    def show(self, stage: str, share: float) -> None:
        """Draw the share of a stage that is done, and the time that the rest should take."""
        now = time.monotonic()
        if stage != self._stage or share < self._share:
            self._began = now
        self._share = share
        if self._on_terminal and (stage != self._stage or now - self._drawn_at > _REDRAW_SECONDS):
            self._stage, self._drawn_at = stage, now
            line = f"[{'#' * round(share * _BAR_CELLS):<{_BAR_CELLS}}] {share:4.0%} {stage}"
            left = round(seconds_left(now - self._began, share) or 0)
            self._draw(f"{line}, {timedelta(seconds=left)} left" if left else line)

    def say(self, message: str) -> None:
        """Print a line above the bar."""
        self.clear()
        say(message)

    def clear(self) -> None:
        """Leave the line empty."""
        if self._width:
            self._draw("")

    def note_compiling(self) -> None:
        """Explain the pause of a first run, on a line above the bar."""
        if self._on_terminal:
            self.say(_COMPILING)

    def _draw(self, line: str) -> None:
        print(f"\r{line:<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)
