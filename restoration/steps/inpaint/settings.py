"""The settings of the inpainting task."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from restoration.base.errors import InputError
from restoration.base.settings import Settings, option
from restoration.solvers.names import regularisation_option, solver_option
from restoration.steps.low_rank import (
    LOW_RANK,
    iterations_option,
    tolerance_option,
    unused_by_solver,
)
from restoration.steps.spec import codec_option, end_option, start_option


def parse_colour(text: str) -> tuple[float, ...]:
    """Read ``#ff8000`` or ``255,128,0``."""
    text = text.strip("\ufeff \t\r\n()")
    if found := re.fullmatch(r"#?([0-9a-fA-F]{6})", text):
        return tuple(float(byte) for byte in bytes.fromhex(found[1]))
    words = re.split(r"[;,\s]+", text)
    if len(words) == 3 and all(
        re.fullmatch(r"[0-9]{1,3}(\.0*)?", w) and float(w) < 256 for w in words
    ):
        return tuple(map(float, words))
    raise InputError(f"The colour {text!r} is written neither like #ff8000 nor like 255,128,0.")


@dataclass(frozen=True, kw_only=True)
class InpaintSettings(Settings):
    """What counts as damage, and how it is filled."""

    find: str = option(
        "nothing",
        "choice",
        "Find damage",
        "Propose a mask, which the brush and the eraser can then change.",
        choices={
            "nothing": "Only what I mark",
            "dust": "Dust",
            "scratches": "Dust and thin scratches",
            "text": "Text of one colour",
        },
        about="input",
    )
    sensitivity: float = option(
        1.0,
        "number",
        "Finding strength",
        "Higher finds fainter damage.",
        low=0.25,
        high=3,
        step=0.05,
    )
    polarity: str = option(
        "light",
        "choice",
        "Damage is",
        "Cracks in a print and dust on a negative are light; dust on a slide is dark.",
        choices={"light": "Light", "dark": "Dark", "both": "Light or dark"},
        about="input",
    )
    width: float = option(
        1.5,
        "number",
        "Widest damage",
        "The width of the widest speck or crack, in per cent of the picture's shorter side.",
        low=0.3,
        high=5,
        step=0.1,
        about="input",
    )
    grow: int = option(
        0,
        "integer",
        "Grow the mask",
        "Widen the marked area by so many pixels.",
        low=0,
        high=20,
        step=1,
    )
    impulse: bool = option(
        False,
        "flag",
        "Salt and pepper",
        "Also find and repair stray black and white pixels.",
        about="input",
    )
    track: int | None = option(
        None,
        "frame",
        "Follow the mask",
        "In a clip: the mask belongs to this frame, and follows what it covers both ways.",
        group="advanced",
        unset="No, it stays in place",
    )
    start: float | None = start_option("advanced")
    end: float | None = end_option("advanced")
    colour: tuple[float, ...] | None = option(
        None,
        "text",
        "Colour of the text",
        "Red, green and blue from 0 to 255, or #rrggbb.",
        group="advanced",
        unset="White",
        parse=parse_colour,
        about="input",
    )
    method: str = option(
        "patches",
        "choice",
        "Model",
        "Similar patches continue edges and texture. The whole picture suits only grids.",
        group="advanced",
        choices={
            "patches": "Groups of similar patches",
            "whole": "The whole picture as one matrix",
            LOW_RANK: "The same, and replace its outliers too",
        },
    )
    solver: str = solver_option()
    max_iterations: int | None = iterations_option()
    tolerance: float | None = tolerance_option()
    regularisation: float = regularisation_option()
    rank: int = option(
        20,
        "integer",
        "Rank",
        "Of the whole-picture model.",
        group="advanced",
        low=1,
        high=100,
        step=1,
    )
    format: str = option(
        "png",
        "choice",
        "Format",
        "Floating-point pictures are always written as TIFF.",
        group="export",
        choices={"png": "PNG", "tif": "TIFF", "jpg": "JPEG (8 bits, lossy)"},
    )
    codec: str = codec_option()

    def unused(self, given: Collection[str]) -> set[str]:
        clip = "frames" in given
        used = dict.fromkeys(("follow", "start", "end", "codec"), clip) | {
            # What is refused stays in reach while it is set, so that it can be turned off.
            "track": (clip and "mask" in given) or self.track is not None,
            "find": not clip or self.find != "nothing",
            "impulse": not clip or self.impulse,
            "method": not clip or self.method != "patches",
            "heal": not clip,
            "format": not clip,
            "sensitivity": self.find != "nothing",
            "polarity": self.find in ("dust", "scratches"),
            "width": self.find in ("dust", "scratches"),
            "colour": self.find == "text",
            "solver": self.method != "patches",
            "rank": self.method != "patches",
        }
        unused = unused_by_solver(self.solver, low_rank=self.method != "patches")
        return unused | {name for name, matters in used.items() if not matters}
