"""A start for the non-negative variants."""

import numpy as np

_SAMPLE_ROWS = 2000
_MOST_ROUNDS = 300
_SETTLED = 1e-5  # relative change of the right factor
_FLOOR = 1e-9  # a component that reached zero could never return


def non_negative_factors(
    left: np.ndarray, right: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Non-negative factors whose product is near ``left @ right``, which is never formed.

    They are improved one component at a time (hierarchical alternating least squares). That
    takes many rounds, but a round costs far less than a pass over the data.
    """
    rng = np.random.default_rng(seed)
    sample = left[rng.permutation(len(left))[:_SAMPLE_ROWS]].T
    found, mixtures = rng.random(right.shape), np.zeros(sample.shape)
    for _ in range(_MOST_ROUNDS):
        before = found.copy()
        _sweep(mixtures, found @ found.T, found @ right.T @ sample)
        _sweep(found, mixtures @ mixtures.T, mixtures @ sample.T @ right)
        if np.linalg.norm(found - before) <= _SETTLED * np.linalg.norm(found):
            break
    found /= np.linalg.norm(found, axis=1, keepdims=True)
    return np.ascontiguousarray((left @ (right @ np.linalg.pinv(found))).clip(0)), found


def _sweep(factor: np.ndarray, gram: np.ndarray, moments: np.ndarray) -> None:
    for k, row in enumerate(factor):
        np.maximum(row + (moments[k] - gram[k] @ factor) / gram[k, k], _FLOOR, out=row)
