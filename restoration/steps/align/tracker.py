"""Aligns frames one at a time to a stack that is already aligned, so memory stays flat."""

from collections.abc import Sequence

import numpy as np

from restoration.base.threads import parallel_map
from restoration.steps.align import motion
from restoration.steps.align.detail import detail_pyramid, level_count
from restoration.steps.align.joint import textured_tiles
from restoration.steps.align.motion import Estimate
from restoration.steps.align.start import find_landmarks, match
from restoration.steps.align.tiles import Tiles, settle

_COARSEST_SIDE = 130  # a step there catches a shift of a fiftieth of the image
_TILES = 400
_STILL = 0.03  # pixels


class Tracker:
    """Follows float32 grey frames against the median detail of a few aligned ones.

    ``matrices`` map the wanted grid to each of ``greys``. ``region`` says where to look.
    """

    def __init__(
        self,
        greys: Sequence[np.ndarray],
        matrices: Sequence[np.ndarray],
        model: str,
        region: np.ndarray | None = None,
    ) -> None:
        self._model = model
        self._region = np.ones(greys[0].shape, bool) if region is None else region
        count = level_count(greys[0].shape, _COARSEST_SIDE)
        pyramids = parallel_map(lambda grey: detail_pyramid(grey, count), greys)
        self._levels: list[tuple[Tiles, np.ndarray]] = []
        for level, details in enumerate(zip(*pyramids, strict=True)):
            scaled = [motion.rescaled(matrix, 0.5**level) for matrix in matrices]
            tiles = textured_tiles(details, scaled, self._region, _TILES)
            samples = [tiles.sample(*pair) for pair in zip(details, scaled, strict=True)]
            self._levels.append((tiles, np.ma.median(np.ma.masked_equal(samples, 0), 0).filled(0)))
        self._anchor = greys[len(greys) // 2], matrices[len(greys) // 2]
        self._usual = self._follow(pyramids[len(greys) // 2], self._anchor[1])[1]

    def track(self, grey: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, float]:
        """The matrix from the grid to this frame, sought from ``start``, and agreement (0 to 1).

        If the frame is not found near there, it is sought from far away. Threads may share this.
        """
        return self.locate(grey, start)[:2]

    def locate(self, grey: np.ndarray, start: np.ndarray) -> Estimate:
        """`track`, with the standard error."""
        pyramid = detail_pyramid(grey, len(self._levels))
        found = self._follow(pyramid, start)
        if found[1] < 0.4 * self._usual:
            marks = find_landmarks(self._anchor[0]), find_landmarks(grey)
            guess = match(*marks, self._model, self._region)[0] @ self._anchor[1]
            found = max(found, self._follow(pyramid, guess), key=lambda each: each[1])
        return found

    def _follow(self, pyramid: Sequence[np.ndarray], start: np.ndarray) -> Estimate:
        matrix, agreement, least_error = start, 0.0, np.inf
        for level in reversed(range(len(pyramid))):
            tiles, template = self._levels[level]
            scaled = motion.rescaled(matrix, 0.5**level)
            coarsest = level == len(pyramid) - 1 > 0 and self._model != "translation"
            model = "similarity" if coarsest else self._model
            within = 0.15 if level else _STILL
            scaled, found = settle(tiles, pyramid[level], template, scaled, model, within)
            agreement = agreement if coarsest else max(agreement, found.agreement)
            if found.error * 2**level > 1.5 * least_error:  # only noise is left at finer levels
                break
            least_error = np.inf if coarsest else found.error * 2**level
            matrix = motion.rescaled(scaled, 2**level)
        if not motion.plausible(matrix, pyramid[0].shape):
            return Estimate(start, 0.0, np.inf)
        return Estimate(matrix, agreement, least_error)
