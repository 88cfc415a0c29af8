"""The settings of a solve."""

from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.solvers.names import regularisation_option, solver_option


@dataclass(frozen=True, kw_only=True)
class SolveSettings(Settings):
    """Which solver fits a matrix, and when it stops."""

    solver: str = solver_option(ratings=True)
    rank: int | None = option(
        None, "integer", "Rank", "The number of components.", low=1, unset="Estimated"
    )
    seed: int = option(
        0, "integer", "Seed", "The same seed gives the same answer.", group="advanced", low=0
    )
    max_iterations: int | None = option(
        None,
        "integer",
        "Most iterations",
        "Stop after this many, converged or not.",
        group="advanced",
        low=1,
        unset="The solver's own",
    )
    tolerance: float | None = option(
        None,
        "number",
        "Tolerance",
        "Stop when the relative change is this small.",
        group="advanced",
        low=0,
        unset="The solver's own",
    )
    regularisation: float = regularisation_option()
