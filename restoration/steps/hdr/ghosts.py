"""Settles each frame's weight at each pixel, from the evidence and the user's strokes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import cv2
import numpy as np

from restoration.base.threads import over_ranges, parallel_map, together
from restoration.media.filters import blur, dilate, push_pull_fill, resize
from restoration.media.window import Window
from restoration.steps.hdr.choices import Choices
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, Evidence
from restoration.steps.hdr.rank_one import RankOne
from restoration.steps.hdr.removal import (
    Proposals,
    choose_again,
    choose_anchor,
    nearest_present,
    weigh_proposals,
)
from restoration.steps.hdr.seams import seam_gains
from restoration.steps.hdr.weighting import Agreement, closeness, follow_anchor, planes_of

_CHOOSING_SIDE = 360  # whole objects are chosen on a copy no longer than this
_MARGIN = 2  # working pixels
_FEATHER = 0.8


@dataclass(frozen=True)
class Deghosted:
    """``inlier_weights`` (N x h x w) and the merged ``guide`` (h x w x 3) on the working grid.

    ``closeness`` scales the trusted frames' weights. ``highlights`` is the light to assume
    where every trusted frame is clipped. ``seams`` are the factors that even out the merge.
    ``rejected`` is the share of each frame that disagreed, and ``guessed`` the share of the
    picture that is clipped only because the darkest frame disagreed there.
    """

    inlier_weights: np.ndarray
    closeness: np.ndarray
    guide: np.ndarray
    highlights: np.ndarray
    seams: np.ndarray
    rejected: np.ndarray
    guessed: float

    @cached_property
    def maps(self) -> np.ndarray:
        """Each frame's weights and closeness, then highlights and seams, as channels."""
        count, height, width = self.closeness.shape
        maps = np.empty((height, width, 2 * count + 6), np.float32)

        def fill(start: int, stop: int) -> None:  # a few rows stay in the cache
            rows, part = slice(start, stop), maps[start:stop]
            part[..., 0:-6:2] = np.moveaxis(self.inlier_weights[:, rows], 0, 2)
            part[..., 1:-6:2] = np.moveaxis(self.closeness[:, rows], 0, 2)
            part[..., -6:-3], part[..., -3:] = self.highlights[rows], self.seams[rows]

        over_ranges(fill, height, step=8)
        return maps


def proposals_of(evidence: Evidence, reference: int, fit: RankOne, sensitivity: float) -> Proposals:
    """What there is to choose from, on a coarser grid."""
    height, width = evidence.present.shape[1:]
    shape = Window.whole(width, height, _CHOOSING_SIDE).shape
    return weigh_proposals(evidence.reduced(shape), reference, fit.inliers_at(shape), sensitivity)


def still_anchor(proposals: Proposals, reference: int, shape: tuple[int, ...]) -> np.ndarray:
    """For each working pixel, a frame that shows the scene without movers."""
    return _resized(choose_anchor(proposals, reference), shape)


def chosen_anchor(
    anchor: np.ndarray, choices: Choices, proposals: Callable[[], Proposals]
) -> np.ndarray:
    """Follow a frame where it is taken, and find others where it is forbidden."""
    taken = np.asarray(choices.take.any(0))
    anchor = np.where(taken, choices.take.argmax(0), anchor).astype(np.uint8)
    if not np.take_along_axis(choices.never, anchor[None], 0).any():
        return anchor
    found = proposals()
    shape = found.costs.shape[:2]
    never = np.array([resize(mask.astype(np.float32), shape) > 0 for mask in choices.never])
    others, area = choose_again(found, _resized(anchor, shape), never, _resized(taken, shape) > 0)
    replaced = (_resized(area, anchor.shape) > 0) & ~taken
    return np.where(replaced, _resized(others, anchor.shape), anchor)


def _resized(labels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return cv2.resize(labels.astype(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)


def deghost(evidence: Evidence, anchor: np.ndarray, fit: RankOne, sensitivity: float) -> Deghosted:
    """Give weight to what agrees with the anchor."""
    anchor = nearest_present(anchor, evidence.present)
    strictness = _strictness(fit, anchor, sensitivity)
    followed = planes_of(evidence, anchor)
    still = blur(np.asarray(~evidence.changed.any(0)), _MARGIN)
    jobs: list[Callable[[], Any]] = [
        partial(follow_anchor, evidence, anchor, strictness, margin=_MARGIN),  # the longest
        *(partial(closeness, frame, followed, still) for frame in evidence.planes),
    ]
    found, *close = together(*jobs)
    del jobs, strictness
    inlier_weights = np.array(parallel_map(lambda each: blur(each, _FEATHER), found.inlier_weights))
    highlights = _assumed_highlights(followed, found)
    del followed
    lost = found.guide[CLIPPED] > 0.5
    light = found.guide[LIGHT]
    guide = np.where(lost, np.maximum(light, highlights), light)
    nearness = np.array(close)
    del close
    seams = seam_gains(evidence, inlier_weights, nearness)
    refused = evidence.present & (found.inlier_weights == 0)
    rejected = np.array([np.count_nonzero(mask) / mask.size for mask in refused])
    guessed = float(
        np.mean(refused[0] & lost[..., 1] & (evidence.planes[0][CLIPPED, ..., 1] < 0.5))
    )
    return Deghosted(inlier_weights, nearness, guide, highlights, seams, rejected, guessed)


def _strictness(fit: RankOne, anchor: np.ndarray, sensitivity: float) -> np.ndarray:
    """Where the solver kept one of a frame and the anchor but not the other, less proof will do."""
    inliers = fit.inliers_at(anchor.shape)
    own = np.take_along_axis(inliers, anchor[None], 0)[0]
    for each in inliers:
        each[:] = sensitivity**2 * (1 + np.abs(each - own))
    return inliers


def _assumed_highlights(followed: np.ndarray, found: Agreement) -> np.ndarray:
    """Where a mover hid a highlight in the darker frames, continue the highlight around it.

    The anchor's own white would leave a grey patch in the shape of the mover.
    """
    clipped = followed[CLIPPED, ..., 1] > 0.9
    hidden = clipped & (found.guide[CLIPPED, ..., 1] > 0.5) & (found.inlier_weights[0] == 0)
    if not hidden.any():
        return np.zeros_like(found.guide[LIGHT])
    seen = clipped & ~dilate(hidden, 2)
    return np.asarray(
        push_pull_fill(found.guide[LIGHT], seen.astype(np.float32)) * dilate(hidden, 2)[..., None]
    )
