"""Seeded problems whose answers are known. Shares run from 0 to 1."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from restoration.io.matrices import read_matrix
from restoration.solvers.api import as_matrix

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_OUTLIER_REACH = 5  # outliers are uniform within this many times the typical entry
_STAR_SHARES = (0.06, 0.17, 0.44, 0.79)  # cumulative; people give more high marks than low ones
_FRAMES, _POINTS = 60, 90


@dataclass(frozen=True, eq=False)
class Experiment:
    """A matrix with NaN at its missing entries, and what is known of it.

    With a ``tile``, each column is an image of that shape. In ``tracks``, each column is a point
    and the rows are its x and y by turns. With an ``operator``, only ``measurements`` are known,
    and ``matrix`` is their back-projection.
    """

    matrix: np.ndarray
    truth: np.ndarray | None = None
    rank: int | None = None
    form: Literal["matrix", "picture", "tracks"] = "matrix"
    tile: tuple[int, int] | None = None
    operator: "LinearOperator | None" = None
    measurements: np.ndarray | None = None
    notes: tuple[str, ...] = ()


def uploaded(path: Path, labels: Collection[str] = ()) -> Experiment:
    """A user's matrix, whose truth is not known. Its first "row" or "column" may be ``labels``."""
    table = read_matrix(path)
    matrix = as_matrix(table.matrix, path.name)[int("row" in labels) :, int("column" in labels) :]
    return Experiment(matrix, notes=tuple(table.notes))


def with_gaps(matrix: np.ndarray, missing: float, rng: np.random.Generator) -> np.ndarray:
    """A copy with entries missing at random."""
    return np.where(rng.random(matrix.shape) < missing, np.nan, matrix)


def planted(
    *, rows: int, columns: int, rank: int, outliers: float, missing: float, noise: float, seed: int
) -> Experiment:
    """A product of Gaussian factors. Its entries have unit variance, the unit of ``noise``."""
    rng, rank = np.random.default_rng(seed), min(rank, rows, columns)
    truth = _product(rows, columns, rank, rng)
    matrix = _with_outliers(rng.normal(truth, noise), outliers, rng)
    return Experiment(with_gaps(matrix, missing, rng), truth, rank)


def compressive(*, measured: float, outliers: float, seed: int) -> Experiment:
    """Low rank plus outliers, seen through some cosines of its randomly signed entries."""
    from scipy.fft import dct, idct
    from scipy.sparse.linalg import LinearOperator

    rng, side, rank = np.random.default_rng(seed), 80, 4
    truth = _product(side, side, rank, rng)
    signs = rng.choice([-1.0, 1.0], truth.size)
    kept = rng.permutation(truth.size)[: round(measured * truth.size)]

    def measure(entries: np.ndarray) -> np.ndarray:
        return np.asarray(dct(signs * entries.ravel(), norm="ortho")[kept])

    def spread(values: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(truth.size)
        spectrum[kept] = values.ravel()
        return np.asarray(signs * idct(spectrum, norm="ortho"))

    values = measure(_with_outliers(truth, outliers, rng))
    operator = LinearOperator((kept.size, truth.size), measure, spread, dtype=float)
    matrix = spread(values).reshape(truth.shape) / measured  # unbiased at this scale
    return Experiment(matrix, truth, rank, operator=operator, measurements=values)


def ratings(*, outliers: float, missing: float, seed: int) -> Experiment:
    """One to five stars from hidden tastes of low rank. An outlier is a mark given at random."""
    rng = np.random.default_rng(seed)
    scores = _product(150, 150, 3, rng)
    truth = 1.0 + np.searchsorted(np.quantile(scores, _STAR_SHARES), scores)
    matrix = np.where(rng.random(truth.shape) < outliers, rng.integers(1, 6, truth.shape), truth)
    return Experiment(with_gaps(matrix, missing, rng), truth, 4)  # the mean mark adds a component


def tracks(*, outliers: float, missing: float, noise: float, seed: int) -> Experiment:
    """Points on a body that bends as a camera circles it, each hidden for one run of frames.

    A blend of two shapes in three dimensions, and the camera's drift, make the rank 7.
    """
    rng, time = np.random.default_rng(seed), np.linspace(0, 1, _FRAMES)
    body, bend = rng.uniform(-1, 1, (2, 3, _POINTS))
    shapes = body + 0.25 * np.sin(3 * np.pi * time)[:, None, None] * bend
    turn, tilt = 2.5 * time, 0.5 * np.sin(4 * time)
    across = np.stack([np.cos(turn), np.sin(turn), 0 * turn], 1)
    up = np.stack([-np.sin(turn) * np.sin(tilt), np.cos(turn) * np.sin(tilt), np.cos(tilt)], 1)
    drift = np.stack([2 * time - 1, 0.3 * time**2], 1)[..., None]
    truth = (np.stack([across, up], 1) @ shapes + drift).reshape(-1, _POINTS)
    slips = rng.uniform(-1, 1, (_FRAMES, 2, _POINTS))
    slips *= rng.random((_FRAMES, 1, _POINTS)) < outliers
    matrix = rng.normal(truth, noise) + slips.reshape(truth.shape)
    since = (np.arange(_FRAMES)[:, None] - rng.integers(_FRAMES, size=_POINTS)) % _FRAMES
    matrix[np.repeat(since < missing * _FRAMES, 2, axis=0)] = np.nan
    return Experiment(matrix, truth, 7, "tracks")


def _product(rows: int, columns: int, rank: int, rng: np.random.Generator) -> np.ndarray:
    left, right = rng.standard_normal((rows, rank)), rng.standard_normal((rank, columns))
    return np.asarray(left @ right / np.sqrt(rank))


def _with_outliers(matrix: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    wild = rng.uniform(-_OUTLIER_REACH, _OUTLIER_REACH, matrix.shape)
    return np.where(rng.random(matrix.shape) < share, wild, matrix)
