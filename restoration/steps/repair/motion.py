"""The motion between consecutive frames, and their views of one another."""

from collections.abc import Sequence

import cv2
import numpy as np

from restoration.base.threads import leaf_stream
from restoration.media.filters import blur, dilate, resize
from restoration.media.flow import dense_flow, flow_image, followed, places, pulled
from restoration.steps.repair.planes import luma

_PIXELS = 130_000  # on which flow is found; more would mostly follow noise
_BROAD_STEP = 16  # pixels of that grid; a median of five such steps ignores any blotch
_AREA = 4.0  # pixels of that grid, over which errors are averaged
_SLIGHT = 0.02  # of white: an error that needs no mending
_UNEXPLAINED = 0.3  # a flow that cuts the error to less than this share has found real motion
_FAVOUR = 1.1


def find_flows(frames: Sequence[np.ndarray], *, fine: bool = False) -> np.ndarray:
    """Frames x 2 x rows x columns x 2: each frame's `dense_flow` to the one before and the next."""
    shape = frames[0].shape[:2]
    small = list(leaf_stream(_reduced, frames))
    flows = np.zeros((len(small), 2, *small[0].shape, 2), np.float32)

    def link(at: int) -> None:
        flows[at, 1] = dense_flow(small[at], small[at + 1], shape, fine=fine)
        flows[at + 1, 0] = dense_flow(small[at + 1], small[at], shape, fine=fine)

    list(leaf_stream(link, range(len(small) - 1)))
    return flows


def _reduced(frame: np.ndarray) -> np.ndarray:
    """Halving comes first, since OpenCV averages many times quicker by a factor of two."""
    plane = luma(np.atleast_3d(frame))
    while plane.size >= 4 * _PIXELS and not any(side % 2 for side in plane.shape):
        plane = resize(plane, (plane.shape[0] // 2, plane.shape[1] // 2))
    return flow_image(plane, _PIXELS)


def nearest(index: int, length: int, count: int) -> list[int]:
    """So many other frames, the nearest first."""
    return sorted(range(length), key=lambda other: abs(other - index))[1 : count + 1]


def places_in(flows: np.ndarray, index: int, other: int, shape: tuple[int, ...]) -> np.ndarray:
    """The ``(x, y)`` of each pixel of one frame in another."""
    return _places(flows, index, other, shape, shape)


def _places(
    flows: np.ndarray, index: int, other: int, shape: tuple[int, ...], grid: tuple[int, ...]
) -> np.ndarray:
    way = int(other > index)
    flow = flows[index, way]
    for between in range(index, other, 2 * way - 1)[1:]:
        flow = followed(flow, flows[between, way], shape)
    return places(
        cv2.multiply(flow, np.array([grid[1] / shape[1], grid[0] / shape[0], 0, 0])), grid
    )


def undragged(flows: np.ndarray, lumas: Sequence[np.ndarray]) -> np.ndarray:
    """The flows, mended where a blotch has pulled them towards whatever looks most like it.

    Apart from the camera's shake, things move much as they did a few frames before and after. That
    usual motion is taken where the flow fails to explain a frame anyway, and the two neighbours
    agree better under it.
    """
    length, grid, shape = len(flows), flows.shape[2:4], lumas[0].shape
    if length < 3:
        return flows
    small = list(leaf_stream(lambda each: resize(each, grid), lumas))
    broad = np.array([[_broad(each) for each in pair] for pair in flows])
    local = flows - np.array([[resize(each, grid) for each in pair] for pair in broad])
    usual = flows - local

    def settle(index: int) -> None:
        for way in range(2):
            pairs = sorted(range(1 - way, length - way), key=lambda at: abs(at - index))
            usual[index, way] += _median([local[at, way] for at in pairs[:5]])

    def mend(index: int) -> np.ndarray:
        errors = []
        for motion in (flows, usual):
            first, second = (
                pulled(small[other], _places(motion, index, other, shape, grid), cv2.INTER_LINEAR)
                for other in nearest(index, length, 2)
            )
            own = np.minimum(np.abs(first - small[index]), np.abs(second - small[index]))
            errors.append([blur(each, _AREA) for each in (own, np.abs(first - second))])
        (ours, between), (its, its_between) = errors
        dragged = (ours > np.maximum(_UNEXPLAINED * its, _SLIGHT)) & (
            its_between < _FAVOUR * between
        )
        return np.where(dilate(dragged, 3)[..., None], usual[index], flows[index])

    list(leaf_stream(settle, range(length)))
    return np.array(list(leaf_stream(mend, range(length))))


def _broad(flow: np.ndarray) -> np.ndarray:
    coarse = resize(flow, tuple(max(side // _BROAD_STEP, 1) for side in flow.shape[:2]))
    return cv2.merge([cv2.medianBlur(each, 5) for each in cv2.split(coarse)])


def _median(arrays: list[np.ndarray]) -> np.ndarray:
    """By a sorting network, which for so few is many times quicker than `numpy.median`."""
    for last in range(len(arrays) - 1, (len(arrays) - 1) // 2 - 1, -1):
        for at in range(last):
            pair = arrays[at : at + 2]
            arrays[at : at + 2] = np.minimum(*pair), np.maximum(*pair)
    return arrays[(len(arrays) - 1) // 2]
