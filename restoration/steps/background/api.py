"""Background modelling as a function on arrays."""

from collections.abc import Iterator, Sequence

import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import as_clip
from restoration.media.pixels import from_float
from restoration.media.strokes import Stroke
from restoration.steps.background.fit import Model
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.spec import SPEC
from restoration.steps.result import Result
from restoration.steps.running import run_step


class BackgroundResult:
    """A clean ``plate`` of the input's size and type, and the inputs ``numbers`` that were used.

    The methods compute one frame at a time, so a long clip needs no more memory than a short one.
    """

    def __init__(self, result: Result[Model]) -> None:
        self._result = result
        self.plate = result.model.plate
        self.numbers = tuple(result.input.numbers)
        self.warnings = result.warnings

    def masks(self) -> Iterator[np.ndarray]:
        """H x W booleans, true at the foreground."""
        return (mask > 0 for mask in self._result.clip("mask"))

    def backgrounds(self) -> Iterator[np.ndarray]:
        """H x W x 3 uint8: the empty scene in each frame's light and pose."""
        levels = self._result.model.sample.levels
        return (from_float(levels(each) / 255, np.uint8) for each in self._result.clip())

    def weights(self) -> Iterator[np.ndarray]:
        """H x W float32, from 1 at an inlier to 0 at an outlier."""
        return (weights / np.float32(255) for weights in self._result.clip("weights"))


def background(
    frames: Clip | Sequence[np.ndarray],
    *,
    sensitivity: float = 1.0,
    shadows: bool = False,
    start: float | None = None,
    end: float | None = None,
    step: int = 1,
    align: bool = True,
    working_size: int | None = None,
    method: str = "auto",
    solver: str = "auto",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    regularisation: float = 1.0,
    strokes: Sequence[Stroke] = (),
    weights: bool = False,
    videos: bool = False,
    cutouts: bool = False,
    codec: str = "same",
) -> BackgroundResult:
    """Separate a clip or a burst into the empty scene and what passes through it.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays: uint8, uint16, or floats from 0
    to 1. The settings are those of ``restoration background``; the brushes are "background", on
    one frame, and "ignore".

    >>> clip = np.full((8, 60, 100), 90, np.uint8)
    >>> for time, frame in enumerate(clip):
    ...     frame[20:40, 12 * time : 12 * time + 15] = 220
    >>> result = background(clip)
    >>> int(result.plate.max()), [bool(mask[30, 43]) for mask in result.masks()][2:5]
    (90, [False, True, False])
    """
    settings = BackgroundSettings.among(locals())
    return BackgroundResult(run_step(SPEC, as_clip(frames), settings, strokes))
