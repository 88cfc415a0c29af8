"""The table of solvers. It is light: a solver's module is loaded when it first runs."""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from restoration.base.errors import InputError

if TYPE_CHECKING:
    from restoration.solvers.problem import Problem, Step


@dataclass(frozen=True, kw_only=True)
class Solver:
    """One method. ``code`` names its generator, as ``module:function`` within this package.

    The generator takes a `Problem` and yields a `Step` after each iteration. The driver stops it
    when the step's change is within ``tolerance``. Unless it ``finds_rank``, the problem that it
    gets always has one. Progress is measured against ``usual_iterations``.
    """

    name: str
    label: str
    paper: str
    code: str
    tolerance: float
    max_iterations: int
    usual_iterations: int
    finds_rank: bool = False

    def iterate(self, problem: "Problem") -> Iterator["Step"]:
        """Start the method on a problem."""
        module, _, function = self.code.partition(":")
        generator = getattr(importlib.import_module(f"restoration.solvers.{module}"), function)
        steps: Iterator[Step] = generator(problem)
        return steps


_ROWS = (
    Solver(
        name="route-admm",
        label="ROUTE (ADMM)",
        paper="Guo and Lin, Low Rank Matrix Recovery via Robust Outlier Estimation, Algorithm 2",
        code="route.admm:iterate",
        tolerance=1e-6,
        max_iterations=400,
        usual_iterations=140,
    ),
)

SOLVERS = {solver.name: solver for solver in _ROWS}
DEFAULT_SOLVER = "route-admm"


def solver_named(name: str) -> Solver:
    """Look a solver up, or say which there are."""
    if name not in SOLVERS:
        raise InputError(f"There is no solver called {name!r}; choose from {', '.join(SOLVERS)}.")
    return SOLVERS[name]
