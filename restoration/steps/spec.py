"""What a step must say about itself. A spec loads no NumPy, which keeps ``--help`` quick."""

import importlib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

from restoration.base.settings import Group, Settings, option

MASK_NAMES = ("mask.*", "*[-_ .]mask.*")


@dataclass(frozen=True)
class Brush:
    """A kind of stroke. With ``per_frame`` it applies to the frame that is being shown.

    The strokes of a ``timed`` brush may have a `Stroke.span`, and those of a ``cloning`` brush a
    `Stroke.offset`.
    """

    name: str
    label: str
    help: str
    colour: str
    per_frame: bool = False
    timed: bool = False
    cloning: bool = False


@dataclass(frozen=True)
class SideFile:
    """An optional file beside the inputs: the flag ``--name FILE``. ``holds`` picks its reader."""

    name: str
    label: str
    help: str
    holds: Literal["mask", "lights", "intensities", "json"]
    patterns: tuple[str, ...] = ()  # the lower-case names by which it is known among inputs
    per_frame: bool = False  # a mask that may also be a folder of them, or an earlier step's layer

    def is_called(self, path: Path) -> bool:
        """Whether a file's name says that it is this one."""
        return name_matches(path, self.patterns)


@dataclass(frozen=True)
class Spec:
    """The ``SPEC`` of ``restoration.steps.<name>.spec``. The folder's code is loaded on use.

    ``pixel_bytes`` is the memory that the step needs for each pixel of one frame. It is below the
    measured growth of the peak, so that nothing is refused which would have fitted.
    """

    name: str
    title: str
    summary: str
    inputs_help: str
    settings: type[Settings]
    takes: Literal["frames", "image", "cube", "matrix"] = "frames"
    brushes: tuple[Brush, ...] = ()
    files: tuple[SideFile, ...] = ()
    pixel_bytes: int = 8
    or_frames: bool = False  # it takes an image, but frames too if it is given them
    holds_frames: bool = False  # all of them, in memory
    partial_frames: bool = False  # it heeds `Clip.valid`; else it gets the area that all cover
    merges: bool = False  # its frames into one image
    fills_gaps: bool = False  # it takes NaN for missing; else it gets finite values
    salvages: bool = False  # a cut-short or damaged video is a warning; else it is refused
    long_running: bool = False  # its result has `Result.blocks`, so its command takes --scheduler
    damage: str = ""  # what ``simulate`` in its damage.py does, if it has one
    sets: str = ""  # what a set of a batch is, if ``group`` in its sets.py finds them
    steady: str = ""  # the setting that --steady fills with the first set's estimate of that name
    aliases: tuple[str, ...] = ()  # other spellings of its command
    showcase_end: float | None = None  # seconds of a slow task's sample that the home page uses
    clip_sample: str = ""  # the folder of a second sample, if it takes an image or frames
    short_title: str = ""  # for the app's menu, where the title would crowd others out
    place: int = 99  # in menus

    @property
    def takes_clip(self) -> bool:
        """Whether its input is a clip, so that it can follow another step."""
        return self.takes in ("frames", "image")

    @property
    def single_input(self) -> bool:
        """Whether its input is always one file."""
        return self.takes in ("image", "matrix") and not self.or_frames

    def takes_masks(self, layer: str) -> bool:
        """Whether this layer of an earlier step is taken as masks for that step's input."""
        return any(side.per_frame and side.name == layer for side in self.files)

    def load(self, module: str) -> Any:
        """A module of the step's folder."""
        return importlib.import_module(f"restoration.steps.{self.name}.{module}")


def name_matches(path: Path, patterns: tuple[str, ...]) -> bool:
    """Whether a file's name, in lower case, fits one of these shell patterns."""
    return any(fnmatchcase(path.name.lower(), pattern) for pattern in patterns)


def codec_option() -> Any:
    """The setting of every step that writes video."""
    codecs = {"h264": "H.264", "hevc": "HEVC", "prores": "ProRes", "ffv1": "FFV1 (lossless)"}
    choices = {"same": "As the input"} | codecs
    about = "Of the videos that are written."
    return option("same", "choice", "Video codec", about, group="export", choices=choices)


def start_option(group: Group = "main") -> Any:
    """The setting ``start`` of every step that takes a range of a clip."""
    about = "Where to begin: seconds into a video, or the number of a picture (from 0)."
    return option(
        None, "number", "From", about, group=group, low=0, unset="The beginning", about="first"
    )


def end_option(group: Group = "main") -> Any:
    """Its ``end``."""
    about = "Where to stop: seconds into a video, or the number of a picture (from 0)."
    return option(None, "number", "To", about, group=group, low=0, unset="The end", about="last")
