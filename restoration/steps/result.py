"""What every step gives: named lazy clips, and data. The viewer, the exporter, the scorer, Python
and the next step all read this, so the preview is the export."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.colour import Range, to_screen, used_range
from restoration.media.comparison import Comparison
from restoration.media.derived import blanked, cropped
from restoration.media.pixels import to_depth, to_float
from restoration.media.window import Window
from restoration.solvers.result import Record

M = TypeVar("M")

NUMBER = "/NNNN."


class Layer(NamedTuple):
    """A clip of one frame, or of as many as the input. Weights are grey, and white for an inlier.

    A mask has the name of a brush, and is white wherever that is in use.
    ``against`` names the layer to compare it with, if that is not the first "before". If the clip
    is only a rendering for the screen, ``data(frame, window)`` gives the values behind it.
    """

    label: str
    role: Literal["before", "after", "weights", "mask"]
    clip: Clip
    against: str | None = None
    data: Callable[[int, Window], np.ndarray] | None = None


class Video(NamedTuple):
    """A clip that is to be written as a video."""

    clip: Clip
    codec: str = "same"


def videos(stem: str, clip: Clip, codec: str) -> dict[str, Video]:
    """The outputs for a video whose name scripts know as ``<stem>.mp4``, whatever the input was."""
    plain = {f"{stem}.mp4": Video(clip, "web")} if codec == "same" else {}
    return {stem: Video(clip, codec)} | plain


def restored_clip(clip: Clip, codec: str) -> dict[str, object]:
    """The output of a step that gives its input back: a video for a video, else numbered frames."""
    if clip.origin is None:
        return {"frames/NNNN.*": clip} | (
            {} if codec == "same" else {"restored": Video(clip, codec)}
        )
    return {"restored": Video(clip, codec)}


class Chart(NamedTuple):
    """Lines for a plot: each series maps its name to x and y values."""

    title: str
    x_label: str
    y_label: str
    series: Mapping[str, tuple[Sequence[float], Sequence[float]]]
    log_y: bool = False


def convergence_chart(solver: str, history: Sequence[Record] = ()) -> Chart:
    """A solver's relative change by iteration."""
    series = ([record.iteration for record in history], [record.change for record in history])
    return Chart("Convergence", "Iteration", "Relative change", {solver: series}, log_y=True)


@dataclass(frozen=True, eq=False)
class Result(Generic[M]):
    """It must not change once it is returned: several threads read it, also during the next run.

    ``outputs(monitor)`` maps each file's name to its content, or to a function that makes it. The
    suffix picks the format, where ".*" is PNG, or TIFF for floats. A name like "masks/NNNN.png"
    takes a clip as numbered frames, and one without a suffix a `Video` or a cube, in the input's
    format. ``compare(truth)`` gives what is to be scored; the truth is like the input, or None.

    ``blocks`` are the first frames, rising, of the runs of frames that the step computes together.
    With them the export goes in parts of whole blocks, perhaps in several processes, so a frame's
    pixels must not depend on which frames were asked for before it.
    """

    layers: Mapping[str, Layer]
    model: M
    outputs: Callable[[Monitor], Mapping[str, object]] = lambda _: {}
    compare: Callable[[Any], Comparison] = lambda _: Comparison("This task has no scores.")
    estimates: Mapping[str, Any] = field(default_factory=dict)  # what was chosen from the data
    metrics: Mapping[str, float] = field(default_factory=dict)  # figures that need no truth
    warnings: Sequence[str] = ()  # whole sentences
    convergence: Chart = field(default=convergence_chart(""))
    charts: Callable[[], Sequence[Chart]] = tuple
    main: str = ""  # the layer that the next step works on, if not the first "after"
    still: str = ""  # the layer that sums the result up in one image
    area: Window | None = None  # the part that is exported; the viewer keeps the input's grid
    grid: int | None = None  # the input whose grid is shown, if a setting can change that
    grids: Mapping[int, np.ndarray] = field(default_factory=dict)  # from each input's grid to it
    repaired: Callable[[int], float] | None = None  # the share of a frame, for the timeline
    blocks: Sequence[int] = ()
    start_frame: int = 0
    frame_word: str = "Frame"
    comparison: Literal["split", "side"] = "split"
    invitation: str = ""  # says that there is nothing to see until the user paints

    def first(self, role: str) -> str:
        """The name of the first layer with this role."""
        return next(name for name, layer in self.layers.items() if layer.role == role)

    def clip(self, name: str = "") -> Clip:
        """A layer, by default the main one, as it is exported and passed on."""
        clip = self.layers[name or self.main or self.first("after")].clip
        return clip if self.area is None else cropped(clip, self.area)

    @property
    def input(self) -> Clip:
        """The frames that the viewer runs through."""
        return self.layers[self.first("before")].clip

    @property
    def whole(self) -> Window:
        """All of the grid that the viewer shows and strokes refer to."""
        return self.input.whole

    @cached_property
    def names(self) -> list[str]:
        """Of the frames."""
        return [info.name for info in self.input.infos]

    def view(self, name: str, frame: int, window: Window) -> np.ndarray:
        """A window of a layer in uint8: RGB for the screen, or grey weights."""
        layer = self.layers[name]
        index = frame if len(layer.clip) > 1 else 0
        image = blanked(layer.clip, index, window)
        if layer.role in ("weights", "mask"):
            return to_depth(image, np.uint8)
        shown = to_screen(image, layer.clip.infos[index], self._range)
        if self.area is None or layer.role == "before":
            return shown
        return np.asarray(shown * window.inside(self.area)[..., None])

    def value(self, name: str, frame: int, x: float, y: float) -> list[float]:
        """Each channel of a layer's nearest pixel, in the data's units; weights from 0 to 1."""
        layer = self.layers[name]
        index = frame if len(layer.clip) > 1 else 0
        row, column = np.clip(np.rint([y, x]), 0, np.subtract(layer.clip.whole.shape, 1))
        pixel = Window(int(column), int(row), 1, 1)
        values = layer.data(index, pixel) if layer.data else blanked(layer.clip, index, pixel)
        return list(map(float, (to_float(values) if layer.role == "weights" else values).flat))

    @cached_property
    def _range(self) -> Range | None:
        info = self.input.infos[self.start_frame]
        return None if info.dtype == np.uint8 else used_range(self.input[self.start_frame], info)
