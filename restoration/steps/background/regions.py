"""Parts of a mask that are light or shadow, and no object."""

import cv2
import numpy as np

from restoration.media.filters import close, connected_to, dilate, disc, local_span
from restoration.steps.background.masks import TO_OPPONENT

_OWN_EDGE = 0.45  # an outline's least share of contrast that the background lacks
_GRAIN = 4.0  # levels of contrast or colour that are no evidence
_HARD_SHADOW = (0.25, 0.7)  # of the light is left by the sky when the sun is hidden
_FLAT = 8.0  # levels between neighbours
_PENUMBRA = 3  # pixels
_WINDOWS = 8  # pixels: dark gaps in a body of up to twice this belong to it
_LYING = 1.5  # width to height of a shadow on the ground; dark legs are upright


def outlined(mask: np.ndarray, image: np.ndarray, background: np.ndarray) -> np.ndarray:
    """The regions with an outline of their own. A sky that changes ends at the scene's edges."""
    if not mask.any():
        return mask
    count, regions = cv2.connectedComponents(mask.view(np.uint8))
    rim = mask & dilate(~mask, 1)
    light, usual = (cv2.transform(each, TO_OPPONENT[:1]) for each in (image, background))
    change = cv2.transform(cv2.absdiff(image, background), TO_OPPONENT[:1])
    old, new, coloured = (
        cv2.dilate(local_span(each), disc(1))[rim] for each in (usual, light - usual, change)
    )
    new, owners = np.maximum(new, coloured), regions[rim]
    shares = np.bincount(owners, new / (new + old + _GRAIN), count)
    kept = shares >= _OWN_EDGE * np.bincount(owners, None, count)
    return np.asarray(mask & kept.take(np.asarray(regions, np.intp)))


def without_hard_shadows(mask: np.ndarray, image: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Trim flat, dark areas in the ground's own colour that lie beside an object."""
    if not mask.any():
        return mask
    opponent = cv2.transform(image, TO_OPPONENT)
    seen, usual = opponent[mask], background[mask] @ TO_OPPONENT.T
    ratio = (seen[:, 0] + _GRAIN) / (np.abs(usual[:, 0]) + _GRAIN)
    alike = np.hypot(*(seen[:, 1:] - ratio[:, None] * usual[:, 1:]).T) < _GRAIN
    shade = np.zeros_like(mask)
    shade[mask] = alike & (ratio > _HARD_SHADOW[0]) & (ratio < _HARD_SHADOW[1])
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
