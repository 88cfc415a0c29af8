"""Video repair as a function on arrays."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import as_clip
from restoration.media.strokes import Stroke
from restoration.steps.repair.settings import RepairSettings
from restoration.steps.repair.spec import SPEC
from restoration.steps.result import Result
from restoration.steps.running import run_step


class RepairResult:
    """``frames`` is a lazy sequence like the input, and ``found`` says what damage that had.

    Frames are repaired some at a time, so a long clip needs no more memory than a short one, and
    is quickest in order. ``estimates`` are the measurements, as in the report.
    """

    def __init__(self, result: Result[Any]) -> None:
        self._result = result
        self.frames, self.warnings = result.clip(), tuple(result.warnings)
        self.estimates = dict(result.estimates)
        self.found: str = self.estimates["found"]

    def weights(self) -> Iterator[np.ndarray]:
        """H x W float32, 1 where a pixel was trusted and below a half where it was replaced."""
        return (weights / np.float32(255) for weights in self._result.clip("weights"))


def repair(
    frames: Clip | Sequence[np.ndarray],
    *,
    flicker: bool = True,
    scratches: bool = True,
    dirt: bool = True,
    impulses: bool = True,
    noise: bool = True,
    noise_strength: float = 1.0,
    grain: float = 0.0,
    fast: bool = False,
    start: float | None = None,
    end: float | None = None,
    flicker_strength: float = 1.0,
    scratches_strength: float = 1.0,
    dirt_strength: float = 1.0,
    impulses_strength: float = 1.0,
    noise_level: float | None = None,
    fields: str = "auto",
    solver: str = "auto",
    strokes: Sequence[Stroke] = (),
    weights: bool = False,
    codec: str = "same",
) -> RepairResult:
    """Remove flicker, scratches, dirt, impulses and noise from a clip, where any is found.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays: uint8, uint16, or floats from 0
    to 1. One picture is a list of one. The settings are those of ``restoration repair``; the
    brushes are "leave" and "repair".

    >>> from skimage.data import camera
    >>> clean = np.array([camera()[100:164, 200 + 2 * k : 280 + 2 * k] for k in range(8)]) / 255
    >>> noisy = clean + np.random.default_rng(0).normal(0, 0.04, clean.shape)
    >>> result = repair(noisy)
    >>> bool(np.std(list(result.frames) - clean) < 0.015)
    True
    """
    settings = RepairSettings.among(locals())
    return RepairResult(run_step(SPEC, as_clip(frames), settings, strokes))
