"""Alternating rectified gradient methods (Kim, Lee, Choi, Kwak and Oh).

    minimise  ‖W ⊙ (Y - P X)‖₁,  where W marks the observed entries    (30)

One factor moves while the other is held orthonormal. The direction comes from the residual's signs
(l1-ARG_A) or from a dual problem (l1-ARG_D). Departures are in docs/solvers/l1-arg.md.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from restoration.solvers.l1_arg import kernels
from restoration.solvers.problem import Estimate, Problem, Step
from restoration.solvers.tiles import by_rows
from restoration.solvers.working_copy import WorkingCopy

_DEAD_ZONE = 1e-5  # the paper's gamma
_SUFFICIENT = 1e-4  # its beta
_LEAST_BOUND = 1e-6  # and its eta_min
_SIGN_STEPS = 3  # on one factor before the other has its turn
_DUAL_STEPS = 8
_BISECTIONS = 2  # after the step is known to within a factor of two
_SHORTEST_STEP = 1e-9
_SLOW = 1e-3  # a relative fall in the cost
_NEGLIGIBLE = 1e-2  # a mean residual, added to the cost so that an exact fit can converge


class Descent:
    """The factors P (``left``) and X (``right``), their residual Y' and its l1 norm, ``cost``."""

    def __init__(self, problem: Problem) -> None:
        assert problem.rank is not None
        self.matrix = WorkingCopy(problem, np.float32)
        self.left, self.right = self.matrix.first_guess(problem.rank, problem.seed)
        self.residual = self.matrix.data - np.dot(self.left, self.right)
        self._dual, self._direction = np.zeros_like(self.residual), np.zeros_like(self.residual)
        self._count = int(np.count_nonzero(self.matrix.observed))
        self.cost = self._sum(kernels.move, 0.0, self._direction)
        self._bound = math.inf  # eta
        self.dead_zone = max(self.cost / self._count, _DEAD_ZONE)
        self._sign_steps = {True: 1.0, False: 1.0}

    def alternate(self, update: Callable[[bool], None]) -> float:
        """Update P and then X, and give the relative fall in the cost."""
        before = self.cost
        basis, triangle = np.linalg.qr(self.right.T)  # equation 27
        self.left, self.right = np.dot(self.left, triangle.T), basis.T
        update(True)
        self.left, triangle = np.linalg.qr(self.left)
        self.right = triangle @ self.right
        update(False)
        return abs(before - self.cost) / (self.cost + _NEGLIGIBLE * self._count)

    def follow_signs(self, on_left: bool) -> None:
        """Lines 7 to 11 of Algorithm 1, with the directions of equations 34 and 36."""
        for _ in range(_SIGN_STEPS):
            if not self._sum(kernels.signs, self.dead_zone, self._dual):
                return
            step = self._advance(on_left, self._project(on_left), self._sign_steps[on_left])
            if not step:
                return
            self._sign_steps[on_left] = step

    def follow_dual(self, on_left: bool) -> None:
        """Algorithm 4: ascend the dual (60) until the primal (59) has fallen enough (49)."""
        self._bound = max(min(self._bound, self.cost / self._count), _LEAST_BOUND)
        self._dual.fill(0)
        self._direction.fill(0)
        for _ in range(_DUAL_STEPS):
            agreement = self._sum(kernels.ascend, self._bound, self._dual, self._direction)
            change = self._project(on_left)
            penalty = float(np.square(change, dtype=float).sum()) / (2 * self._bound)
            fall = self._sum(kernels.gain, 1.0, self._direction) - penalty
            if fall >= _SUFFICIENT * (self.cost - (agreement / self._bound - penalty)):
                break
            self._bound = max(self._bound / 2, _LEAST_BOUND)
        self._advance(on_left, change, 1.0)

    def estimate(self) -> Estimate:
        """The present fit."""
        return self.matrix.estimate(self.left, self.right)

    def _project(self, on_left: bool) -> np.ndarray:
        """Give a factor's change for the dual variable, and keep its effect on the fit (24)."""
        change = self._dual @ self.right.T if on_left else self.left.T @ self._dual
        left, right = (change, self.right) if on_left else (self.left, change)
        direction = self._direction
        by_rows(lambda rows: np.dot(left[rows], right, out=direction[rows]), direction.shape)
        return np.asarray(change)

    def _advance(self, on_left: bool, change: np.ndarray, guess: float) -> float:
        """Algorithm 2."""
        step = line_search(lambda step: self._sum(kernels.slope, step, self._direction), guess)
        if step:
            self.cost = self._sum(kernels.move, step, self._direction)
            factor = self.left if on_left else self.right
            factor += step * change
        return step

    def _sum(self, function: Callable[..., float], scalar: float, *arrays: np.ndarray) -> float:
        def work(rows: slice) -> float:
            return function(*(part[rows].ravel() for part in (self.residual, *arrays)), scalar)

        return sum(by_rows(work, self.matrix.data.shape))


def line_search(slope: Callable[[float], float], guess: float) -> float:
    """The weighted median of equation 35, from below, as the step where ``slope`` changes sign.

    The cost is convex along the line, so a step that stops short can only lower it.
    """
    if slope(guess) > 0:
        low = guess
        while slope(2 * low) > 0:
            low *= 2
    else:
        low = guess / 2
        while slope(low) <= 0:
            low /= 2
            if low < _SHORTEST_STEP:
                return 0.0
    high = 2 * low
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(middle) > 0 else (low, middle)
    return low


def approximate(problem: Problem) -> Iterator[Step]:
    """l1-ARG_A, Algorithm 1."""
    yield from _follow_signs(Descent(problem))


def dual(problem: Problem) -> Iterator[Step]:
    """l1-ARG_D, Algorithm 3."""
    state = Descent(problem)
    while True:
        yield Step(state.alternate(state.follow_dual), state.estimate)


def both(problem: Problem) -> Iterator[Step]:
    """l1-ARG_A+D of section V-D: the dual method, started from the approximate one's answer."""
    state = Descent(problem)
    for step in _follow_signs(state):
        if step.change < _SLOW and not step.warming_up:
            break
        yield step._replace(warming_up=True)
    while True:
        yield Step(state.alternate(state.follow_dual), state.estimate)


def _follow_signs(state: Descent) -> Iterator[Step]:
    """Narrow the dead zone whenever progress is slow.

    While it is wide, rows that already fit stand still, and the step can suit those that do not.
    """
    while True:
        change = state.alternate(state.follow_signs)
        yield Step(change, state.estimate, warming_up=state.dead_zone > _DEAD_ZONE)
        if change < _SLOW:
            state.dead_zone = max(state.dead_zone / 2, _DEAD_ZONE)
