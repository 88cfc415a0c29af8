"""The robust fit of each pixel's observations to a basis with a row for each photograph."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import WIDE_LANES, load_wide, maximum, splat_wide, store

# Cauchy widths, relative to the pixel's level. Graduated non-convexity avoids bad minima.
GNC_WIDTHS = tuple(np.geomspace(0.3, 0.03, 12))
GLOSS_BIAS = 1.25  # a highlight has a wide faint skirt, so brighter is more suspect
_RELATIVE_RIDGE = 1e-6  # of the trace, so that a degenerate pixel survives rounding
_TINY = 1e-12


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors along the last axis, scaled to length 1."""
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-20))


def regress(
    values: np.ndarray,
    base_weights: np.ndarray,
    basis: np.ndarray,
    widths: Sequence[float] | np.ndarray = GNC_WIDTHS,
    *,
    ridge: float | np.ndarray = 0.0,
    start: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients (rank x pixels) by reweighted least squares, and the weights of the last round.

    Each of the ``widths`` is a round. The first is weighted by the residual of ``start``, a block
    of fitted values; without one, a round with the base weights comes before.
    """
    rank = basis.shape[1]
    first, second = np.tril_indices(rank)
    terms = np.zeros((2, len(first) + 1, len(basis)), np.float32)
    terms[0, : len(first)], terms[1, :rank] = (basis[:, first] * basis[:, second]).T, basis.T
    inverses = 1 / np.array([np.inf, *widths] if start is None else widths, np.float32)
    given = values, base_weights, values if start is None else start
    found, weights = (np.empty((rows, values.shape[1]), np.float32) for rows in (rank, len(basis)))
    blocks = tuple(np.ascontiguousarray(each, np.float32) for each in given)
    _irls(blocks, terms, np.full(rank, ridge, np.float32), inverses, found, weights)
    return found, weights


@kernel
def _irls(
    blocks: tuple[np.ndarray, ...],
    terms: np.ndarray,
    ridge: np.ndarray,
    inverses: np.ndarray,
    found: np.ndarray,
    weights: np.ndarray,
) -> None:
    """A wide vector of pixels goes through all rounds, so that its rows stay in the nearest cache.

    ``terms`` are the products of the basis's columns, as a lower triangle, and then the columns.
    """
    (count, size), rank = weights.shape, len(found)
    own = np.zeros((5, count, WIDE_LANES), np.float32)
    sums = np.zeros((3, terms.shape[1], WIDE_LANES), np.float32)
    values, base_weights, fitted, weighed, pulls = own[0], own[1], own[2], own[3], own[4]
    grams, sides, reduced = sums[0], sums[1], sums[2]
    basis, products, triangle = terms[1], terms[0], rank * (rank + 1) // 2
    for left in range(0, size, WIDE_LANES):
        used = min(WIDE_LANES, size - left)
        for place, block in enumerate(blocks):
            _copy(block.reshape(-1)[left:], size, own[place].reshape(-1), WIDE_LANES, count, used)
        for turn, inverse in enumerate(inverses):
            for k in range(count):
                at = k * WIDE_LANES
                value = load_wide(values, at)
                residual = value if turn else value - load_wide(fitted, at)
                for a in range(rank if turn else 0):
                    residual -= basis[a, k] * load_wide(sides, a * WIDE_LANES)
                residual = maximum(residual, GLOSS_BIAS * residual) * inverse
                weight = load_wide(base_weights, at) / (1 + residual * residual)
                store(weighed, at, weight)
                store(pulls, at, weight * value)
            _sum(products, triangle, weighed, grams)
            _sum(basis, rank, pulls, sides)
            _solve(grams, ridge, reduced, sides)
        _copy(sides.reshape(-1), WIDE_LANES, found.reshape(-1)[left:], size, rank, used)
        _copy(weighed.reshape(-1), WIDE_LANES, weights.reshape(-1)[left:], size, count, used)


@kernel
def _copy(
    source: np.ndarray, pitch: int, target: np.ndarray, other_pitch: int, rows: int, used: int
) -> None:
    for row in range(rows):
        if used == WIDE_LANES:
            store(target, row * other_pitch, load_wide(source, row * pitch))
        else:
            for p in range(used):
                target[row * other_pitch + p] = source[row * pitch + p]


@kernel
def _sum(terms: np.ndarray, count: int, rows: np.ndarray, sums: np.ndarray) -> None:
    """The first ``count`` rows of ``terms @ rows``, in pairs, which fill the registers."""
    for t in range(0, count, 2):
        first = second = splat_wide(0)
        for k in range(len(rows)):
            row = load_wide(rows, k * WIDE_LANES)
            first += terms[t, k] * row
            second += terms[t + 1, k] * row
        store(sums, t * WIDE_LANES, first)
        store(sums, (t + 1) * WIDE_LANES, second)


@kernel
def _solve(grams: np.ndarray, ridge: np.ndarray, reduced: np.ndarray, sides: np.ndarray) -> None:
    """Turn the ``sides`` into the solution, by L D Lᵀ. The ``grams`` become L, and 1 / D."""
    rank, trace = len(ridge), splat_wide(0)
    for a in range(rank):
        trace += _entry(grams, a, a)
    for a in range(rank):
        pivot = _entry(grams, a, a) + (ridge[a] + _RELATIVE_RIDGE * trace)
        side = load_wide(sides, a * WIDE_LANES)
        for b in range(a):
            entry = _entry(grams, a, b)
            for c in range(b):
                entry -= load_wide(reduced, c * WIDE_LANES) * _entry(grams, b, c)
            factor = entry * _entry(grams, b, b)
            store(reduced, b * WIDE_LANES, entry)
            store(grams, _place(a, b), factor)
            pivot -= factor * entry
            side -= factor * load_wide(sides, b * WIDE_LANES)
        store(grams, _place(a, a), 1 / maximum(pivot, ridge[a] + _TINY))
        store(sides, a * WIDE_LANES, side)
    for a in range(rank - 1, -1, -1):
        side = load_wide(sides, a * WIDE_LANES) * _entry(grams, a, a)
        for b in range(a + 1, rank):
            side -= _entry(grams, b, a) * load_wide(sides, b * WIDE_LANES)
        store(sides, a * WIDE_LANES, side)


@kernel
def _place(a: int, b: int) -> int:
    return (a * (a + 1) // 2 + b) * WIDE_LANES


@kernel
def _entry(triangle: np.ndarray, a: int, b: int) -> Any:
    return load_wide(triangle, _place(a, b))
