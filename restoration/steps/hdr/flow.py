"""Dense optical flow, which brings the longer exposures back where they only shifted a little.

One homography cannot follow parallax or a swaying subject. Those areas would be rejected, and
their shadows left as noisy as the reference shows them.
"""

from collections.abc import Mapping

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.filters import blur, dilate
from restoration.media.flow import dense_flow, places, pulled
from restoration.media.warps import shift
from restoration.media.window import Window
from restoration.steps.hdr.evidence import LIGHT, VARIANCE, Evidence
from restoration.steps.hdr.motion import detect_motion

# By frame: H x W x 2 steps (x, y), from a pixel of the working grid to its place in that frame.
Flows = Mapping[int, np.ndarray]

_FARTHEST = 0.015  # of the longer side; what moved further has changed its look as well
_ROUND_TRIP = 0.7  # pixels by which the flow there and back may miss its start
_NEAREST = 0.3  # pixels; a smaller shift is not why a frame was rejected
_LEAST_AREA = 0.01  # of the picture: less is not worth comparing the frames again
_SMALLEST_SIDE = 32  # pixels
_FEATHER = 2


def find_flows(evidence: Evidence, reference: int, gains: np.ndarray, anchor: np.ndarray) -> Flows:
    """The flow to each longer exposure, where it differs from a reference that is the ``anchor``.

    It is zero elsewhere, and wherever the flow back does not confirm it.
    """

    def flow_to(index: int) -> np.ndarray | None:
        wanted = evidence.changed[reference:index].any(0) & (anchor == reference)
        if wanted.mean() < _LEAST_AREA or min(wanted.shape) < _SMALLEST_SIDE:
            return None
        greys = _same_tones(evidence.planes[reference], evidence.planes[index], 1 / gains[index])
        there, back = (dense_flow(a, b, wanted.shape) for a, b in (greys, greys[::-1]))
        length, missed = _length(there), _length(there + _moved(back, there))
        wanted &= (missed < _ROUND_TRIP) & (length < _FARTHEST * max(wanted.shape))
        wanted = ~dilate(~wanted, _FEATHER)
        if np.mean(wanted & (length > _NEAREST)) < _LEAST_AREA:
            return None
        return np.asarray(there * blur(dilate(wanted, _FEATHER), _FEATHER / 2)[..., None])

    longer = range(reference + 1, len(gains))
    found = zip(longer, parallel_map(flow_to, longer), strict=True)
    return {index: flow for index, flow in found if flow is not None}


def confined(flows: Flows, area: np.ndarray) -> Flows:
    """The flows, but zero outside an H x W ``area``: a frame that is chosen keeps its own pose."""
    return {index: flow * area[..., None] for index, flow in flows.items()}


def followed(evidence: Evidence, flows: Flows, gains: np.ndarray, sensitivity: float) -> Evidence:
    """The evidence with each frame moved along its flow, and compared with its neighbours again."""
    planes = list(evidence.planes)

    def move(index: int) -> None:
        there, moved = places(flows[index], flows[index].shape), np.empty_like(planes[index])
        for plane, old in zip(moved, planes[index], strict=True):
            plane[:] = pulled(old, there, cv2.INTER_LINEAR)
        planes[index] = moved

    parallel_map(move, flows)
    first, changed = min(flows) - 1, evidence.changed.copy()
    longer = Evidence(planes[first:], evidence.present[first:], changed[first:])
    changed[first:] = detect_motion(longer, gains[first:], sensitivity).changed
    return Evidence(planes, evidence.present, changed)


def along_flow(
    aligned: np.ndarray, image: np.ndarray, matrix: np.ndarray, flow: np.ndarray, window: Window
) -> np.ndarray:
    """An ``aligned`` window of an ``image``, moved further by a flow of the working grid.

    ``matrix`` is the full-size homography. A reduced window is moved within itself.
    """
    height, width = image.shape[:2]
    steps = window.sample(flow, width, height)
    moving = _length(steps) > 0
    if not moving.any():
        return aligned
    steps *= np.float32(width / flow.shape[1] / window.step)
    if window.step > 1:
        return _moved(aligned, steps, cv2.INTER_CUBIC)
    left, top, columns, rows = cv2.boundingRect(moving.view(np.uint8))
    box = np.s_[top : top + rows, left : left + columns]
    to_image = matrix @ shift(window.left + left, window.top + top)
    sampled = pulled(image, cv2.perspectiveTransform(places(steps[box], (rows, columns)), to_image))
    result = aligned.copy()
    np.copyto(result[box], sampled, where=moving[box][..., None])
    return result


def _same_tones(dark: np.ndarray, bright: np.ndarray, white: float) -> list[np.ndarray]:
    """Two sets of planes as uint8 greys, over the range of light that both record."""
    floor = 3 * float(np.sqrt(np.quantile(dark[VARIANCE, ::4, ::4, 1], 0.1))) / white
    greys = (np.clip(each[LIGHT, ..., 1] / white, 0, 1) for each in (dark, bright))
    scale = 255 / np.log1p(1 / floor)
    return [cv2.convertScaleAbs(np.log1p(grey / floor), alpha=scale) for grey in greys]


def _length(flow: np.ndarray) -> np.ndarray:
    return cv2.magnitude(*cv2.split(flow))


def _moved(image: np.ndarray, flow: np.ndarray, method: int = cv2.INTER_LINEAR) -> np.ndarray:
    return pulled(image, places(flow, flow.shape), method)
