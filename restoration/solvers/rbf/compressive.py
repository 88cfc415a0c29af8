"""Low-rank and sparse parts from linear measurements (Shang et al., Algorithm 2).

minimise  ‖E‖₁ + λ ‖V‖*   subject to  A(U Vᵀ + E) = measurements,  UᵀU = I    (7)
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from restoration.base.errors import InputError
from restoration.solvers.rbf.admm import update_factors
from restoration.solvers.shrinkage import soft_threshold

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_GROWTH = 1.05  # a linearised step does less than an exact one, so the penalty must rise slower
_POWER_ROUNDS = 20
_MARGIN = 1.02  # power iteration approaches the operator's norm from below
_USUAL_ITERATIONS = 200


class Parts(NamedTuple):
    """The two parts of an m x n matrix, and whether they came to reproduce the measurements."""

    low_rank: np.ndarray
    sparse: np.ndarray
    converged: bool


def recover_compressive(
    measurements: ArrayLike,
    operator: "LinearOperator",
    shape: tuple[int, int],
    *,
    rank: int | None = None,
    seed: int = 0,
    max_iterations: int = 500,
    tolerance: float = 1e-6,
    progress: Callable[[float], object] | None = None,
) -> Parts:
    """Split a matrix that is known only as ``measurements = operator @ matrix.ravel()``.

    The operator is real and needs its adjoint. ``rank`` is an upper bound; without it the short
    side is. Both parts are float64, in the units of the matrix. ``progress`` is as for `solve`.

    >>> from scipy.sparse.linalg import aslinearoperator
    >>> rng = np.random.default_rng(0)
    >>> operator = aslinearoperator(np.linalg.qr(rng.normal(size=(400, 300)))[0].T)
    >>> matrix = np.ones((20, 20))
    >>> matrix[3, 4] = 9
    >>> parts = recover_compressive(operator @ matrix.ravel(), operator, (20, 20))
    >>> np.argwhere(abs(parts.sparse) > 0.01).tolist()
    [[3, 4]]
    """
    values = _checked(measurements, operator, shape, rank)
    progress, rng = progress or (lambda _: None), np.random.default_rng(seed)
    low_rank, sparse = np.zeros(shape), np.zeros(shape)
    unit = float(np.abs(values).max())
    if not unit:
        return Parts(low_rank, sparse, True)
    values = values / unit
    step = 1 / _squared_norm(operator, rng)

    def descent(residual: np.ndarray) -> np.ndarray:
        return np.asarray(step * operator.rmatvec(residual)).reshape(shape)

    weight = math.sqrt(max(shape))
    threshold = float(np.linalg.norm(descent(values))) / weight
    right = rng.standard_normal((rank or min(shape), shape[1]))
    gap, multiplier = values, np.zeros_like(values)  # the multiplier is Y over the penalty
    converged = False
    for iteration in range(1, max_iterations + 1):
        target = low_rank + descent(gap + multiplier)  # equation 25
        left, right = update_factors(target, right, weight * threshold)
        low_rank = left @ right
        gap = values - operator.matvec((low_rank + sparse).ravel())
        sparse = soft_threshold(sparse + descent(gap + multiplier), threshold)  # equation 26
        gap = values - operator.matvec((low_rank + sparse).ravel())
        multiplier, threshold = (multiplier + gap) / _GROWTH, threshold / _GROWTH
        converged = bool(np.linalg.norm(gap) <= tolerance * np.linalg.norm(values))
        if converged:
            break
        progress(iteration / min(max_iterations, max(_USUAL_ITERATIONS, iteration + 1)))
    progress(1.0)
    return Parts(low_rank * unit, sparse * unit, converged)


def _checked(
    measurements: ArrayLike, operator: "LinearOperator", shape: tuple[int, int], rank: int | None
) -> np.ndarray:
    values = np.asarray(measurements)
    if values.dtype.kind not in "fiub" or np.dtype(operator.dtype).kind == "c":
        raise InputError("The measurements and the operator must be real numbers.")
    if not values.size or not np.isfinite(values).all():
        raise InputError("There must be measurements, and none may be NaN or infinite.")
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"The shape must be rows × columns, not {shape}.")
    needed = (values.size, math.prod(shape))
    if operator.shape != needed:
        raise InputError(
            f"The operator has shape {operator.shape}, but {values.size} measurements of a "
            f"{shape[0]}×{shape[1]} matrix need {needed}."
        )
    if rank is not None and not 1 <= rank <= min(shape):
        raise InputError(f"The rank must be from 1 to {min(shape)}, not {rank}.")
    return values.astype(np.float64).ravel()


def _squared_norm(operator: "LinearOperator", rng: np.random.Generator) -> float:
    vector, norm = rng.standard_normal(operator.shape[1]), 1.0
    for _ in range(_POWER_ROUNDS):
        try:
            vector = operator.rmatvec(operator.matvec(vector / norm))
        except NotImplementedError as error:
            raise InputError("The operator has no adjoint: give it an rmatvec.") from error
        norm = float(np.linalg.norm(vector))
        if not 0 < norm < math.inf:
            raise InputError("The operator gives only zeros, or values that are not finite.")
    return _MARGIN * norm
