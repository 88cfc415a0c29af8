"""Follows a hole's pixels both ways to the frames that show them (Huang et al. 2016)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.flow import pulled
from restoration.steps.inpaint.clips.blending import RING, Blend
from restoration.steps.inpaint.clips.motion import Hop
from restoration.steps.inpaint.clips.regions import Crop, boxes_around

Path = Sequence[tuple[Hop, Crop]]

# Frames away. Far sources are more alike than near ones, so fewer of them are tried.
_DISTANCES = frozenset({1, 2, 3, 4, 6, 8, 11, 16, 22, 30})
_LEAST_GAIN = 0.15  # of what is still hidden, which a source must show to be worth registering
_AGEING = 0.1  # by which each frame of distance raises a source's error
_FLOW_DOUBT = 2.0  # completed flow fits the ring by design, so its error there flatters it
_FLOW_CELLS, _PLANE_CELLS = 3, 4  # the finest pyramid level at which each is corrected


@dataclass(frozen=True, eq=False)
class Link:
    """A crop, with the hops from the frame before and ``back`` to it, unless a cut is between."""

    crop: Crop
    onward: Hop | None = None
    back: Hop | None = None


def propagated(links: Sequence[Link], target: int) -> tuple[np.ndarray, np.ndarray]:
    """The pixels of one of consecutive frames, filled from the others; and those left unseen."""
    crop = links[target].crop
    pixels, unseen = crop.pixels.copy(), crop.hole.copy()
    for box in boxes_around(crop.view.known == 0, RING):
        blend = Blend(crop, box)
        for way in (1, -1):
            path = list(_path(links, target, way))
            _gather(blend, path, None)
            for plane in path[0][0].planes if path else ():
                _gather(blend, path, _layer(path, plane, blend.here.mean((0, 1), keepdims=True)))
        blend.paste(pixels, unseen)
    return pixels, unseen


def _path(links: Sequence[Link], start: int, way: int) -> Iterator[tuple[Hop, Crop]]:
    """Each further frame of the shot, with the hop that leads to it."""
    for index in range(start + way, len(links) if way > 0 else -1, way):
        hop = links[index].onward if way > 0 else links[index + 1].back
        if hop is None:
            return
        yield hop, links[index].crop


def _layer(path: Path, first: np.ndarray, middle: np.ndarray) -> Iterator[np.ndarray]:
    """Each hop's plane that moves a place most like the one before."""
    plane = first
    for hop, _ in path:
        before = cv2.perspectiveTransform(middle, plane)
        jerks = [np.linalg.norm(cv2.perspectiveTransform(middle, p) - before) for p in hop.planes]
        plane = hop.planes[int(np.argmin(jerks))]
        yield plane


def _gather(blend: Blend, path: Path, planes: Iterator[np.ndarray] | None) -> None:
    """Add the sources along a layer's ``planes``, or else along the flow."""
    hidden, there, plane = blend.hole.copy(), blend.here, np.eye(3)
    for distance, (hop, source) in enumerate(path, 1):
        if planes is None:
            there = there + pulled(hop.flow, there, cv2.INTER_LINEAR)
        else:
            plane = next(planes) @ plane
        last = distance == len(path)
        if distance not in _DISTANCES and not last:
            continue
        moved = cv2.perspectiveTransform(there, plane) if planes else there
        gain = np.count_nonzero(source.view.shows(moved) & hidden)
        if gain <= (0 if last else _LEAST_GAIN * np.count_nonzero(hidden)):
            continue
        there = blend.registered(source, moved, _PLANE_CELLS if planes else _FLOW_CELLS)
        doubt = (1 + _AGEING * distance) * (1 if planes else _FLOW_DOUBT)
        hidden &= ~blend.add(source, there, doubt)
        plane = np.eye(3)
        if not hidden.any():
            return
