"""The variables of ROUTE-ADMM, and the small products between two passes over the data."""

import math
from functools import partial

import numpy as np

from restoration.base.threads import over_ranges
from restoration.solvers.problem import Estimate
from restoration.solvers.route.kernels import GROUP, LANES, Constants, sweep, weigh
from restoration.solvers.tiles import from_tiles, to_tiles, zero_tiles

_ENTRIES_PER_JOB = 500_000  # about half a millisecond, which repays waking another thread
_NEGLIGIBLE = 1e-12  # a surplus component would otherwise decay into denormals, which are slow


class State:
    """The tiled data, and U, V, L, W and Z."""

    def __init__(self, data: np.ndarray, left: np.ndarray, copy: np.ndarray) -> None:
        self._data = to_tiles(data, LANES, np.nan)
        self.restart(left, copy)

    def restart(self, left: np.ndarray, copy: np.ndarray) -> None:
        """Go on from the factor U and the copy L, with the multiplier Z at zero."""
        self._rows, self._rank = left.shape
        left = np.pad(left, ((0, 0), (0, -self._rank % GROUP)))
        self._target, self._left = to_tiles(copy, LANES, 0), to_tiles(left, LANES, 0)
        self._multiplier = zero_tiles(*self._data.shape)
        self._cross, self._gram = (copy.T @ left).astype(float), (left.T @ left).astype(float)
        self._right = np.zeros(self._cross.shape, np.float32)

    def advance(
        self, alpha: float, penalty: float, growth: float, carry: float = 1, width: float = 0
    ) -> float:
        """Make one iteration with these `Constants`, and return |L - UV|."""
        right, projector = self._low_rank_step(penalty)
        self._right = right.astype(np.float32)
        constants = Constants(*map(np.float32, (alpha, penalty, growth, carry, width)))
        work = partial(self._sweep, projector.astype(np.float32), constants)
        step = math.ceil(_ENTRIES_PER_JOB / (LANES * len(right)))
        sums = over_ranges(work, len(self._data), step=step)
        self._next = constants._replace(penalty=constants.penalty * constants.growth)
        self._cross, self._gram, squared_gap = (sum(parts) for parts in zip(*sums, strict=True))
        return math.sqrt(squared_gap)

    def estimate(self) -> Estimate:
        """U, V and W as they stand."""
        left = from_tiles(self._left, self._rows)[:, : self._rank]
        flat = self._data.ravel(), self._multiplier.ravel(), self._target.ravel()
        weights = weigh(*flat, self._next).reshape(self._data.shape)
        return Estimate(left, self._right.T[: self._rank], from_tiles(weights, self._rows))

    def _low_rank_step(self, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        """V', and the matrix that takes L + Z / mu to U: equation 21, divided through by mu."""
        ridge = np.eye(len(self._gram)) / penalty
        right = self._cross @ np.linalg.inv(ridge + self._gram)
        right[np.abs(right) < _NEGLIGIBLE] = 0
        return right, right @ np.linalg.inv(ridge + right.T @ right)

    def _sweep(
        self, projector: np.ndarray, constants: Constants, start: int, stop: int
    ) -> tuple[np.ndarray, np.ndarray, float]:
        tiled = self._data, self._multiplier, self._target, self._left
        data, multiplier, target, left = (array[start:stop] for array in tiled)
        return sweep(data, multiplier, target, left, self._right, projector, constants)
