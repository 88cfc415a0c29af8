"""The solvers' names, apart from their code so that listing them is quick."""

from typing import Any

from restoration.base.settings import option
from restoration.solvers.table import DEFAULT_SOLVER, SOLVERS

SOLVER_LABELS = {name: solver.label for name, solver in SOLVERS.items()}


def solver_option() -> Any:
    """The setting by which every task chooses its solver."""
    return option(
        DEFAULT_SOLVER,
        "choice",
        "Solver",
        "The robust low-rank method that fits the model.",
        group="advanced",
        choices=SOLVER_LABELS,
    )
