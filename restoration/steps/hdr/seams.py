"""Hides the steps in brightness and colour that appear where a frame's weight ends.

No response curve makes the frames agree exactly, least of all in crushed shadows. So an area that
is merged from fewer frames than its surroundings would show as a patch, or as a ring round an edge.
"""

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.filters import blur, resize
from restoration.media.window import Window
from restoration.steps.hdr.curves import brightest
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, VARIANCE, Evidence

_SIDE = 640  # the correction is found on a copy no longer than this
_CELL = 4  # pixels of that copy, over which a frame's offset is averaged first
_REACH = 3.0  # cells
_FADING = 0.05  # with a smaller share of comparable pixels around it, an offset fades out
_LARGEST = 0.3  # of a value; more is a change in the scene
_TINY = np.float32(1e-30)


def seam_gains(evidence: Evidence, trust: np.ndarray, closeness: np.ndarray) -> np.ndarray:
    """H x W x 3 factors for a merge with these N x H x W weights.

    They amount to moving each frame by its smooth offset from the merge, which is measured where
    other frames take part.
    """
    full = trust.shape[1:]
    shape = Window.whole(full[1], full[0], _SIDE).shape
    cells = (-(-shape[0] // _CELL), -(-shape[1] // _CELL))

    def reduced(index: int) -> tuple[np.ndarray, ...]:
        light, variance, clipped = (
            resize(evidence.planes[index][plane], shape) for plane in (LIGHT, VARIANCE, CLIPPED)
        )
        usable = np.maximum(1 - 2 * brightest(clipped), 0)
        kept = resize(trust[index] * trust[index] * trust[index] * closeness[index], shape)
        return light, kept * usable, usable / variance[..., 1], kept

    lights, valid, precisions, kept = zip(*parallel_map(reduced, range(len(trust))), strict=True)
    plain, shares = _shares(np.array(precisions)), _shares(np.multiply(precisions, kept))
    merged = np.einsum("nyxc,nyx->yxc", np.array(lights), shares)
    recorded = shares.any(0)

    def around(values: np.ndarray) -> np.ndarray:
        return blur(resize(values, cells), _REACH)

    def correction(index: int) -> np.ndarray:
        level = brightest(cv2.max(merged, lights[index])) + np.float32(1e-9)
        compared = valid[index] * (1 - shares[index]) * recorded
        # Dark pixels decide, so that a bright neighbour's offset cannot swamp them.
        weight = compared / (level * level)
        total = around(weight) + _FADING * around(1 / (level * level))
        offset = around((merged - lights[index]) * weight[..., None]) / total[..., None]
        return np.asarray(resize(offset, shape) * shares[index][..., None])

    change = sum(parallel_map(correction, range(len(trust)))) / (merged + _TINY)
    displaced = np.minimum(np.abs(shares - plain).sum(0), 1) * np.minimum(sum(valid) * 4, 1)
    return resize(1 + np.clip(change, -_LARGEST, _LARGEST) * displaced[..., None], full)


def _shares(weights: np.ndarray) -> np.ndarray:
    return np.asarray(weights / (weights.sum(0) + _TINY))
