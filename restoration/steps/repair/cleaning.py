"""Finds and removes the dirt of consecutive frames, twice: dirt drags the flow that finds it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from restoration.base.threads import leaf_stream
from restoration.media.flow import pulled
from restoration.steps.repair.dirt import Removal, remove_spots
from restoration.steps.repair.evidence import Neighbour, Spot
from restoration.steps.repair.flights import grounded
from restoration.steps.repair.motion import find_flows, nearest, places_in, undragged
from restoration.steps.repair.noise import Noise
from restoration.steps.repair.planes import luma
from restoration.steps.repair.spots import find_spots

_CERTAIN = 4.5  # evidence that suffices in a clip with no other dirt
_LIKELY = -0.8  # and in a dirty one
_DIRTY = 0.25, 1.25  # certain spots a frame, between which a clip goes from clean to dirty
_ONE_SIDED = 2.0  # more evidence in a shot's first and last frame, where motion is extrapolated
_MOST_COUNTED = 4  # spots in a frame; a splash does not make a clip dirty
_FILM = 0.6  # spots a frame that other signs of film are worth
_NEIGHBOURS = 4


class Cleaning(NamedTuple):
    """``strength`` is 0 to find no dirt. ``marked(index, spots)`` applies the user's strokes."""

    noise: Noise
    strength: float
    solver: str
    fast: bool
    film: bool
    marked: Callable[[int, list[Spot]], list[Spot]]


def clean(frames: Sequence[np.ndarray], flows: np.ndarray, how: Cleaning) -> list[list[Removal]]:
    """What is to be replaced in each frame."""
    everyone, shift = range(len(frames)), 2 * np.log2(max(how.strength, 1e-3))
    if not (how.strength or any(how.marked(index, []) for index in everyone)):
        return [[] for _ in everyone]
    lumas = originals = list(leaf_stream(luma, frames))

    def spots(least: float) -> list[list[Spot]]:
        if len(frames) < 3 or not how.strength:
            return [[] for _ in everyone]
        find = partial(_spots, frames, originals, lumas, flows, how.noise, least - shift)
        return grounded(list(leaf_stream(find, everyone)), flows, max(lumas[0].shape))

    def removed(
        found: list[list[Spot]], sources: Sequence[np.ndarray], index: int
    ) -> list[Removal]:
        if not (own := how.marked(index, found[index])):
            return []
        others = [
            (sources[other], places_in(flows, index, other, lumas[0].shape))
            for other in nearest(index, len(frames), _NEIGHBOURS)
        ]
        return remove_spots(frames[index], own, others, how.noise, how.solver)

    found = spots(_CERTAIN)
    rate = np.mean([min(len(each), _MOST_COUNTED) for each in found])
    rate += _FILM * (how.film and rate > 0)
    if rate <= _DIRTY[0]:
        return list(leaf_stream(partial(removed, found, frames), everyone))
    least = float(np.interp(rate, _DIRTY, (_CERTAIN, _LIKELY)))
    flows = flows if how.fast else undragged(flows, lumas)
    first = list(leaf_stream(partial(removed, spots(least), frames), everyone))
    if how.fast:
        return first
    cleaner = [with_removals(*pair) for pair in zip(frames, first, strict=True)]
    lumas = list(leaf_stream(luma, cleaner))
    flows = undragged(find_flows(lumas, fine=True), lumas)
    return list(leaf_stream(partial(removed, spots(least), cleaner), everyone))


def certain_spots(frames: Sequence[np.ndarray], noise: Noise) -> int:
    """How many the middle one of three frames has."""
    if len(frames) < 3:
        return 0
    lumas = [luma(frame) for frame in frames]
    return len(_spots(frames, lumas, lumas, find_flows(lumas), noise, _CERTAIN, 1))


def _spots(
    frames: Sequence[np.ndarray],
    originals: Sequence[np.ndarray],
    lumas: Sequence[np.ndarray],
    flows: np.ndarray,
    noise: Noise,
    least: float,
    index: int,
) -> list[Spot]:
    """A like thing is sought in the ``originals``, since it may have been taken for dirt too."""
    frame, others = frames[index], []
    for other in nearest(index, len(lumas), 2):
        places = places_in(flows, index, other, frame.shape[:2])
        view = pulled(lumas[other], places, cv2.INTER_LINEAR)
        others.append(Neighbour(originals[other], places, view))
    least += _ONE_SIDED * (index in (0, len(lumas) - 1))
    return find_spots(frame, originals[index], others, noise, least)


def with_removals(frame: np.ndarray, removals: Sequence[Removal]) -> np.ndarray:
    """A frame with the new values, or itself if there are none."""
    frame = frame.copy() if removals else frame
    for removal in removals:
        frame[removal.box][removal.mask] = removal.values
    return frame
