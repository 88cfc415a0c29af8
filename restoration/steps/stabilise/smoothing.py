"""Whittaker's smoother: the path nearest to a measured one whose differences are small.

It minimises ``|shake|² + stiffness * |D (path - shake)|²``, where ``D`` takes second differences,
so that a steady pan costs nothing, or first differences, so that only standing still does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

_MOST_ITERATIONS = 300  # it usually takes 10 to 50
_GAP = 1e-4  # mean of slack times multiplier, in squared pixels, at which the optimum is reached
_CENTRING, _STEP_BACK = 0.1, 0.99  # of the interior-point method
_STIFFEST = 1e10  # beyond it, double precision loses the path


class Series(NamedTuple):
    """A ``path`` (frames first) of which a swing of ``period`` frames is halved.

    ``order`` is that of the differences, and ``weight`` multiplies its part of the objective.
    """

    path: np.ndarray
    period: float
    order: int = 2
    weight: float = 1.0


def shake_of(series: Series) -> np.ndarray:
    """The path less its smoothed self."""
    flat = series.path.reshape(len(series.path), -1)
    if len(flat) <= series.order:
        return np.zeros(series.path.shape)
    shake = solveh_banded(_bands(series), _pull(series, flat), lower=True)
    return np.asarray(shake.reshape(series.path.shape))


def bounded_shake(series: Sequence[Series], rules: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Frames x series: `shake_of` several paths at once, with ``rules @ shake[k] <= bounds[k]``.

    Clipping would leave a jerk at each bound; this takes the smoothest detour. It is a primal-dual
    interior-point method, each of whose steps solves one banded system.
    """
    count, width = len(bounds), len(series)
    bands = np.zeros((width * max(each.order for each in series) + 1, count, width))
    for place, each in enumerate(series):
        bands[: width * each.order + 1 : width, :, place] = _bands(each)
    scale = 1 + max(np.abs(shake_of(each)).max() for each in series)
    shake, slack = np.zeros((count, width)), np.maximum(bounds, scale)
    # Forces that start below what the bounds will need to exert grow only slowly.
    forces = np.full_like(slack, scale + max(np.abs(_pull(s, s.path)).max() for s in series))
    for _ in range(_MOST_ITERATIONS):
        gap, excess = np.mean(slack * forces), shake @ rules.T + slack - bounds
        if max(gap, np.abs(excess).max()) < _GAP:
            break
        newton, stiffness = bands.copy(), forces / slack
        for below in range(width):
            newton[below, :, : width - below] += stiffness @ (
                rules[:, below:] * rules[:, : width - below]
            )
        pulls = [
            _pull(each, each.path - own) - each.weight * own
            for each, own in zip(series, shake.T, strict=True)
        ]
        push = _CENTRING * gap / slack + stiffness * excess
        descent = (np.column_stack(pulls) - push @ rules).ravel()
        move = solveh_banded(newton.reshape(len(bands), -1), descent, lower=True).reshape(-1, width)
        closer = move @ rules.T
        freed, change = -excess - closer, push + stiffness * closer - forces
        length = _STEP_BACK / max((-freed / slack).max(), (-change / forces).max(), _STEP_BACK)
        shake, slack, forces = (
            shake + length * move,
            slack + length * freed,
            forces + length * change,
        )
    return shake


def _taps(series: Series) -> np.ndarray:
    """A row of ``D``, times the root of the stiffness and the weight."""
    stiffness = min((series.period / (2 * np.pi)) ** (2 * series.order), _STIFFEST)
    row = np.diff(np.eye(series.order + 1), series.order)[:, 0]
    return np.asarray(row * np.sqrt(stiffness * series.weight))


def _bands(series: Series) -> np.ndarray:
    """The lower bands of ``weight * (I + stiffness DᵀD)``."""
    taps, rows = _taps(series), max(len(series.path) - series.order, 0)
    bands = np.zeros((len(taps), len(series.path)))
    for first, second in zip(*np.triu_indices(len(taps)), strict=True):
        bands[second - first, first : first + rows] += taps[first] * taps[second]
    bands[0] += series.weight
    return bands


def _pull(series: Series, path: np.ndarray) -> np.ndarray:
    """``weight * stiffness DᵀD path``."""
    taps, pull = _taps(series), np.zeros(path.shape)
    differences = taps[-1] * np.diff(path, series.order, axis=0)
    for first, tap in enumerate(taps):
        pull[first : first + len(differences)] += tap * differences
    return pull
