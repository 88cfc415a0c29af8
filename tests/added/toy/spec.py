from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.steps.hdr.settings import parse_exposures
from restoration.steps.spec import Brush, SideFile, Spec


@dataclass(frozen=True, kw_only=True)
class ToySettings(Settings):
    lift: int = option(0, "integer", "Lift", "Added to each pixel.", low=0, high=50, step=1)
    rank: int | None = option(None, "integer", "Rank", "Unused.", low=1)
    keep: int | None = option(None, "frame", "Keep", "Unused.")
    times: tuple[float, ...] | None = option(
        None, "text", "Times", "", parse=parse_exposures, about="each"
    )
    crash: bool = option(False, "flag", "Crash", "Fail as a bug would.", group="advanced")
    formats: tuple[str, ...] = option(
        ("png",), "choices", "Formats", "", group="export", choices={"png": "PNG", "tiff": "TIFF"}
    )


SPEC = Spec(
    "toy",
    "Toy",
    "Averages.",
    "Pictures.",
    ToySettings,
    brushes=(Brush("white", "Whiten", "Paint white.", "#2ecc71"),),
    files=(SideFile("mask", "Mask", "Unused.", "mask"),),
)
