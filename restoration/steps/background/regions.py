"""Parts of a mask that are light or shadow, and no object."""

import cv2
import numpy as np

from restoration.media.filters import close, connected_to, dilate, disc, local_span, marked_box
from restoration.steps.background.masks import TO_OPPONENT

_OWN_EDGE = 0.45  # an outline's least share of contrast that the background lacks
_HIDDEN = 0.25  # of the detail behind a region; light would leave it
_STAYED = 0.5  # of its distance from the background, within which a region is the plate's
_GRAIN = 4.0  # levels of contrast or colour that are no evidence
_HARD_SHADOW = (0.25, 0.7)  # of the light is left by the sky when the sun is hidden
_FLAT = 8.0  # levels between neighbours
_PENUMBRA = 3  # pixels
_WINDOWS = 8  # pixels: dark gaps in a body of up to twice this belong to it
_LYING = 1.5  # width to height of a shadow on the ground; dark legs are upright


def changed(
    mask: np.ndarray, image: np.ndarray, background: np.ndarray, plate: np.ndarray
) -> np.ndarray:
    """The regions that are more than a change of light, which a sky does not share with the ground.

    A sky that changes alone has no outline of its own: it ends at the scene's edges. One that
    stays while the ground changes is more like the ``plate`` than like the relit ``background``.
    What is close to the lens has no outline either, but it hides the scene's detail.
    """
    if not (box := marked_box(mask, 3)):
        return mask
    kept = np.zeros_like(mask)
    mask, image, background, plate = mask[box], image[box], background[box], plate[box]
    count, regions = cv2.connectedComponents(mask.view(np.uint8))
    rim, inside = np.flatnonzero(mask & dilate(~mask, 1)), np.flatnonzero(mask)
    light, usual, change, unlit = (
        cv2.transform(each, TO_OPPONENT[:1])
        for each in (image, background, cv2.absdiff(image, background), cv2.absdiff(image, plate))
    )
    detail = local_span(usual)
    old, new, coloured = (
        cv2.dilate(each, disc(1)).take(rim)
        for each in (detail, local_span(light - usual), local_span(change))
    )
    new, owners = np.maximum(new, coloured), regions.take(rim)
    shares = np.bincount(owners, new / (new + old + _GRAIN), count)
    outlined = shares >= _OWN_EDGE * np.bincount(owners, None, count)
    owners = np.asarray(regions.take(inside), np.intp)
    stayed = np.bincount(owners, (unlit - _STAYED * change).take(inside), count) < 0
    hiding = np.zeros(count, bool)
    if not outlined[1:].all():
        there = detail.take(inside)
        ratio = (light.take(inside) + _GRAIN) / (np.abs(usual.take(inside)) + _GRAIN)
        lost = np.maximum(there - (local_span(light).take(inside) + _GRAIN) / ratio, 0)
        hiding = np.bincount(owners, lost - _HIDDEN * (there + _GRAIN), count) > 0
    kept[box].flat[inside] = ((outlined | hiding) & ~stayed).take(owners)
    return kept


def without_hard_shadows(mask: np.ndarray, image: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Trim flat, dark areas in the ground's own colour that lie beside an object."""
    if not (box := marked_box(mask, 2 * _WINDOWS)):
        return mask
    kept = mask.copy()
    kept[box] = _trimmed(mask[box], image[box], background[box])
    return kept


def _trimmed(mask: np.ndarray, image: np.ndarray, background: np.ndarray) -> np.ndarray:
    opponent, inside = cv2.transform(image, TO_OPPONENT), np.flatnonzero(mask)
    seen, usual = (
        each.reshape(-1, 3).take(inside, 0).T
        for each in (opponent, cv2.transform(background, TO_OPPONENT))
    )
    ratio = (seen[0] + _GRAIN) / (np.abs(usual[0]) + _GRAIN)
    alike = (seen[1] - ratio * usual[1]) ** 2 + (seen[2] - ratio * usual[2]) ** 2 < _GRAIN**2
    shade = np.zeros(mask.shape, bool)
    shade.ravel()[inside] = alike & (ratio > _HARD_SHADOW[0]) & (ratio < _HARD_SHADOW[1])
    shade = _opened(shade & (local_span(cv2.extractChannel(opponent, 0)) < _FLAT), 1)
    if not shade.any():
        return mask
    body = _opened(mask & ~dilate(shade, _PENUMBRA), 2)
    rest = mask & ~dilate(close(body, _WINDOWS), 2) & connected_to(mask, body)
    _, regions, boxes, _ = cv2.connectedComponentsWithStats(rest.view(np.uint8))
    lying = boxes[:, cv2.CC_STAT_WIDTH] > _LYING * boxes[:, cv2.CC_STAT_HEIGHT]
    return np.asarray(mask & ~(connected_to(rest, shade) & lying.take(regions) & rest))


def _opened(mask: np.ndarray, radius: int) -> np.ndarray:
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, disc(radius)).view(bool)
