"""What the tasks' ``--method low-rank`` share. Like a spec, this loads no NumPy."""

from typing import TYPE_CHECKING, Any, NamedTuple

from restoration.base.monitor import Monitor
from restoration.base.settings import option
from restoration.solvers.table import SOLVERS

if TYPE_CHECKING:
    import numpy as np

    from restoration.solvers.result import Result

LOW_RANK = "low-rank"


def unused_by_solver(solver: str, *, low_rank: bool) -> set[str]:
    """Those of the solver's settings that change nothing."""
    if not low_rank:
        return {"max_iterations", "tolerance", "regularisation"}
    return set() if SOLVERS[solver].regularised else {"regularisation"}


def method_option(matrix: str) -> Any:
    """The setting ``method``. ``matrix`` says what the solver is given."""
    about = f"low-rank is the papers' recipe and no more: the solver's own fit to {matrix}."
    choices = {"auto": "Best result", LOW_RANK: "Low-rank only"}
    return option("auto", "choice", "Method", about, group="advanced", choices=choices)


def iterations_option() -> Any:
    """The setting ``max_iterations``."""
    about, unset = "Stop the solver after this many, converged or not.", "The solver's own"
    return option(None, "integer", "Most iterations", about, group="advanced", low=1, unset=unset)


def tolerance_option() -> Any:
    """The setting ``tolerance``."""
    about, unset = "Stop it when the relative change is this small.", "The solver's own"
    return option(None, "number", "Tolerance", about, group="advanced", low=0, unset=unset)


class Solving(NamedTuple):
    """A solver and its settings, as a key for the cache."""

    solver: str
    max_iterations: int | None = None
    tolerance: float | None = None
    regularisation: float = 1.0

    @classmethod
    def of(cls, settings: Any) -> "Solving":
        """From a task's settings of these names."""
        return cls(*(getattr(settings, name) for name in cls._fields))

    def fit(self, matrix: "np.ndarray", rank: int | None, monitor: Monitor) -> "Result":
        """NaN is missing. The rank is lowered to what the matrix can have."""
        from restoration.solvers.api import solve

        return solve(
            matrix,
            solver=self.solver,
            rank=rank and min(rank, *matrix.shape),
            max_iterations=monitor.iterations(self.max_iterations),
            tolerance=self.tolerance,
            regularisation=self.regularisation,
            progress=monitor.advance,
        )
