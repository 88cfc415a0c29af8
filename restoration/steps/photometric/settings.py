"""The settings of the photometric task."""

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


def _numbers(text: str | None) -> list[float] | None:
    """The numbers in a list such as ``1, 2.5``, or None if anything else is in it."""
    words = re.findall(r"[^\s,;()\[\]]+", text or "")
    valid = all(re.fullmatch(r"-?\d{1,9}(\.\d*)?", word) for word in words)
    return [float(word) for word in words] if valid else None


@dataclass(frozen=True, kw_only=True)
class PhotometricSettings(Settings):
    """How photographs under a moving light are read, repaired and relit."""

    repair: float = option(
        1.0,
        "number",
        "Repair strength",
        "Raise it if faint shadows or highlights remain; lower it to keep more of each photograph.",
        low=0.25,
        high=4,
        step=0.05,
    )
    linear: bool = option(
        False,
        "flag",
        "Linear values",
        "The values are proportional to light, not sRGB.",
        about="input",
    )
    align: bool = option(False, "flag", "Align first", "Correct movement of the camera.")
    concave: bool = option(
        False,
        "flag",
        "Invert relief",
        "With estimated lights, swap convex and concave, which the photographs cannot tell apart.",
        about="input",
    )
    flatten: bool = option(
        False,
        "flag",
        "Flatten",
        "Take the broad bow, which near lamps give, out of a flat object's normals and depth.",
        about="input",
    )
    pixel_size: float | None = option(
        None,
        "number",
        "Pixel size in mm",
        "The width of one pixel on the object. Depth and meshes are then in millimetres.",
        group="advanced",
        low=1e-6,
        unset="Unknown",
        about="input",
    )
    dome_radius: float | None = option(
        None,
        "number",
        "Dome radius in mm",
        "The lamps' distance from the middle of the picture. It needs the pixel size.",
        group="advanced",
        low=1e-6,
        unset="Distant lamps",
        about="input",
    )
    detect: bool = option(
        True,
        "flag",
        "Detect room light and encoding",
        "Take off light that is in every photograph, and check whether the values are linear.",
        group="advanced",
    )
    sphere: str | None = option(
        None,
        "text",
        "Mirror sphere",
        "Find the lights from a shiny ball in the picture: its centre and radius as x,y,r.",
        about="input",
        group="advanced",
        unset="None",
    )
    leave_out: str | None = option(
        None,
        "text",
        "Leave out",
        "Inputs (from 0) that the fit should not use, such as 3,17.",
        about="frames",
        group="advanced",
        unset="None",
    )
    relight: str | None = option(
        None,
        "text",
        "New light",
        "Also write relit.png, lit from azimuth,elevation in degrees; 90,10 rakes from the top.",
        group="advanced",
        unset="None",
    )
    refine: bool = option(
        True,
        "flag",
        "Refine the lights",
        "Correct the lights' power and small errors of direction from the photographs.",
        group="advanced",
    )
    method: str = method_option("the photographs, at rank three")
    solver: str = solver_option()
    max_iterations: int | None = iterations_option()
    tolerance: float | None = tolerance_option()
    regularisation: float = regularisation_option()
    outputs: tuple[str, ...] = option(
        ("frames", "weights", "depth"),
        "choices",
        "Outputs",
        "What to write beside the normals, the albedo and the lights.",
        group="export",
        choices={
            "frames": "Restored frames",
            "weights": "Weights",
            "depth": "Depth (float TIFF)",
            "ply": "PLY mesh (coloured)",
            "stl": "STL mesh",
            "ptm": "PTM",
            "rti": "HSH (.rti)",
            "named": "Frames by name, with lights",
        },
    )
    normal_bits: str = option(
        "8",
        "choice",
        "Normal map depth",
        "Bits for each channel of normals.png.",
        group="export",
        choices={"8": "8 bits", "16": "16 bits"},
    )
    green: str = option(
        "opengl",
        "choice",
        "Normal map green",
        "Which way green points in normals.png.",
        group="export",
        choices={"opengl": "Up (OpenGL)", "directx": "Down (DirectX)"},
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.circle, self.left_out, self.new_light  # each refuses what it cannot read

    def unused(self, given: Collection[str]) -> set[str]:
        unused = unused_by_solver(self.solver, low_rank=self.method == LOW_RANK)
        unused |= {"repair"} if self.method == LOW_RANK else set()
        return unused | ({"concave"} if "lights" in given or self.circle else set())

    @property
    def dome_pixels(self) -> float | None:
        """The dome's radius in pixels."""
        return self.dome_radius and self.pixel_size and self.dome_radius / self.pixel_size

    @property
    def circle(self) -> tuple[float, ...] | None:
        """The mirror sphere's x, y and radius."""
        numbers = _numbers(self.sphere)
        if numbers is None or (numbers and (len(numbers) != 3 or numbers[2] <= 0)):
            raise InputError(f"The sphere must be x,y,radius in pixels, not {self.sphere!r}.")
        return tuple(numbers) or None

    @property
    def left_out(self) -> frozenset[int]:
        """The inputs that are not used."""
        numbers = _numbers(self.leave_out)
        if numbers is None or any(each < 0 or not each.is_integer() for each in numbers):
            raise InputError(f"Leave out inputs by numbers like 3,17, not {self.leave_out!r}.")
        return frozenset(map(int, numbers))

    @property
    def new_light(self) -> tuple[float, ...] | None:
        """Azimuth, anticlockwise from the right, and elevation, in degrees."""
        numbers = _numbers(self.relight)
        if numbers is None or (numbers and (len(numbers) != 2 or not 0 <= numbers[1] <= 90)):
            raise InputError(
                "The new light must be azimuth,elevation in degrees, with an elevation from 0 to "
                f"90, not {self.relight!r}."
            )
        return tuple(numbers) or None
