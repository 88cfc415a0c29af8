"""The solvers' names, apart from their code so that listing them is quick."""

from typing import Any

from restoration.base.settings import option
from restoration.solvers.table import DEFAULT_SOLVER, SOLVERS

SOLVER_LABELS = {name: solver.label for name, solver in SOLVERS.items()}
CONTINUOUS_LABELS = {name: row.label for name, row in SOLVERS.items() if not row.ratings}


def solver_option(*, ratings: bool = False) -> Any:
    """The setting by which every task chooses its solver. Images are not ``ratings``."""
    return option(
        DEFAULT_SOLVER,
        "choice",
        "Solver",
        "The robust low-rank method that fits the model.",
        group="advanced",
        choices=SOLVER_LABELS if ratings else CONTINUOUS_LABELS,
    )
