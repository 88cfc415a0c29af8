"""The settings of the background task."""

from collections.abc import Collection
from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.solvers.names import regularisation_option, solver_option
from restoration.steps.low_rank import (
    LOW_RANK,
    iterations_option,
    method_option,
    tolerance_option,
    unused_by_solver,
)
from restoration.steps.spec import codec_option, end_option, start_option


@dataclass(frozen=True, kw_only=True)
class BackgroundSettings(Settings):
    """Which frames are used, what counts as foreground, and what is written."""

    sensitivity: float = option(
        1.0,
        "number",
        "Sensitivity",
        "Raise it if parts of people or cars are missed; lower it if leaves or water are marked.",
        low=0.25,
        high=4,
        step=0.05,
    )
    shadows: bool = option(False, "flag", "Include shadows", "Count cast shadows as foreground.")
    start: float | None = start_option()
    end: float | None = end_option()
    step: int = option(
        1,
        "integer",
        "Frame step",
        "Use one frame in this many.",
        group="advanced",
        low=1,
        about="input",
    )
    align: bool = option(
        True, "flag", "Follow the camera", "Compensate for shake, pans and zooms.", group="advanced"
    )
    working_size: int | None = option(
        None,
        "integer",
        "Working size",
        "The most pixels a side on which masks are found. More finds smaller things, slowly.",
        group="advanced",
        low=200,
        high=1280,
        unset="As the objects need",
    )
    method: str = method_option("the frames, at rank one")
    solver: str = solver_option()
    max_iterations: int | None = iterations_option()
    tolerance: float | None = tolerance_option()
    regularisation: float = regularisation_option()
    weights: bool = option(
        False, "flag", "Weights", "Also write each frame's weights.", group="export"
    )
    videos: bool = option(
        False, "flag", "Videos", "Also write background and foreground videos.", group="export"
    )
    cutouts: bool = option(
        False, "flag", "Cut-outs", "Also write each frame's foreground with alpha.", group="export"
    )
    codec: str = codec_option()

    def unused(self, given: Collection[str]) -> set[str]:
        unused = unused_by_solver(self.solver, low_rank=self.method == LOW_RANK)
        return unused if self.videos else unused | {"codec"}
