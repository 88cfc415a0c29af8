"""Fits rows one by one to a known short factor."""

import math
from collections.abc import Iterable

import numpy as np

from restoration.solvers.auto.factors import ridge_of
from restoration.solvers.auto.mixture import Entries, Mixture
from restoration.solvers.regression import regress
from restoration.solvers.tiles import by_rows

_BLOCK_ENTRIES = 60_000
_DOUBTFUL_SHARE = 0.3
_MOST_LOST = 30  # more such rows mean a wrong model, not bad luck
_HIGHEST_GUESSED_RANK = 16  # beyond it, a random choice of entries is almost never clean
_GUESSES_PER_RANK, _RANSAC_ENTRIES = 600, 300
_CLEARLY_BETTER = 5.0  # in log likelihood


def fit_rows(
    data: np.ndarray, right: np.ndarray, like: np.ndarray, mixture: Mixture
) -> tuple[np.ndarray, np.ndarray]:
    """The left factor of ``data``, resembling ``like``, and each entry's chance of being an inlier.

    The noise level starts near the outliers' scale and falls: the more outliers, the more slowly.
    """
    hottest = max(mixture.breadth / 3, mixture.noise)
    halvings = min(math.log2(hottest / mixture.noise), 8)
    rounds = math.ceil(halvings * max(1, 10 * (1 - mixture.share) ** 1.5))
    noises = [*np.geomspace(hottest, hottest / 2**halvings, rounds + 1), mixture.noise]
    right = np.ascontiguousarray(right)
    left = np.empty((len(data), like.shape[1]), data.dtype)
    inlier = np.empty(data.shape, data.dtype)
    typical = (right @ np.median(like, 0)).astype(data.dtype)
    spread = (np.square(right) @ like.var(0) + hottest**2).astype(data.dtype)

    ridge = ridge_of(like, mixture.noise)

    def fit_block(rows: slice) -> None:
        entries = Entries(data[rows])
        entries.weights /= 1 + np.square(entries.values - typical) / spread
        left[rows] = anneal(entries, right, ridge, mixture, noises)[0]
        inlier[rows] = entries.inlier

    by_rows(fit_block, data.shape, _BLOCK_ENTRIES)
    return left, inlier


def anneal(
    entries: Entries,
    basis: np.ndarray,
    ridge: np.ndarray,
    mixture: Mixture,
    noises: Iterable[float],
    *,
    judged: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """`regress`, after weighing the entries against the mixture at each of ``noises`` in turn."""
    certain = np.zeros_like(entries.values)
    for noise in noises:
        hot_ridge = ridge * (noise / mixture.noise) ** 2
        rows, variances = regress(entries.values, entries.weights, basis, hot_ridge, judged=True)
        entries.weigh(rows @ basis.T, variances, certain, mixture.widened(noise))
    return regress(entries.values, entries.weights, basis, ridge, judged=judged)


def better_rows(
    data: np.ndarray, right: np.ndarray, left: np.ndarray, mixture: Mixture
) -> tuple[np.ndarray, int]:
    """``left`` with the rows replaced that a fresh fit clearly improves, and their number."""
    before = _likelihood(data - left @ right.T, mixture)
    mean = before / np.maximum(np.count_nonzero(~np.isnan(data), 1), 1)
    doubtful = np.argsort(mean, kind="stable")[: math.ceil(_DOUBTFUL_SHARE * len(data))]
    improved = left.copy()

    def offer(rows: np.ndarray, fresh: np.ndarray) -> None:
        after = _likelihood(data[rows] - fresh @ right.T, mixture)
        better = after > before[rows] + _CLEARLY_BETTER
        improved[rows[better]], before[rows[better]] = fresh[better], after[better]

    offer(doubtful, fit_rows(data[doubtful], right, left, mixture)[0])
    near = np.abs(data[doubtful] - improved[doubtful] @ right.T) < 3 * mixture.noise
    lost = doubtful[near.sum(1) < 0.7 * mixture.share * (~np.isnan(data[doubtful])).sum(1)]
    if 0 < len(lost) <= _MOST_LOST and left.shape[1] <= _HIGHEST_GUESSED_RANK:
        guesses = [_by_ransac(data[row], right, mixture) for row in lost]
        offer(lost, np.array(guesses, left.dtype))
    return improved, int(np.any(improved != left, 1).sum())


def _likelihood(residuals: np.ndarray, mixture: Mixture) -> np.ndarray:
    bell, broad = mixture.densities(residuals)
    return np.asarray(np.nansum(np.log(bell + broad), -1))


def _by_ransac(row: np.ndarray, right: np.ndarray, mixture: Mixture) -> np.ndarray:
    """The best of many exact fits to random entries, for a row with too many outliers to anneal."""
    rng, rank = np.random.default_rng(0), right.shape[1]
    seen = rng.permutation(np.flatnonzero(~np.isnan(row)))[:_RANSAC_ENTRIES]
    values, basis = row[seen].astype(float), right[seen].astype(float)
    picks = rng.integers(len(seen), size=(_GUESSES_PER_RANK * rank, rank))
    weights = np.zeros((len(picks), len(seen)))
    np.put_along_axis(weights, picks, 1, 1)
    ridge = 1e-9 * np.square(basis).mean() + 1e-30
    for width, kept in ((4, 30), (3, 30), (2, 30), (1, 1)):
        guesses = regress(np.broadcast_to(values, weights.shape), weights, basis, ridge)[0]
        allowed = np.square(width * mixture.noise)
        closeness = allowed / (np.square(values - guesses @ basis.T) + allowed)
        best = np.argsort(-closeness.sum(1))[:kept]
        guesses, weights = guesses[best], np.square(closeness[best])
    return np.asarray(guesses[0])
