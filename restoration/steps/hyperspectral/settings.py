"""The settings of the hyperspectral task."""

from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.solvers.names import solver_option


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
    solver: str = solver_option()
    weights: bool = option(
        False,
        "flag",
        "Write weights",
        "Also write weights.npy: 255 is valid, 128 destriped, 0 replaced and 1 never recorded.",
        group="export",
    )
