"""How a solver describes itself. Its code is loaded only when it first runs."""

import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from restoration.solvers.problem import Step


@dataclass(frozen=True, kw_only=True)
class Solver:
    """One method. ``code`` names its generator, as ``module:function`` within this package.

    The generator takes a `Problem` and yields a `Step` after each iteration. The driver stops it
    when the step's change is within ``tolerance``. Unless it ``finds_rank``, the problem that it
    gets always has one. Progress is measured against ``usual_iterations``.

    Every solver takes missing entries. A ``non_negative`` one gives factors with no negative entry.
    One for ``ratings`` is given `Ratings` in place of a `Problem`, and is not offered by tasks.
    """

    name: str
    label: str
    paper: str
    code: str
    tolerance: float
    max_iterations: int
    usual_iterations: int
    finds_rank: bool = False
    non_negative: bool = False
    ratings: bool = False

    def iterate(self, *problem: object) -> Iterator["Step"]:
        """Load the method and start it on a problem."""
        return pkgutil.resolve_name(f"restoration.solvers.{self.code}")(*problem)
