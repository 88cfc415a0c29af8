"""What ``restoration solve`` takes."""

from restoration.solvers.settings import SolveSettings
from restoration.steps.spec import Spec

SPEC = Spec(
    name="solve",
    title="Robust low-rank fit",
    summary="Split a matrix into its low-rank part and weights that mark the outliers.",
    inputs_help="A matrix in a .npy, .mat or CSV file, with NaN or nothing at missing entries.",
    settings=SolveSettings,
    takes="matrix",
    place=7,
)
