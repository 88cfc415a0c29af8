"""Singular value shrinkage of many small matrices in white noise of unit variance, with no SVD.

Shrinking the singular values of Y is multiplying it by a function of its Gram matrix Y Y'. The
functions here are built from one inverse and a few products. Each matrix is centred on its mean
row, which is shrunk apart: ``basis`` holds an orthonormal matrix in whose columns that row is
sparse, the first of them constant, and then its transpose.

Batches are count x rows x columns of float32, with both sides a multiple of 16, and are
overwritten.
"""

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import LANES, load, splat, store, total

_ROUNDS = 3  # of McWeeny's iteration; each makes the step half as steep again
_MEAN_CUT = 5.0  # noise variances, below which a coefficient of the mean row is dropped


@kernel
def shrink(matrices: np.ndarray, basis: np.ndarray, cut: float) -> None:
    """Keep the components whose eigenvalue is above ``cut`` times the Marchenko-Pastur edge.

    With A = (I + Y Y' / threshold)^-1, McWeeny's iteration A <- 3 A^2 - 2 A^3 takes A to the
    projector on the components below the threshold. A few rounds leave a smooth step.
    """
    count, rows, columns = matrices.shape
    scale = 1 / (cut * (np.sqrt(rows) + np.sqrt(columns)) ** 2)
    noise, means = np.empty((rows, columns), np.float32), np.zeros((4, columns), np.float32)
    a, square = np.empty((rows, rows), np.float32), np.empty((rows, rows), np.float32)
    cube = np.empty((rows, rows), np.float32)
    for k in range(count):
        matrix = matrices[k]
        _centre(matrix, means[0])
        _gram(matrix, a)
        _resolvent(a, scale, square)
        for _ in range(_ROUNDS):
            _product(a, a, square)
            _product(square, a, cube)
            for at in range(0, a.size, LANES):
                excess = load(square, at) - load(cube, at)
                store(a, at, load(square, at) + 2 * excess)
        _shrink_mean(means, basis, 0, 1 / rows, noise)
        _product(a, matrix, noise)
        _restore(matrix, noise, means[0])


@kernel
def wiener(matrices: np.ndarray, pilots: np.ndarray, basis: np.ndarray, variance: float) -> None:
    """Apply Wiener gains in the singular basis of an earlier estimate P of each matrix.

    The result is Y - (I + P P' / (columns variance))^-1 Y. A pilot has lost some of its signal, for
    which a ``variance`` below 1 makes up.
    """
    count, rows, columns = matrices.shape
    noise, means = np.empty((rows, columns), np.float32), np.zeros((4, columns), np.float32)
    a = np.empty((rows, rows), np.float32)
    for k in range(count):
        matrix, pilot = matrices[k], pilots[k]
        _centre(matrix, means[0])
        _centre(pilot, means[1])
        _gram(pilot, a)
        _resolvent(a, 1 / (variance * columns), noise)
        _shrink_mean(means, basis, 1, 1 / rows, noise)
        _product(a, matrix, noise)
        _restore(matrix, noise, means[0])


@kernel
def _shrink_mean(
    means: np.ndarray, basis: np.ndarray, pilot: int, variance: float, spare: np.ndarray
) -> None:
    """Shrink the first of four rows in the basis, judging by the row ``pilot``."""
    _product(means, basis[0], spare)
    noise, cut = np.float32(variance), np.float32(0 if pilot else _MEAN_CUT * variance)
    for j in range(1, means.shape[1]):
        signal = max(spare[pilot, j] * spare[pilot, j] - cut, np.float32(0))
        spare[0, j] *= signal / (signal + noise)
    _product(spare[:4], basis[1], means)


@kernel
def _centre(matrix: np.ndarray, mean: np.ndarray) -> None:
    rows, columns = matrix.shape
    for j in range(0, columns, LANES):
        share, average = splat(1 / rows), splat(0)
        for i in range(rows):
            average += share * load(matrix, i * columns + j)
        store(mean, j, average)
        for i in range(rows):
            store(matrix, i * columns + j, load(matrix, i * columns + j) - average)


@kernel
def _restore(matrix: np.ndarray, noise: np.ndarray, mean: np.ndarray) -> None:
    rows, columns = matrix.shape
    for i in range(rows):
        for j in range(0, columns, LANES):
            at = i * columns + j
            store(matrix, at, load(matrix, at) - (load(noise, at) - load(mean, j)))


@kernel
def _resolvent(gram: np.ndarray, scale: float, spare: np.ndarray) -> None:
    """(I + scale gram)^-1 in place, by Gauss-Jordan elimination, which needs no pivoting here."""
    size = len(gram)
    for at in range(0, gram.size, LANES):
        store(gram, at, scale * load(gram, at))
    for i in range(size):
        gram[i, i] += np.float32(1)
    for k in range(size):
        pivot = np.float32(1) / gram[k, k]
        for i in range(size):
            spare[0, i], gram[i, k] = gram[i, k], 0
        gram[k, k], spare[0, k] = 1, 0
        for j in range(0, size, LANES):
            row = -pivot * load(gram, k * size + j)
            for i in range(size):
                at = i * size + j
                store(gram, at, load(gram, at) + spare[0, i] * row)
            store(gram, k * size + j, 0 - row)


@kernel
def _gram(matrix: np.ndarray, out: np.ndarray) -> None:
    """out = matrix matrix'. At these sizes BLAS takes twice as long."""
    rows, columns = matrix.shape
    for i in range(0, rows, 2):
        for j in range(0, i + 1, 2):
            p = q = r = s = splat(0)
            for k in range(0, columns, LANES):
                a, b = load(matrix, i * columns + k), load(matrix, (i + 1) * columns + k)
                c, d = load(matrix, j * columns + k), load(matrix, (j + 1) * columns + k)
                p, q = p + a * c, q + a * d
                r, s = r + b * c, s + b * d
            out[i, j] = out[j, i] = total(p)
            out[i, j + 1] = out[j + 1, i] = total(q)
            out[i + 1, j] = out[j, i + 1] = total(r)
            out[i + 1, j + 1] = out[j + 1, i + 1] = total(s)


@kernel
def _product(first: np.ndarray, second: np.ndarray, out: np.ndarray) -> None:
    """out = first second, by blocks of four rows and two vectors, which fill the registers."""
    columns = second.shape[1]
    for i in range(0, len(first), 4):
        for j in range(0, columns, 2 * LANES):
            p = q = r = s = t = u = v = w = splat(0)
            for k in range(len(second)):
                x, y = load(second, k * columns + j), load(second, k * columns + j + LANES)
                a, b = splat(first[i, k]), splat(first[i + 1, k])
                p, q = p + a * x, q + a * y
                r, s = r + b * x, s + b * y
                a, b = splat(first[i + 2, k]), splat(first[i + 3, k])
                t, u = t + a * x, u + a * y
                v, w = v + b * x, w + b * y
            for at, vector in enumerate((p, q, r, s, t, u, v, w)):
                store(out, (i + at // 2) * columns + j + at % 2 * LANES, vector)
