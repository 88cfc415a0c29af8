"""The active subspace search (Algorithm 3), which grows the rank of a maximum margin fit.

The paper gives neither its tolerance nor lambda, and no one value suits both clean and noisy
ratings. So a tenth of the ratings is held out, and the rank grows and lambda moves for as long as
those are predicted better. The last run of BNRCG then has all the ratings.
"""

from collections.abc import Generator, Iterator

import numpy as np

from restoration.solvers.problem import Step
from restoration.solvers.ratings import Ratings
from restoration.solvers.riemannian.manifold import Point
from restoration.solvers.riemannian.margins import Margins

_HELD_OUT = 0.1
_FEWEST_TO_HOLD_OUT = 200  # ratings; with fewer, the fit is judged on its own
_FIRST_SHRINKAGE, _SHRINKAGE_FACTOR = 0.1, 3.0
_LEAST_SHRINKAGE, _MOST_SHRINKAGE = 1e-3, 3.0
_RANK_GROWTH = 0.25  # rho, as a share of the rank so far
_GAIN = 1e-3  # a smaller relative fall of the held-out error is no gain
_STAGE_ITERATIONS, _STAGE_TOLERANCE = 25, 5e-4


def iterate(ratings: Ratings, rank: int | None, seed: int) -> Iterator[Step]:
    """Yield the relative fall of the objective after each iteration of BNRCG."""
    rng = np.random.default_rng(seed)
    training = held_out = ratings
    if len(ratings.grades) >= _FEWEST_TO_HOLD_OUT and min(ratings.shape) > 1:
        aside = rng.random(len(ratings.grades)) < _HELD_OUT
        training, held_out = ratings.chosen(~aside), ratings.chosen(aside)
    zero = Point(np.zeros((ratings.shape[0], 0)), np.zeros(0), np.zeros((ratings.shape[1], 0)))
    # Where the loss is least while all scores are zero.
    thresholds = 2 * np.cumsum(np.bincount(ratings.grades))[:-1] / len(ratings.grades) - 1
    best = Margins(training, _FIRST_SHRINKAGE, zero, thresholds)

    def attempt(more: int, factor: float) -> Generator[Step, None, bool]:
        """Fit with more components or another lambda, and keep that if it is better."""
        nonlocal best
        shrinkage, found = best.shrinkage * factor, len(best.point.values)
        if found + more > (rank or min(ratings.shape)):
            return False
        if not _LEAST_SHRINKAGE <= shrinkage <= _MOST_SHRINKAGE:
            return False
        trial = Margins(training, shrinkage, best.point, best.thresholds)
        if more:
            trial.grow(more, rng)
        for _ in range(_STAGE_ITERATIONS):
            fall = trial.advance()
            yield Step(fall, trial.estimate, warming_up=True)
            if fall < _STAGE_TOLERANCE:
                break
        needed = more and (rank is not None or not found)
        if needed or trial.error(held_out) < (1 - _GAIN) * best.error(held_out):
            best = trial
            return True
        return False

    def increment() -> int:
        found = len(best.point.values)
        room = (rank or min(ratings.shape)) - found
        return max(1, min(room, round(_RANK_GROWTH * found) + 1))

    moved = True
    while moved:
        while (yield from attempt(increment(), 1)):
            pass
        while (yield from attempt(1, 1)):
            pass
        moved = False
        for factor in (1 / _SHRINKAGE_FACTOR, _SHRINKAGE_FACTOR):
            while (yield from attempt(0, factor)):
                moved = True
            if moved:
                break
    best = Margins(ratings, best.shrinkage, best.point, best.thresholds)
    while True:
        yield Step(best.advance(), best.estimate)
