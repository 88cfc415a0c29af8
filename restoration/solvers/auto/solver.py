"""Robust low-rank recovery with nothing to tune.

The data are a product of factors with Gaussian priors, plus residuals that are either Gaussian
noise or outliers. ROUTE's weight is the posterior of such a mixture with fixed constants; here the
constants, the priors and the rank are all estimated, by expectation maximisation. The noise level
is lowered gradually from the data's own spread, and components are added as they emerge from it.
"""

from collections.abc import Iterator

import numpy as np

from restoration.solvers.auto.fit import Fit, Phase
from restoration.solvers.auto.rows import fit_rows
from restoration.solvers.problem import Estimate, Problem, Step

_SETTLED = 0.15  # with a change below this, what is left in the residual is really missing
_PATIENCE = 12  # rounds after which components are sought even so
_REHEATS = 4
_SAMPLE_ROWS = 4000  # the short factor of a very tall matrix is learned from so many rows


def iterate(problem: Problem) -> Iterator[Step]:
    """The change is that of the fit, in units of the noise."""
    data = problem.data
    if data.shape[1] <= (problem.rank or 1):  # every entry can be matched, so none can be judged
        yield Step(0, lambda: _exactly(data))
        return
    rng = np.random.default_rng(problem.seed)
    size = max(_SAMPLE_ROWS, 10 * data.shape[1])
    sampled = len(data) > 2 * size
    fit = Fit(data[np.sort(rng.choice(len(data), size, replace=False))] if sampled else data)

    def estimate() -> Estimate:
        left, right, inlier = fit.left, fit.right, fit.entries.inlier
        if sampled:
            left, inlier = fit_rows(data, right, left, fit.mixture)
        padding = ((0, 0), (0, (problem.rank or fit.rank) - fit.rank))
        return Estimate(np.pad(left, padding), np.pad(right, padding).T, inlier)

    free = problem.rank is None
    for change in _stages(fit, problem.rank, rng):
        yield Step(change, estimate, warming_up=True)
    while True:
        yield Step(fit.refine(Phase.FINAL, prune=free), estimate, warming_up=fit.cooling)


def _exactly(data: np.ndarray) -> Estimate:
    left, values, right = np.linalg.svd(np.nan_to_num(data), full_matrices=False)
    return Estimate(left * values, right, np.ones_like(data))


def _stages(fit: Fit, given_rank: int | None, rng: np.random.Generator) -> Iterator[float]:
    """Find the components, then free the rows and columns that are stuck. Yields each change."""
    free, ceiling = given_rank is None, given_rank or fit.highest_rank()

    def settle(phase: Phase) -> Iterator[float]:
        for waited in range(1, 4 * _PATIENCE):
            change = fit.refine(phase, prune=free)
            yield change
            if not fit.cooling and (change < _SETTLED or waited >= _PATIENCE):
                return

    def search(phase: Phase) -> Iterator[float]:
        while (rank := fit.rank) < ceiling and not fit.exact:
            if not fit.grow(ceiling, rng, forced=not rank or (phase is Phase.WARY and not free)):
                return
            yield from settle(phase)
            while free and fit.drop_local_component():
                fit.reheat()
                yield from settle(phase)
            if fit.rank <= rank:
                return

    yield from search(Phase.SEARCHING)
    if not fit.exact:
        yield from settle(Phase.WARY)
        yield from search(Phase.WARY)
    yield from settle(Phase.FINAL)
    if fit.thaw():
        yield from settle(Phase.FINAL)
    for _ in range(_REHEATS):
        dropped = free and fit.drop_local_component()
        if not (fit.reheat() or dropped):
            break
        yield from settle(Phase.FINAL)
