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


def regularisation_option() -> Any:
    """The setting ``regularisation``, which a solver has if it is ``regularised``."""
    about = "A factor on the paper's own weight: 1/α in ROUTE, μ in l0-BCD, λ in RBF and PCP."
    return option(1.0, "number", "Regularisation", about, group="advanced", low=0.01, high=100)
