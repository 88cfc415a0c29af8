"""A fitted task, ready to be looked at or written."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.window import Window


@dataclass(frozen=True)
class Layer:
    """Something that the viewer can show. ``per_frame`` layers follow the scrubber.

    ``against`` names the layer to compare it with, if that is not the first "before".
    """

    name: str
    label: str
    role: Literal["before", "after", "weights"]
    per_frame: bool = False
    against: str | None = None


@dataclass(frozen=True)
class Chart:
    """Lines for a plot: each series maps its name to x and y values."""

    title: str
    x_label: str
    y_label: str
    series: Mapping[str, tuple[Sequence[float], Sequence[float]]]
    log_y: bool = False


@dataclass(frozen=True)
class Score:
    """How close one picture is to what it should be: a frame, a band or a whole result.

    ``errors`` is a reduced map of the root of the absolute error, as uint8 with white at 255.
    """

    label: str
    psnr: float
    ssim: float
    errors: np.ndarray | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Quality:
    """Scores before and after restoring. ``basis`` tells the user what they were measured on."""

    basis: str
    before: Sequence[Score]
    after: Sequence[Score]


class Viewable(ABC):
    """What the viewer can show.

    ``names`` are the frames that the scrubber runs through, starting at ``start_frame``.
    The first layer of each role is the one shown at first, in the view ``comparison``.
    An ``invitation`` says that there is nothing to see until the user paints.
    """

    width: int
    height: int
    names: Sequence[str]
    layers: Sequence[Layer] = ()
    start_frame: int = 0
    frame_word: str = "Frame"
    comparison: Literal["split", "side"] = "split"
    invitation: str = ""

    @abstractmethod
    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        """A window of a layer as uint8: RGB for display, or grey weights (255 is trusted)."""


class Outcome(Viewable):
    """The viewer and the export both draw on this, so the preview is the export.

    ``warnings`` are whole sentences. ``best`` names the layer that shows the task at a glance.
    """

    warnings: Sequence[str] = ()
    best: str | None = None

    @abstractmethod
    def write(self, folder: Path, monitor: Monitor) -> None:
        """Write every output but the report into an empty staging folder."""

    @abstractmethod
    def estimates(self) -> dict[str, Any]:
        """What was chosen from the data, as JSON values, for the report and the page."""

    @abstractmethod
    def metrics(self) -> dict[str, float]:
        """Cheap figures on the result that need no truth, for the report."""

    @abstractmethod
    def convergence(self) -> Chart:
        """The solver's progress by iteration."""

    @abstractmethod
    def quality(self, truth: Path | None) -> Quality:
        """PSNR and SSIM against a truth file or folder, else agreement with trusted input."""

    def charts(self) -> Sequence[Chart]:
        """The task's own plots."""
        return ()
