"""Removes dirt: patches along the motion form matrices of rank one, and dirt is their outliers."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.filters import connected_to, dilate
from restoration.media.flow import pulled
from restoration.solvers.batched.rank_one import fit_rank_one
from restoration.steps.repair.evidence import LEAST_NOISE, Box, Spot, ring_around, scale_of
from restoration.steps.repair.noise import Noise

_TILE = 32  # pixels along a patch's side
_OUTLIER = 2.5  # deviations
_SURELY = 0.3  # of a spot's contrast is an outlier, however ill its surroundings match
_WORSE = 1.6  # a neighbour that matches so many times worse than the best is left out


class Removal(NamedTuple):
    """Where a frame was repaired, in a ``box``: new ``values`` and the ``weights`` of the old."""

    box: Box
    mask: np.ndarray
    values: np.ndarray
    weights: np.ndarray


def remove_spots(
    frame: np.ndarray,
    spots: Sequence[Spot],
    others: Sequence[tuple[np.ndarray, np.ndarray]],
    model: Noise,
    solver: str,
) -> list[Removal]:
    """``others`` are neighbouring frames, each with the places of this frame's pixels in it.

    A spot with no contrast was painted, and is replaced whatever the solver thinks of it.
    """
    if not spots:
        return []
    scale = scale_of(frame.shape)
    noises = [float(model.in_luma(frame[spot.box].mean())) + LEAST_NOISE for spot in spots]
    dirty = np.zeros(frame.shape[:2], bool)
    for spot in spots:
        dirty[spot.box] |= dilate(spot.mask, scale)
    stacks = [
        _stack(frame, spot, ~dirty[spot.box], others, noise)
        for spot, noise in zip(spots, noises, strict=True)
    ]
    # Scaling each pixel by its own tolerance keeps the rank, and gives the solver one threshold.
    tiles = [_tiles(stack / tolerance[..., None]) for stack, tolerance in stacks]
    fits = fit_rank_one(np.concatenate(tiles), solver)
    ends = np.cumsum([len(each) for each in tiles])[:-1]
    parts = zip(*(np.split(each[:, 0], ends) for each in fits), strict=True)
    removals = []
    for spot, noise, (stack, tolerance), (low_rank, weights) in zip(
        spots, noises, stacks, parts, strict=True
    ):
        fit = _whole(low_rank, stack[0].shape) * tolerance[..., None]
        weights = _whole(weights, stack[0].shape).mean(2)
        if spot.contrast:
            outliers = (weights < 0.5) & (spot.contrast * (stack[0] - fit).mean(2) > 0)
            found = connected_to(outliers & dilate(spot.mask, 3 * scale), spot.mask)
            mask = dilate(found, scale)
        else:
            mask, weights = spot.mask, np.zeros_like(weights)
        if mask.any():
            values = _blended(stack, mask, ~dirty[spot.box], scale, noise)
            removals.append(Removal(spot.box, mask, values[mask], np.minimum(weights[mask], 0.5)))
    return removals


def _stack(
    frame: np.ndarray,
    spot: Spot,
    valid: np.ndarray,
    others: Sequence[tuple[np.ndarray, np.ndarray]],
    noise: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The box in this frame and the others, and how far each pixel may be off and be no outlier."""
    own = frame[spot.box]
    stack = np.array([own, *(pulled(image, places[spot.box]) for image, places in others)])
    ring = ring_around(spot.mask, scale_of(frame.shape)) & valid
    if not (others and ring.any()):
        return stack, np.full(own.shape[:2], _SURELY * abs(spot.contrast) + noise, np.float32)
    gaps = own[ring] - stack[1:, ring]
    offsets = np.median(gaps, 1, keepdims=True)
    errors = np.abs(gaps - offsets).mean((1, 2)) + noise
    stack[1:] += offsets[:, None]
    order = np.argsort(errors)
    stack[1:] = stack[1:][order]
    stack[3:][errors[order[2:]] > _WORSE * errors.min()] = np.nan
    spread = cv2.blur(np.abs(stack[1] - stack[min(2, len(others))]).mean(2), (3, 3))
    tolerance = np.minimum(_OUTLIER * (noise + spread / 2), _SURELY * abs(spot.contrast))
    return stack, np.maximum(tolerance, _OUTLIER * noise)


def _tiles(stack: np.ndarray) -> np.ndarray:
    """Patches x frames x samples, with NaN beyond the box."""
    count, height, width, channels = stack.shape
    padding = (0, 0), (0, -height % _TILE), (0, -width % _TILE), (0, 0)
    grid = np.pad(stack, padding, constant_values=np.nan)
    grid = grid.reshape(count, -1, _TILE, grid.shape[2] // _TILE, _TILE, channels)
    return grid.transpose(1, 3, 0, 2, 4, 5).reshape(-1, count, _TILE**2 * channels)


def _whole(patches: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    height, width, channels = shape
    grid = patches.reshape(-(-height // _TILE), -1, _TILE, _TILE, channels).swapaxes(1, 2)
    return grid.reshape(len(grid) * _TILE, -1, channels)[:height, :width]


def _blended(
    stack: np.ndarray, mask: np.ndarray, valid: np.ndarray, scale: int, noise: float
) -> np.ndarray:
    """The neighbours' detail, as far as they explain the ring, on a fill from the frame itself."""
    own, views = stack[0], stack[1:][np.isfinite(stack[1:, 0, 0, 0])]
    ring = dilate(mask, 4 * scale) & ~mask & valid
    detail = np.zeros_like(own)
    if len(views) and ring.any():
        errors = np.square(views[:, ring] - own[ring]).mean((1, 2)) + noise**2
        shares = errors**-2 / np.sum(errors**-2)
        mean = np.tensordot(shares.astype(np.float32), views, 1)
        ours, theirs = (each[ring] - each[ring].mean(0) for each in (own, mean))
        share = (np.mean(ours * theirs) + noise**2) / (np.mean(theirs**2) + noise**2)
        detail = mean * np.float32(np.clip(1.1 * share, 0, 1))
    return detail + membrane(own - detail, valid & ~mask)


def membrane(values: np.ndarray, known: np.ndarray, octaves: int | None = None) -> np.ndarray:
    """Continue values into a hole, each from the nearest that are known, within so many octaves."""
    weights = known.astype(np.float32)
    both = np.dstack([values * weights[..., None], weights])
    total = np.zeros_like(both)
    for sigma in 0.8 * 2.0 ** np.arange(octaves or max(np.log2(min(known.shape)) - 1, 1)):
        total += cv2.GaussianBlur(both, (0, 0), sigma) / np.float32(sigma**3)
    return np.asarray(total[..., :-1] / np.maximum(total[..., -1:], 1e-20))
