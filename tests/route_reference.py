"""ROUTE-ADMM's iteration as the paper prints it, in plain NumPy.

The fused kernels are tested and timed against this.
"""

import numpy as np

from restoration.solvers.problem import Estimate
from restoration.solvers.route.kernels import BETA, GAMMA


class ReferenceState:
    """The twin of `State`, in the precision of the arrays that it is given."""

    def __init__(self, data: np.ndarray, left: np.ndarray, copy: np.ndarray) -> None:
        self._observed, self._data = ~np.isnan(data), np.nan_to_num(data)
        self._left, self._copy, self._multiplier = left, copy, np.zeros_like(data)

    def advance(
        self, alpha: float, penalty: float, growth: float, carry: float = 1, width: float = 0
    ) -> float:
        """Make one iteration, and return |L - UV|. ``growth`` matters only to the fused form."""
        self._alpha, self._width = alpha, width
        y, u, z, mu = self._data, self._left, self._multiplier, penalty
        identity = np.eye(u.shape[1], dtype=u.dtype)
        target = mu * self._copy + z
        v = np.linalg.solve(identity + mu * u.T @ u, u.T @ target)  # equation 21
        u = target @ v.T @ np.linalg.inv(identity + mu * v @ v.T)
        fit, pull = u @ v, alpha * self._weights()
        copy = (pull * y + mu * fit - z) / (pull + mu)
        gap = copy - fit
        self._multiplier = z + mu * gap  # equation 24
        if carry != 1:
            self._multiplier *= carry
        self._left, self._right, self._copy = u, v, copy
        return float(np.linalg.norm(gap))

    def estimate(self) -> Estimate:
        """U, V and W as they stand."""
        return Estimate(self._left, self._right, self._weights())

    def _weights(self) -> np.ndarray:
        """Equation 23, or Cauchy weights. The clip keeps exp from overflowing."""
        squares = (self._data - self._copy) ** 2
        if self._width:
            return np.asarray(self._observed / (1 + squares / self._width**2))
        exponent = np.clip((self._alpha / 2 * squares - BETA) / GAMMA, -30, 30)
        return np.asarray(self._observed / (1 + np.exp(exponent)))
