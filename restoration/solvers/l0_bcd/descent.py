"""l0-BCD and its three variants (Li, Shi, Liu and So).

    minimise  ‖X - U V - S‖² + μ ‖S‖₀  over the observed entries    (12)

The non-negative variants add U, V ≥ 0 (28). The fast ones leave the entries where S is not zero
out of the updates of U and V (26). Departures are in docs/solvers/l0-bcd.md.
"""

import copy
import math
from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from restoration.solvers.l0_bcd.kernels import solve_rows
from restoration.solvers.l0_bcd.start import non_negative_factors
from restoration.solvers.problem import TYPICAL_MAGNITUDE, Estimate, Problem, Step
from restoration.solvers.shrinkage import hard_threshold_step
from restoration.solvers.tiles import by_rows
from restoration.solvers.working_copy import WorkingCopy

_KERNEL_WIDTHS = -math.log(1e-20)  # where the Laplacian kernel (23) falls to the paper's epsilon
# Silverman's width shrinks as entries are added. Beyond the paper's own count the threshold would
# sink into the noise, and far below it would let outliers pass.
_COUNT = 100_000
_LOWEST_THRESHOLD = 0.01 * TYPICAL_MAGNITUDE  # it never rises, so it must not reach zero
_FREE_ROUNDS = 5  # without the sign constraint, to give a non-negative variant its start
_LOWEST_START = TYPICAL_MAGNITUDE / 2  # the first guess is too rough to be judged more strictly
_FASTEST_FALL = 0.8  # or rows that lag behind the rest are shut out as outliers for good


def outlier_threshold(magnitudes: np.ndarray) -> float:
    """Algorithm 2: √μ, from the magnitudes of the residuals."""
    low, high = np.percentile(magnitudes, [25, 75])
    width = 1.06 * min(magnitudes.std(), (high - low) / 1.34) * _COUNT**-0.2  # equation 24
    return max(float(_KERNEL_WIDTHS * width), _LOWEST_THRESHOLD)


class Descent:
    """The blocks U (``left``), V (``right``) and S, which is kept as ``target`` = X - S."""

    def __init__(self, problem: Problem, *, fast: bool, non_negative: bool) -> None:
        assert problem.rank is not None
        self.matrix = WorkingCopy(problem, np.float64)
        self._fast, self._non_negative, self._seed = fast, False, problem.seed
        data, self._leniency = self.matrix.data, math.sqrt(problem.regularisation)
        # Non-negative factors would fit nothing but zero to a matrix without positive entries.
        self._sign = -1 if non_negative and not (data > 0).any() else 1
        data *= self._sign
        self.left, self.right = self.matrix.first_guess(problem.rank, problem.seed)
        self.target, self.inlying = np.empty_like(data), np.empty_like(data)
        self._counted = self.inlying if fast else self.matrix.observed.astype(float)
        sample = np.flatnonzero(np.abs(data) > 0)  # black areas fit exactly and show no noise
        if sample.size > _COUNT:
            sample = np.random.default_rng(problem.seed).choice(sample, _COUNT, shuffle=False)
        self._sample = np.divmod(np.sort(sample), data.shape[1])
        self._sampled = data[self._sample]
        self.threshold = math.inf
        self.update_outliers(least=_LOWEST_START)

    def constrain(self) -> None:
        """Make the factors non-negative, and keep them so from now on."""
        self.left, self.right = non_negative_factors(self.left, self.right, self._seed)
        # The constrained fit may be much looser, so it must find its own threshold.
        self._non_negative, self.threshold = True, math.inf

    def update_factors(self) -> None:
        """Equations 13a and 13b. The rows' pass also gathers the columns' normal equations."""
        rank = len(self.right)
        pairs, left = _pairs(self.right.T), self.left.copy()

        def work(rows: slice) -> tuple[np.ndarray, np.ndarray]:
            counted, target = self._counted[rows], self.target[rows]
            grams = (counted @ pairs).reshape(-1, rank, rank)
            solve_rows(grams, target @ self.right.T, left[rows], self._non_negative)
            return counted.T @ _pairs(left[rows]), target.T @ left[rows]

        blocks = by_rows(work, self.matrix.data.shape)
        grams, moments = (reduce(np.add, parts) for parts in zip(*blocks, strict=True))
        columns = self.right.T.copy()
        solve_rows(grams.reshape(-1, rank, rank), moments, columns, self._non_negative)
        # Components of equal size in V keep each row's equations well conditioned.
        lengths = np.linalg.norm(columns, axis=0)
        lengths[lengths == 0] = 1
        self.left, self.right = left * lengths, (columns / lengths).T

    def update_outliers(self, least: float = 0) -> None:
        """Lower the threshold (Algorithm 2), then solve equation 13c by equation 22."""
        rows, columns = self._sample
        fitted = np.einsum("ik,ik->i", self.left[rows], self.right.T[columns])
        wanted = self._leniency * outlier_threshold(np.abs(self._sampled - fitted))
        lowest = _FASTEST_FALL * self.threshold if self.threshold < math.inf else least
        self.threshold, self.falling = min(self.threshold, max(wanted, lowest)), wanted < lowest

        def work(rows: slice) -> None:
            data, target, inlying = self.matrix.data[rows], self.target[rows], self.inlying[rows]
            np.dot(self.left[rows], self.right, out=target)
            hard_threshold_step(data.ravel(), target.ravel(), self.threshold, inlying.ravel())
            if self._fast:
                target *= inlying

        by_rows(work, self.matrix.data.shape)

    def estimate(self) -> Estimate:
        """The present fit, in the sign of the problem's data."""
        fit = self.matrix.estimate(self.left, self.right)
        return fit._replace(left=self._sign * self.left)


def _iterate(problem: Problem, *, fast: bool, non_negative: bool) -> Iterator[Step]:
    state = Descent(problem, fast=fast, non_negative=non_negative)
    if non_negative:

        def cut_short() -> Estimate:
            twin = copy.copy(state)  # looking at a step must not change the next one
            twin.constrain()
            return twin.estimate()

        rounds = 0
        while rounds < _FREE_ROUNDS or state.falling:
            yield Step(_sweep(state), cut_short, warming_up=True)
            rounds += 1
        state.constrain()
    while True:
        yield Step(_sweep(state), state.estimate, warming_up=state.falling)


def _sweep(state: Descent) -> float:
    """Update every block once, and give the relative change in the fit."""
    left, right = state.left, state.right
    state.update_factors()
    state.update_outliers()
    lefts, rights = np.hstack([left, -state.left]), np.vstack([right, state.right])
    return math.sqrt(abs(np.sum((lefts.T @ lefts) * (rights @ rights.T)))) / state.matrix.size


plain = partial(_iterate, fast=False, non_negative=False)
fast = partial(_iterate, fast=True, non_negative=False)
non_negative = partial(_iterate, fast=False, non_negative=True)
non_negative_fast = partial(_iterate, fast=True, non_negative=True)


def _pairs(factor: np.ndarray) -> np.ndarray:
    """Each row's outer product with itself, flattened, so that BLAS can sum the Gram matrices."""
    return np.einsum("ij,ik->ijk", factor, factor).reshape(len(factor), -1)
