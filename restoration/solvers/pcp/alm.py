"""Principal component pursuit by the inexact augmented Lagrange multiplier method.

    minimise  ‖E‖₁ + λ ‖L‖*   subject to  L + E = X  at the observed entries

Each iteration shrinks the singular values of X - E + Y/μ, then the entries of X - L + Y/μ, then
steps the multiplier Y and raises the penalty μ. Departures are in docs/solvers/pcp.md.
"""

import math
from collections.abc import Iterator
from functools import partial

from restoration.solvers.lagrangian import Lagrangian
from restoration.solvers.problem import Problem, Step
from restoration.solvers.rank import estimate_rank
from restoration.solvers.shrinkage import shrink_singular_values
from restoration.solvers.working_copy import WorkingCopy

_GROWTH = 1.25  # the usual 1.5 freezes the iterates before missing entries have been filled


def iterate(problem: Problem) -> Iterator[Step]:
    """Run PCP. A rank, if there is one, bounds that of L."""
    matrix, rank = WorkingCopy(problem), problem.rank
    if rank is None and matrix.relief < 1:
        rank = estimate_rank(problem.data, problem.seed)
    if rank == matrix.data.shape[1]:
        yield matrix.itself()
        return
    weight = problem.regularisation * matrix.trace_weight() * math.sqrt(matrix.observed.mean())
    state = Lagrangian(matrix, weight, _GROWTH)
    while True:
        left, right = shrink_singular_values(state.target, state.weight * state.threshold, rank)
        yield Step(state.advance(left, right), partial(matrix.estimate, left, right))
