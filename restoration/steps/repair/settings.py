"""The settings of the repair task."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from restoration.base.settings import Settings, option
from restoration.solvers.names import solver_option
from restoration.steps.spec import codec_option, end_option, start_option

KINDS = ("flicker", "scratches", "dirt", "impulses", "noise")


def _strength(label: str, help: str, high: float, group: str = "advanced") -> Any:
    return option(1.0, "number", label, help, group=group, low=0.1, high=high, step=0.05)


@dataclass(frozen=True, kw_only=True)
class RepairSettings(Settings):
    """Which kinds of damage are removed, where any is found, and how strongly."""

    flicker: bool = option(True, "flag", "Flicker", "Even out brightness from frame to frame.")
    scratches: bool = option(True, "flag", "Scratches", "Remove upright lines that last.")
    dirt: bool = option(True, "flag", "Dirt and hair", "Remove what lies on one frame only.")
    impulses: bool = option(True, "flag", "Impulses", "Remove stray black and white pixels.")
    noise: bool = option(True, "flag", "Noise and grain", "Remove noise, as it is measured.")
    noise_strength: float = _strength(
        "Noise strength", "Times the measured noise. More is smoother.", 3, "main"
    )
    grain: float = option(
        0.0,
        "number",
        "Put grain back",
        "The share of the removed noise that is put back, also over repairs.",
        low=0,
        high=1,
        step=0.05,
    )
    fast: bool = option(
        False, "flag", "Fast", "For long clips: several times as quick, and a little less clean."
    )
    start: float | None = start_option()
    end: float | None = end_option()
    flicker_strength: float = _strength("Flicker strength", "The share that is removed.", 1)
    scratches_strength: float = _strength("Scratch strength", "The share that is removed.", 1)
    dirt_strength: float = _strength(
        "Dirt strength", "Raise it if specks stay; lower it if moving things lose parts.", 4
    )
    impulses_strength: float = _strength(
        "Impulse strength", "Raise it if compression has left them less than black or white.", 4
    )
    noise_level: float | None = option(
        None,
        "number",
        "Noise level",
        "The standard deviation of white noise in 8-bit levels, in place of the measurement.",
        group="advanced",
        low=0.2,
        high=100,
        unset="Measured",
        about="input",
    )
    fields: str = option(
        "auto",
        "choice",
        "Interlacing",
        "The two fields of interlaced frames are repaired apart.",
        group="advanced",
        choices={"auto": "Detect", "interlaced": "Interlaced", "progressive": "Progressive"},
        about="input",
    )
    solver: str = solver_option()
    weights: bool = option(
        False, "flag", "Weights", "Also write each frame's map of what was removed.", group="export"
    )
    codec: str = codec_option()

    def strength(self, kind: str) -> float:
        """Of one of the `KINDS`, or 0 if it is turned off."""
        return float(getattr(self, kind) * getattr(self, f"{kind}_strength"))

    def unused(self, given: Collection[str]) -> set[str]:
        off = {f"{kind}_strength" for kind in KINDS if not getattr(self, kind)}
        return off if self.noise else off | {"grain"}
