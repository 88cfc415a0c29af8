"""The settings of the hyperspectral task."""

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


@dataclass(frozen=True, kw_only=True)
class HyperspectralSettings(Settings):
    """What is repaired in a cube, beside its missing entries."""

    denoise: str = option(
        "auto",
        "choice",
        "Remove noise",
        "Removing noise changes every entry. Otherwise valid entries stay exactly as they are.",
        choices={"auto": "If the cube is noisy", "on": "Always", "off": "Never"},
    )
    stripes: bool = option(
        True, "flag", "Correct stripes", "Find columns with a wrong gain or offset in some bands."
    )
    impulses: bool = option(
        True, "flag", "Repair impulses", "Find single readings that are far off, and replace them."
    )
    rank: int | None = option(
        None,
        "integer",
        "Rank",
        "The number of spectral components.",
        group="advanced",
        low=1,
        high=60,
        about="input",
    )
    band_axis: str = option(
        "auto",
        "choice",
        "Band axis",
        "Where an array or a TIFF of pages has its bands. A file that states this overrules it.",
        group="advanced",
        choices={
            "auto": "Last, or a TIFF's pages",
            "first": "Bands × rows × columns",
            "middle": "Rows × bands × columns",
            "last": "Rows × columns × bands",
        },
        about="input",
    )
    method: str = method_option("the bands")
    solver: str = solver_option()
    max_iterations: int | None = iterations_option()
    tolerance: float | None = tolerance_option()
    regularisation: float = regularisation_option()
    weights: bool = option(
        False,
        "flag",
        "Write weights",
        "Also write weights.npy: 255 is valid, 128 destriped, 0 replaced and 1 never recorded.",
        group="export",
    )

    def unused(self, given: Collection[str]) -> set[str]:
        unused = unused_by_solver(self.solver, low_rank=self.method == LOW_RANK)
        return unused | {"denoise", "stripes", "impulses"} if self.method == LOW_RANK else unused
