"""The papers' photometric stereo: the solver's fit of rank three, then least squares."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.pixels import from_float
from restoration.steps.low_rank import Solving
from restoration.steps.photometric.stack import Observations
from restoration.steps.photometric.surface import Surface

_MOST_ENTRIES = 4_000_000  # in one matrix; a larger object is dealt out among several


def fit_low_rank(
    lights: np.ndarray,
    solving: Solving,
    black: float,
    observations: Observations,
    mask: np.ndarray,
    monitor: Monitor,
) -> Surface:
    """Shadows and clipped observations are missing. The coefficients are those of the lights."""
    count, pixels = len(lights), np.flatnonzero(mask)
    scaled, levels = np.zeros((3, mask.size), np.float32), np.zeros(mask.size, np.float32)
    floors, weights = np.zeros_like(levels), np.zeros((count, mask.size), np.uint8)
    tint = np.zeros((mask.size, observations.gains.shape[1]), np.float32)
    parts = -(-len(pixels) * count // _MOST_ENTRIES)
    for part in range(parts):
        some = pixels[part::parts].copy()
        block = observations.block(some)
        seen = block.base_weights > 0.5
        seen |= seen.sum(0) < 3  # too few for a normal, so the shadows must serve
        result = solving.fit(np.where(seen, block.values, np.float32(np.nan)).T, 3, monitor.quiet())
        scaled[:, some] = np.linalg.pinv(lights) @ result.low_rank.T * block.levels
        levels[some], floors[some] = np.maximum(block.levels, black), block.floors
        trust = np.ascontiguousarray(result.weights.T)
        weights[:, some], tint[some] = from_float(trust, np.uint8), observations.tints(some, trust)
        monitor.advance(part + 1, parts)
    albedo = np.linalg.norm(scaled, axis=0)
    normals = np.where(albedo > 0, scaled / np.maximum(albedo, 1e-30), np.eye(3, 1, -2, np.float32))
    planes, vectors = mask.shape, (*mask.shape, -1)
    return Surface(
        observations,
        mask,
        np.ascontiguousarray(normals.T).reshape(vectors),
        albedo.reshape(planes),
        tint.reshape(vectors),
        scaled.reshape(3, *planes),
        levels.reshape(planes),
        floors.reshape(planes),
        weights.reshape(count, *planes),
    )
