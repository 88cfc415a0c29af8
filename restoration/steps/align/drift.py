"""Lets the frames of a time lapse share evidence: a drift is smoother than its measurements."""

import numpy as np

_FEWEST_FRAMES = 8  # to tell a drift from a shake
_JUMP = 3.5  # standard deviations; a longer step is a jump of the stage
_PACES = np.geomspace(0.3, 30, 25)  # of a step, relative to the measurements' error


def smoothed_path(places: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The likeliest N x 2 path through noisy ``places``, as a random walk with drift and jumps.

    The walk's pace is that of greatest likelihood, so unrelated places stay almost as they are.
    """
    if len(places) < _FEWEST_FRAMES or not (errors > 0).all():
        return places
    variances, differences = errors**2 / 2, np.diff(np.eye(len(places)), axis=0)
    steps = differences @ places
    steps -= np.median(steps, 0)
    noise = differences * variances @ differences.T
    spread = max(
        1.48 * float(np.median(np.abs(steps))), float(np.sqrt(np.median(noise.diagonal())))
    )
    usual = np.linalg.norm(steps, axis=1) < _JUMP * spread
    if not usual.any():
        return places
    steps, differences = steps[usual] - steps[usual].mean(0), differences[usual]
    values, axes = np.linalg.eigh(noise[np.ix_(usual, usual)])
    totals = values + np.median(variances) * _PACES[:, None] ** 2
    costs = (np.square(axes.T @ steps).sum(1) / totals + 2 * np.log(totals)).sum(1)
    pulls = axes / totals[costs.argmin()] @ axes.T @ steps
    return np.asarray(places - variances[:, None] * (differences.T @ pulls))
