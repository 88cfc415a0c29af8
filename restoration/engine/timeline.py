"""What happens when in a result: its cuts, and how much of each frame was repaired."""

from typing import Any

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.cuts import find_cuts
from restoration.steps.result import Result


class Timeline:
    """It can be read while it fills. ``cuts`` are the first frames of shots, once known."""

    def __init__(self, result: Result[Any], earlier: "Timeline | None" = None) -> None:
        self.result: Result[Any] = result
        same = earlier is not None and earlier.result.input is result.input
        self.cuts: list[int] | None = earlier.cuts if earlier and same else None
        self.shares: list[float] = []

    def fill(self, monitor: Monitor) -> "Timeline":
        """Go through the frames, from where that was last stopped."""
        clip, repaired = self.result.input, self.result.repaired
        if repaired is not None:
            for share in stream(repaired, range(len(self.shares), len(clip))):
                self.shares.append(share)
                monitor.advance(len(self.shares), len(clip))
        if self.cuts is None:
            with monitor.stage("Finding cuts"):
                self.cuts = [] if clip.times is None else find_cuts(clip, monitor)
        return self
