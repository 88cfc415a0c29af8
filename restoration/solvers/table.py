"""The table of solvers, from the rows that each paper's package declares."""

from restoration.base.errors import InputError
from restoration.solvers import auto, l0_bcd, l1_arg, pcp, rbf, riemannian, route
from restoration.solvers.method import Solver

_PACKAGES = (auto, route, riemannian, l1_arg, l0_bcd, rbf, pcp)

SOLVERS = {solver.name: solver for package in _PACKAGES for solver in package.ROWS}
DEFAULT_SOLVER = "auto"


def solver_named(name: str) -> Solver:
    """Look a solver up, or say which there are."""
    if name not in SOLVERS:
        raise InputError(f"There is no solver called {name!r}; choose from {', '.join(SOLVERS)}.")
    return SOLVERS[name]
