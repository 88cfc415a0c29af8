"""The table of solvers. A solver's code is loaded only when it first runs."""

import pkgutil
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING

from restoration.base.errors import InputError

if TYPE_CHECKING:
    from restoration.solvers.problem import Step


@dataclass(frozen=True)
class Solver:
    """One method. ``code`` names its generator, as ``module:function`` within this package.

    The generator takes a `Problem` and yields a `Step` after each iteration. The driver stops it
    when the step's change is within ``tolerance``. Unless it ``finds_rank``, the problem that it
    gets always has one. Progress is measured against ``usual_iterations``.

    Every solver takes missing entries. A ``non_negative`` one gives factors with no negative entry.
    One for ``ratings`` is given `Ratings` in place of a `Problem`, and is not offered by tasks.
    One that is not ``robust`` trusts every entry, and shows what the others add.
    A ``regularised`` one scales the weight in its objective by `Problem.regularisation`.
    """

    name: str
    label: str
    code: str
    _: KW_ONLY
    tolerance: float
    max_iterations: int
    usual_iterations: int
    finds_rank: bool = False
    non_negative: bool = False
    ratings: bool = False
    robust: bool = True
    regularised: bool = False

    def iterate(self, *problem: object) -> Iterator["Step"]:
        """Load the method and start it on a problem."""
        return pkgutil.resolve_name(f"restoration.solvers.{self.code}")(*problem)


# The variants of one paper stop alike.
_route = partial(Solver, tolerance=1e-6, max_iterations=400, usual_iterations=140, regularised=True)
_l1_arg = partial(Solver, tolerance=1e-5, max_iterations=400, usual_iterations=30)
_l0_bcd = partial(Solver, tolerance=1e-4, max_iterations=300, usual_iterations=20, regularised=True)
_l0_bcd_mm = partial(_l0_bcd, non_negative=True)

_ROWS = (
    Solver(
        "auto",
        "Automatic",
        "auto.solver:iterate",
        tolerance=1e-2,
        max_iterations=400,
        usual_iterations=40,
        finds_rank=True,
    ),
    _route("route-admm", "ROUTE (ADMM)", "route.admm:iterate"),
    _route("route-bcd", "ROUTE (BCD)", "route.bcd:iterate", tolerance=1e-4, usual_iterations=90),
    _route("route-svt", "ROUTE (SVT)", "route.svt:iterate"),
    Solver(
        "riemannian-alm",
        "Riemannian ALM",
        "riemannian.alm:iterate",
        tolerance=1e-7,
        max_iterations=300,
        usual_iterations=90,
    ),
    Solver(
        "m3f",
        "M3F (ratings)",
        "riemannian.search:iterate",
        tolerance=1e-4,
        max_iterations=3000,
        usual_iterations=250,
        finds_rank=True,
        ratings=True,
    ),
    _l1_arg("l1-arg-a", "l1-ARG (approximate)", "l1_arg.descent:approximate"),
    _l1_arg("l1-arg-d", "l1-ARG (dual)", "l1_arg.descent:dual", usual_iterations=20),
    _l1_arg("l1-arg-ad", "l1-ARG (approximate, then dual)", "l1_arg.descent:both"),
    _l0_bcd("l0-bcd", "l0-BCD", "l0_bcd.descent:plain"),
    _l0_bcd("l0-bcd-f", "l0-BCD (fast)", "l0_bcd.descent:fast"),
    _l0_bcd_mm("l0-bcd-mm", "l0-BCD (non-negative)", "l0_bcd.descent:non_negative"),
    _l0_bcd_mm("l0-bcd-mm-f", "l0-BCD (non-negative, fast)", "l0_bcd.descent:non_negative_fast"),
    Solver(
        "rbf",
        "RBF (bilateral factorisation)",
        "rbf.admm:iterate",
        tolerance=1e-5,
        max_iterations=300,
        usual_iterations=60,
        regularised=True,
    ),
    Solver(
        "pcp",
        "PCP (inexact ALM)",
        "pcp.alm:iterate",
        tolerance=1e-6,
        max_iterations=300,
        usual_iterations=55,
        regularised=True,
        finds_rank=True,
    ),
    Solver(
        "svd",
        "SVD (not robust)",
        "svd:iterate",
        tolerance=1e-5,
        max_iterations=300,
        usual_iterations=20,
        robust=False,
    ),
)
SOLVERS = {solver.name: solver for solver in _ROWS}
DEFAULT_SOLVER = "auto"


def solver_named(name: str) -> Solver:
    """Look a solver up, or say which there are."""
    if name not in SOLVERS:
        raise InputError(f"There is no solver called {name!r}; choose from {', '.join(SOLVERS)}.")
    return SOLVERS[name]
