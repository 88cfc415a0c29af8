"""ROUTE by the alternating direction method of multipliers (the paper's Algorithm 2).

Over factors U, V and weights W in 0..1 it minimises (equation 10)

    (|U|^2 + |V|^2) / 2 + alpha / 2 sum w (y - uv)^2 + beta sum (1 - w)
        + gamma sum (w log w + (1 - w) log (1 - w)),

with a copy L of UV in the data term, a multiplier Z for L = UV and a growing penalty mu.

It departs from the paper in how it starts. The weights are nearly binary, and a rejected entry no
longer pulls the fit towards itself, so from the paper's random start whole rows are lost. The same
iteration therefore first runs with Cauchy weights, which never reach zero, and rows that are lost
even so are refitted. Alpha is lowered if the noise then proves stronger than the paper's allows.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from restoration.solvers.irls_refit import irls_refit
from restoration.solvers.problem import Problem, Step
from restoration.solvers.route.kernels import BETA
from restoration.solvers.route.state import State
from restoration.solvers.start import inlier_noise, robust_start

ALPHA, PENALTY_GROWTH = 50.0, 1.1  # the paper's; an outlier is off by sqrt(2 beta / alpha) = 0.2
_FIRST_PENALTY = 0.2  # as a share of alpha
_LARGEST_PENALTY = 1e12  # L = UV holds to rounding long before, and the penalty must stay finite
_OUTLIER_DEVIATIONS = 3.0

_WARM_UP_ITERATIONS = 80
_FIRST_WIDTH, _LAST_WIDTH = 0.5, 0.12  # of the Cauchy weights, where a typical entry is 2
_WARM_UP_PENALTY = 0.08  # as a share of alpha: small, so that entries of low weight move the fit
# At so small a penalty, rows of few entries swing between fits. Raising it at the end damps that.
_SETTLING_ITERATIONS, _SETTLING_GROWTH = 15, 1.2
# Singular values shrink by this share of those of noise as strong as the width. At first that keeps
# outliers from forming a component; later it would keep large rows from being reached.
_FIRST_SHRINKAGE, _LAST_SHRINKAGE = 0.08, 0.04


def iterate(problem: Problem, kind: type[State] = State) -> Iterator[Step]:
    """Yield |L - UV| / |Y| after each iteration, with |Y| taken from the median entry."""
    state, left, right, alpha = yield from find_start(problem, kind)
    state.restart(left, left @ right)
    del left, right
    penalty = _FIRST_PENALTY * alpha
    while True:
        growth = PENALTY_GROWTH if penalty < _LARGEST_PENALTY else 1.0
        gap = state.advance(alpha, penalty, growth)
        yield Step(gap / problem.size, state.estimate)
        penalty *= growth


def find_start(
    problem: Problem, kind: type[State]
) -> Generator[Step, None, tuple[State, np.ndarray, np.ndarray, float]]:
    """Yield the warm-up's steps. Return its state, the factors, and alpha."""
    assert problem.rank is not None
    data = problem.data
    state = kind(data, *robust_start(data, problem.rank, problem.seed, _FIRST_WIDTH))
    for gap in _warm_up(state, data):
        yield Step(gap / problem.size, state.estimate, warming_up=True)
    left, right = irls_refit(data, *state.estimate(), _LAST_WIDTH)
    noise = inlier_noise(data, left, right, least=math.sqrt(2 * BETA / ALPHA) / _OUTLIER_DEVIATIONS)
    alpha = 2 * BETA / (_OUTLIER_DEVIATIONS * noise) ** 2
    return state, left, right, alpha / problem.regularisation


def _warm_up(state: State, data: np.ndarray) -> Iterator[float]:
    # About the largest singular value of unit noise on the observed entries.
    marchenko_pastur_edge = sum(map(math.sqrt, data.shape)) * math.sqrt(1 - np.isnan(data).mean())
    widths = np.geomspace(_FIRST_WIDTH, _LAST_WIDTH, _WARM_UP_ITERATIONS)
    shrinkages = np.geomspace(_FIRST_SHRINKAGE, _LAST_SHRINKAGE, _WARM_UP_ITERATIONS)
    alphas = 1 / (shrinkages * widths * marchenko_pastur_edge)
    carry = alphas[1] / alphas[0]
    penalty = _WARM_UP_PENALTY * alphas[0]
    for remaining, alpha, width in zip(range(len(widths), 0, -1), alphas, widths, strict=True):
        growth = carry * (_SETTLING_GROWTH if remaining <= _SETTLING_ITERATIONS else 1)
        yield state.advance(alpha, penalty, growth, carry, width)
        penalty *= growth
