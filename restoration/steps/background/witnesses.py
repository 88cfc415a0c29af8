"""For a camera that travels: a frame's background, from the other frames that show its view.

The nearest ones align despite parallax, but slow things have not moved on in them. So frames from
all the time that the view lasts testify too, where they agree with each other.
"""

from typing import NamedTuple

import cv2
import numpy as np

from restoration.media import warps
from restoration.media.clip import spaced
from restoration.media.filters import blur, local_span, push_pull_fill
from restoration.steps.background.masks import TO_OPPONENT
from restoration.steps.background.neighbours import LEAST_SHARE, Path
from restoration.steps.background.statistics import masked_median
from restoration.steps.background.travel import corners_of, grey_of, homography

_GAPS = (3, 6, 10, 14, 19, 25)  # frames each way: far enough for most things to have moved on
_LONGEST_GAP, _LASTING_FRAMES = 150, 13
_FEWEST = 4  # frames must show a pixel for their spread to mean anything
_MISALIGNED = 0.25  # of the local contrast is put down to imperfect alignment
_LEAST_OVERLAP = 0.2
_SAME_LIGHT = 0.15  # as a log ratio. A sky does not follow a larger change of the ground's light
_PARALLAX = 0.14  # of an edge's contrast: frames that usually miss by more saw it from elsewhere
_EDGES = 0.3  # of the pixels
_BORDER = 3  # pixels, which may hold a dark line that goes with the camera
_POOLING = 1.5  # pixels


class Testimony(NamedTuple):
    """A ``background`` in the frame's light, and the variances of its brightness and colour."""

    background: np.ndarray
    noise: np.ndarray


class _View(NamedTuple):
    """A frame on another's grid and at its exposure, and where it may show the background."""

    levels: np.ndarray
    seen: np.ndarray
    relit: bool = False


class Witnesses:
    """The other frames, each aligned to one ``image`` when it is first asked."""

    def __init__(self, path: Path, index: int) -> None:
        self.image, self._path, self._index = path.levels(index), path, index
        self._poses, self._grey = path.around(index, _LONGEST_GAP), grey_of(self.image)
        self._corners, self._drifts = corners_of(self._grey), {index: np.eye(3)}
        self._views = {index: _View(self.image, path.at_rest(index))}
        near = [index + way * gap for gap in _GAPS for way in (-1, 1)]
        self._near = [index, *(other for other in near if other in self._poses)]

    def nearest(self) -> Testimony:
        """The median of the frames within about a second."""
        levels, seen, _ = self._stack(self._near if len(self._near) > 3 else sorted(self._poses))
        witnessed = np.asarray(seen.any(0), np.float32)
        background = push_pull_fill(masked_median(levels, seen), witnessed)
        return Testimony(background, _by_kind(_misalignment(background)))

    def lasting(self) -> tuple[Testimony, np.ndarray] | None:
        """The median of frames from all the time that the view lasts, and where it is known.

        There is none if the view is gone about as soon as the nearest frames are, or has parallax.
        """
        size, others = np.array(self._grey.shape[::-1]), np.array(sorted(self._poses))
        middles = np.array([self._poses[other] for other in others]) @ (*size / 2, 1)
        shifts = np.abs(middles[:, :2] / middles[:, 2:] / size - 0.5)
        others = others[(shifts < 1 - _LEAST_OVERLAP).all(1)]
        if len(others) <= 2 * _GAPS[-1]:
            return None
        chosen = map(self._rather_near, others[spaced(len(others), _LASTING_FRAMES)].tolist())
        levels, seen, relit = self._stack(sorted(set(chosen)))
        seen[relit] = False
        background = masked_median(levels, seen)
        known = seen.sum(0) >= _FEWEST
        known[:_BORDER] = known[-_BORDER:] = known[:, :_BORDER] = known[:, -_BORDER:] = False
        contrast = local_span(self._grey)
        edges = known & (contrast > np.quantile(contrast, 1 - _EDGES))
        misses = cv2.absdiff(self._grey, grey_of(background))[edges] / contrast[edges]
        if not len(misses) or np.median(misses) > _PARALLAX:
            return None
        gaps = np.abs((levels - background).reshape(-1, 3) @ TO_OPPONENT.T).reshape(levels.shape)
        spread = 1.48 * blur(masked_median(gaps, seen), _POOLING)
        noise = _by_kind(spread * spread + _misalignment(background) / 2)
        return Testimony(background, noise), known

    def _rather_near(self, other: int) -> int:
        """One of the nearest frames, if it serves as well: those are aligned anyway."""
        near = abs(other - self._index) <= _GAPS[-1]
        return min(self._near, key=lambda each: abs(each - other)) if near else other

    def _stack(self, others: list[int]) -> list[np.ndarray]:
        for other in sorted(set(others) - self._views.keys(), key=lambda k: abs(k - self._index)):
            self._views[other] = self._view(other)
        return list(map(np.array, zip(*(self._views[other] for other in others), strict=True)))

    def _view(self, other: int) -> _View:
        # A long chain of poses drifts, so it begins with the correction of the closest frame.
        closest = min(self._drifts, key=lambda known: abs(known - other))
        drift = self._drifts[closest if abs(other - self._index) > _GAPS[-1] else self._index]
        levels, pose, shape = self._path.levels(other), self._poses[other] @ drift, self._grey.shape
        moved = warps.warp(grey_of(levels), pose, shape)
        correction, share = homography(self._grey, moved, self._corners)
        if share > LEAST_SHARE:
            pose, self._drifts[other] = pose @ correction, drift @ correction
        inside = warps.moved_mask(self._path.at_rest(other), pose, shape)
        if inside.mean() <= _LEAST_OVERLAP:
            return _View(self.image, np.zeros_like(inside))
        levels, pixels = warps.warp(levels, pose, shape, sharp=False), np.flatnonzero(inside)[::7]
        own, theirs = (each.reshape(-1, 3)[pixels] + 1 for each in (self.image, levels))
        exposure = np.median(own / theirs, 0)
        return _View(levels * exposure, inside, np.abs(np.log(exposure)).max() > _SAME_LIGHT)


def _misalignment(background: np.ndarray) -> np.ndarray:
    return np.square(_MISALIGNED * local_span(cv2.transform(background, TO_OPPONENT)))


def _by_kind(variances: np.ndarray) -> np.ndarray:
    """Those of three opponent channels, as those of brightness and of colour."""
    return np.array([variances[..., 0], (variances[..., 1] + variances[..., 2]) / 2])
