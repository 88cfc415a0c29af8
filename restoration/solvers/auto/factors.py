"""Updates of the two factors: their ridge, growth and pruning."""

import math

import numpy as np

_EDGE_MARGIN = 1.1  # over the largest singular value that pure noise would give
_UNUSED_SHARE, _UNUSED_SIZE = 0.8, 0.03  # of rows, and of the component's root mean square
_PEERS = 0.8  # components this strong, relative to the strongest, are added along with it
_WEAKEST = 0.6  # of the Marchenko-Pastur edge; the ridge shrinks pure noise below this


def ridge_of(factor: np.ndarray, noise: float) -> np.ndarray:
    """Each component's ridge: the noise's variance over its own, so that weak ones shrink."""
    return np.asarray(noise**2 / (np.square(factor, dtype=float).mean(0) + 1e-6 * noise**2))


def balanced(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The product ``left @ right.T`` as equal orthogonal factors, and its singular values."""
    (left_basis, left_part), (right_basis, right_part) = np.linalg.qr(left), np.linalg.qr(right)
    turn_left, values, turn_right = np.linalg.svd(left_part @ right_part.T)
    roots = np.sqrt(values)
    return left_basis @ (turn_left * roots), right_basis @ (turn_right.T * roots), values


def standing(values: np.ndarray, weights: np.ndarray, noise: float) -> int:
    """How many singular values stand clear of the noise."""
    edge = noise * sum(map(math.sqrt, weights.shape)) / math.sqrt(float(weights.mean()) + 1e-12)
    return int(np.count_nonzero(values > _WEAKEST * edge))


def without_local_component(
    left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The factors less a component that only a few rows use, if there is one.

    Such a component is made of outliers that lie together. It is the combination of the left
    factor's columns with the least absolute sum, found by reweighted least squares.
    """
    basis, part = np.linalg.qr(left.astype(float))
    weights = 1 / (np.square(basis).sum(1) + 1e-3 / len(basis))
    for _ in range(15):
        turn = np.linalg.eigh(basis.T @ (basis * weights[:, None]))[1]
        sizes = np.abs(basis @ turn[:, 0]) * math.sqrt(len(basis))
        weights = 1 / (sizes + 1e-3)
    if left.shape[1] == 1 or np.quantile(sizes, _UNUSED_SHARE) > _UNUSED_SIZE:
        return None
    kept, dtype = turn[:, 1:], left.dtype
    return balanced((basis @ kept).astype(dtype), (right @ part.T @ kept).astype(dtype))[:2]


def missing_components(
    pull: np.ndarray,
    weights: np.ndarray,
    factors: tuple[np.ndarray, np.ndarray],
    most: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Up to ``most`` components of the weighted residual, and whether they clear the noise.

    Rows and columns are first brought to one spread, as the Marchenko-Pastur edge assumes.
    """
    squares = np.square(pull)
    floor = 0.1 * float(squares.mean()) + float(np.finfo(pull.dtype).tiny)
    rows = np.sqrt(squares.mean(1, keepdims=True) + floor)
    columns = np.sqrt((squares / rows**2).mean(0) + 0.1)
    even = pull / rows / columns
    even /= math.sqrt(float(np.square(even).mean())) + 1e-30
    (height, width), rank = pull.shape, factors[0].shape[1]
    known_left = np.linalg.qr(factors[0] / rows)[0]
    known_right = np.linalg.qr(factors[1] / columns[:, None])[0]
    even -= known_left @ (known_left.T @ even)  # what a longer fit would remove is not missing
    even -= (even @ known_right) @ known_right.T
    basis = rng.standard_normal((width, min(most + 4, width))).astype(pull.dtype)
    for _ in range(4):
        basis = np.linalg.qr(even.T @ (even @ basis))[0]
    left, values, turn = np.linalg.svd(even @ basis, full_matrices=False)
    # The components already fitted have taken their dimensions out of the residual.
    edge = math.sqrt(height * width) * ((height - rank) ** -0.5 + (width - rank) ** -0.5)
    clear = int(np.count_nonzero(values[:most] > max(_EDGE_MARGIN * edge, _PEERS * values[0])))
    count = max(clear // 2 if clear < 6 else clear - 2, 1)  # the weakest may be made of outliers
    roots = np.sqrt(values[:count] / (float(weights.mean()) + 1e-6))
    right = basis @ turn[:count].T
    return rows * left[:, :count] * roots, columns[:, None] * right * roots, clear > 0
