"""The l1 fit of fixed rank, by the inexact augmented Lagrangian method (Algorithm 4).

It minimises ``‖P(Y - X)‖₁`` over X of rank r, where P keeps the observed entries (equation 22).
The least-squares step for X (equation 25) is a few Riemannian conjugate gradients (Algorithm 5).
Equation 25 prints its target as Y - E + Z / mu; equation 24 gives Y - E - Z / mu, as used here.
"""

import math
from collections.abc import Iterator

import numpy as np

from restoration.base.jit import kernel
from restoration.solvers.problem import TYPICAL_MAGNITUDE, Estimate, Problem, Step
from restoration.solvers.riemannian.manifold import (
    ConjugateDirections,
    Point,
    armijo,
    nearest_point,
    project,
    retraction,
)
from restoration.solvers.shrinkage import soft_threshold_step
from restoration.solvers.working_copy import WorkingCopy

_GROWTH = 1.15  # rho; the paper gives none
_INNER_STEPS = 2
_CLEARANCE = 1.0  # times the spectral norm that a multiplier of random signs has
_FIRST_THRESHOLD = TYPICAL_MAGNITUDE  # 1 / mu; if much smaller, the fit freezes near its start


def iterate(problem: Problem) -> Iterator[Step]:
    """Yield the relative gap of the constraint X + E = Y after each iteration."""
    assert problem.rank is not None
    matrix = WorkingCopy(problem, np.float64)
    if problem.rank == matrix.data.shape[1]:
        yield matrix.itself()
        return
    left, right = matrix.first_guess(problem.rank, problem.seed)
    point = nearest_point(left, right.T)
    multiplier, threshold = np.zeros(matrix.data.size), _FIRST_THRESHOLD

    def estimate() -> Estimate:
        return matrix.estimate(point.u * point.values, point.v.T)

    while True:
        # A component that clipped outliers could explain would latch on to them, so it waits.
        clear = point.values > _CLEARANCE * threshold * matrix.trace_weight()
        clear[0] = True
        point = point._replace(values=point.values * clear)
        # Equation 27 and the multiplier's step, which turn the fit into the next target.
        target = _dense(*point.factors())
        flat = matrix.data.reshape(-1), target.reshape(-1)
        gap = math.sqrt(soft_threshold_step(*flat, multiplier, threshold, _GROWTH))
        threshold /= _GROWTH
        point = least_squares(point, target, matrix.observed, _INNER_STEPS)
        yield Step(gap / problem.size, estimate)


def least_squares(point: Point, target: np.ndarray, observed: np.ndarray, steps: int) -> Point:
    """Lower ``‖P(X - target)‖² / 2`` by conjugate gradients on the manifold (Algorithm 5)."""
    directions, residual = ConjugateDirections(), np.empty_like(target)

    def cost(step: float) -> float:
        nonlocal point
        point = curve(step)
        return masked_residual(_dense(*point.factors(), residual), target, 1.0, observed) / 2

    value = masked_residual(_dense(*point.factors(), residual), target, 1.0, observed) / 2
    for _ in range(steps):
        gradient = project(point, residual @ point.v, residual.T @ point.u)
        direction = directions.turn(point, gradient)
        slope = gradient.dot(direction)
        # The first trial is the exact minimum along the tangent line.
        along = _dense(*direction.factors(point), residual)
        curvature = masked_residual(along, target, 0.0, observed)
        if not curvature:
            break
        curve = retraction(point, direction)
        armijo(cost, value, slope, -slope / curvature)
        value = float(np.vdot(residual, residual)) / 2
    return point


@kernel
def masked_residual(
    fit: np.ndarray, target: np.ndarray, share: float, observed: np.ndarray
) -> float:
    """Turn ``fit`` into P(fit - share target), and give its squared norm."""
    values, goals, seen = fit.reshape(-1), target.reshape(-1), observed.reshape(-1)
    total = 0.0
    for i in range(len(values)):
        values[i] = (values[i] - share * goals[i]) * seen[i]
        total += values[i] * values[i]
    return total


def _dense(left: np.ndarray, right: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    return np.asarray(np.dot(left, right.T, out=out))
