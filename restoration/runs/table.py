"""The table of tasks. Commands and pages are made from it."""

from restoration.runs.task import Brush, Task
from restoration.solvers.settings import SolveSettings
from restoration.tasks.hdr.settings import HdrSettings

HDR = Task(
    name="hdr",
    title="HDR without ghosts",
    summary="Merge a handheld exposure bracket into one sharp picture, without what moved.",
    inputs_help="Two or more exposures of one scene, in any order: JPEG, PNG, TIFF, HEIC or RAW.",
    settings=HdrSettings,
    brushes=(
        Brush(
            "take", "Take from this frame", "Show this area as this frame does.", "#2ecc71", True
        ),
        Brush("never", "Never from this frame", "Leave this frame out here.", "#e74c3c", True),
    ),
)

SOLVE = Task(
    name="solve",
    title="Robust low-rank fit",
    summary="Split a matrix into its low-rank part and weights that mark the outliers.",
    inputs_help="A matrix in a .npy file, with NaN at missing entries.",
    settings=SolveSettings,
    single_input=True,
)

TASKS = {task.name: task for task in (HDR,)}
COMMANDS = {**TASKS, SOLVE.name: SOLVE}  # a task also has a page
