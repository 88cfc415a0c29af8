"""The row of ``restoration solve``."""

from restoration.engine.task import Task
from restoration.solvers.settings import SolveSettings

TASK = Task(
    name="solve",
    title="Robust low-rank fit",
    summary="Split a matrix into its low-rank part and weights that mark the outliers.",
    inputs_help="A matrix in a .npy, .mat or CSV file, with NaN or nothing at missing entries.",
    settings=SolveSettings,
    single_input=True,
    takes_pictures=False,
)
