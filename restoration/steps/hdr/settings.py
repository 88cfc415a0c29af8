"""The settings of the HDR task."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from restoration.base.errors import InputError
from restoration.base.settings import Settings, option
from restoration.solvers.names import regularisation_option, solver_option
from restoration.steps.low_rank import (
    LOW_RANK,
    iterations_option,
    method_option,
    tolerance_option,
    unused_by_solver,
)


def parse_exposures(text: str) -> tuple[float, ...]:
    """Read exposure times as photographers write them: ``1/250, 1/60 s, 0.5, 2"``.

    With semicolons between the times, a comma is a decimal mark.
    """
    text = re.sub(r"\s*[/⁄]\s*", "/", text.strip("\ufeff"))
    text = re.sub(r"(?<=\d)\s*(sec|s|\"|″)", " ", text, flags=re.IGNORECASE)
    if ";" in text:
        text = text.replace(",", ".")
    times = []
    for word in filter(None, re.split(r"[;,\s]+", text)):
        above, slash, below = word.partition("/")
        try:
            time = float(above) / (float(below) if slash else 1.0)
        except (ValueError, ZeroDivisionError):
            time = math.nan
        if not 0 < time < math.inf:
            raise InputError(f"The exposure time {word!r} is not a positive number like 1/250.")
        times.append(time)
    return tuple(times)


def parse_tone_lock(text: str) -> tuple[float, ...]:
    """Read the five numbers that a report gives as ``tone_lock``."""
    try:
        numbers = tuple(float(word) for word in text.strip("[] ").split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != 5 or not all(abs(number) < 100 for number in numbers) or numbers[3] <= 0:
        raise InputError(f"The tone lock {text!r} is not the five numbers of a report's tone_lock.")
    return numbers


@dataclass(frozen=True, kw_only=True)
class HdrSettings(Settings):
    """How a bracket is merged and shown."""

    keep: int | None = option(
        None,
        "frame",
        "Deghosting",
        "Keep the scene as this input (from 0) shows it, instead of removing whatever moves.",
        unset="Remove what moves",
    )
    tone: str = option(
        "balanced",
        "choice",
        "Tone mapping",
        "How the range of light is fitted to a screen.",
        choices={
            "balanced": "Balanced",
            "local": "Natural (local)",
            "global": "Plain (global)",
            "fusion": "Exposure fusion",
        },
    )
    brightness: float = option(
        0.0, "number", "Exposure", "Brighten or darken, in stops.", low=-3, high=3, step=0.1
    )
    contrast: float = option(
        1.0, "number", "Contrast", "Above 1 is punchier, below flatter.", low=0.5, high=2, step=0.05
    )
    saturation: float = option(
        1.0, "number", "Saturation", "Strength of colours; 0 is grey.", low=0, high=2, step=0.05
    )
    highlights: float = option(
        0.0,
        "number",
        "Highlights",
        "Below 0 darkens the bright tones; above 0 brightens them.",
        group="advanced",
        low=-1,
        high=1,
        step=0.05,
    )
    shadows: float = option(
        0.0,
        "number",
        "Shadows",
        "Above 0 opens the dark tones; below 0 deepens them.",
        group="advanced",
        low=-1,
        high=1,
        step=0.05,
    )
    black_point: float = option(
        0.0,
        "number",
        "Black point",
        "Above 0 turns the darkest tones black; below 0 lifts black to grey.",
        group="advanced",
        low=-1,
        high=1,
        step=0.05,
    )
    temperature: float = option(
        0.0,
        "number",
        "Temperature",
        "White balance of the picture: above 0 is warmer, below 0 cooler.",
        group="advanced",
        low=-1,
        high=1,
        step=0.05,
    )
    tint: float = option(
        0.0,
        "number",
        "Tint",
        "White balance of the picture: above 0 is more magenta, below 0 greener.",
        group="advanced",
        low=-1,
        high=1,
        step=0.05,
    )
    denoise: float = option(
        0.0,
        "number",
        "Noise reduction",
        "Smooths grain and colour speckle in the picture; judge it at full size.",
        group="advanced",
        low=0,
        high=1,
        step=0.05,
    )
    sensitivity: float = option(
        1.0,
        "number",
        "Ghost sensitivity",
        "Raise it if faint ghosts remain; lower it if still areas are rejected and look noisy.",
        group="advanced",
        low=0.25,
        high=4,
        step=0.05,
    )
    align: bool = option(
        True, "flag", "Align frames", "Correct camera shake between frames.", group="advanced"
    )
    exposures: tuple[float, ...] | None = option(
        None,
        "text",
        "Exposure times",
        "One for each input, in their order, such as 1/250,1/60,1/15.",
        group="advanced",
        unset="From the files",
        parse=parse_exposures,
        about="each",
    )
    tone_lock: tuple[float, ...] | None = option(
        None,
        "text",
        "Lock brightness and tone",
        "Another bracket's tone_lock, from its details or report, to match it in a panorama.",
        group="advanced",
        unset="From this bracket",
        parse=parse_tone_lock,
    )
    method: str = method_option("the frames, at rank one")
    solver: str = solver_option()
    max_iterations: int | None = iterations_option()
    tolerance: float | None = tolerance_option()
    regularisation: float = regularisation_option()
    formats: tuple[str, ...] = option(
        ("exr", "jpg"),
        "choices",
        "Formats",
        "The files to write.",
        group="export",
        choices={
            "exr": "OpenEXR (linear)",
            "hdr": "Radiance (linear)",
            "dng": "Float DNG (linear)",
            "tiff": "16-bit TIFF (tone-mapped)",
            "jpg": "JPEG (tone-mapped)",
        },
    )

    def unused(self, given: Collection[str]) -> set[str]:
        unused = unused_by_solver(self.solver, low_rank=self.method == LOW_RANK)
        return unused | {"sensitivity"} if self.method == LOW_RANK else unused
