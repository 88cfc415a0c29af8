"""Clips: sequences of images that are described before any of them is decoded or rendered."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.encoding import Encoding
from restoration.media.filters import resize
from restoration.media.window import Window

Planes = tuple[np.ndarray, ...]


class Catalogue(NamedTuple):
    """Dots per inch across and down, an XMP packet and IPTC records, for an output to inherit."""

    dpi: tuple[float, float] | None = None
    xmp: bytes = b""
    iptc: bytes = b""


@dataclass(frozen=True)
class FrameInfo:
    """What a file's header says about one image, as a viewer would show it.

    ``channels`` is 1 (grey), 2 (grey, alpha), 3 (RGB) or 4 (RGBA). ``dtype`` is uint8, uint16 or
    float32; integers span their whole range. ``linear`` values are proportional to light (RAW,
    OpenEXR), and RAW ones are white-balanced camera RGB that ``to_srgb`` (3x3, row-major)
    turns into sRGB primaries, with each channel clipping at its own level ``white``, out of 1.
    ``orientation`` is the EXIF tag that has been applied; ``exif`` has it reset to 1.
    ``icc_profile`` is what a writer embeds; ``encoding`` is what the profile or the colour tags
    mean for the screen, where None is sRGB.
    """

    name: str
    width: int
    height: int
    channels: int
    dtype: np.dtype
    linear: bool = False
    exposure_time: float | None = None
    f_number: float | None = None
    iso: float | None = None
    taken: float | None = None
    orientation: int = 1
    exif: bytes | None = None
    icc_profile: bytes | None = None
    white: tuple[float, float, float] = (1.0, 1.0, 1.0)
    to_srgb: tuple[float, ...] | None = None
    pixel_aspect: float = 1.0  # a pixel's width over its height, which in video may not be 1
    interlaced: bool = False  # even and odd rows are two fields, taken at different times
    encoding: Encoding | None = None
    catalogue: Catalogue | None = None
    counts: np.dtype | None = None  # the signed or 32-bit integers that these floats stand for
    # Decodes a TIFF's channels that are neither colour nor alpha, as H x W x channels.
    spare: Callable[[], np.ndarray] | None = field(default=None, compare=False, repr=False)


class Clip(ABC):
    """A lazy sequence of images, each H x W (grey) or H x W x channels, in RGB order.

    ``times`` are in seconds from the first frame of the video that the frames derive from.
    """

    infos: Sequence[FrameInfo]
    times: Sequence[float] | None = None

    @property
    def origin(self) -> "Clip | None":
        """The video file's own clip, from which a writer takes the sound, codec and tags."""
        return None

    @property
    def numbers(self) -> Sequence[int]:
        """The input frame, from 0, that each frame derives from."""
        return range(len(self))

    @abstractmethod
    def __getitem__(self, index: int) -> np.ndarray:
        """Decode one frame. Safe to call from several threads; the caller must not change it."""

    def read(self, index: int, window: Window) -> np.ndarray:
        """A window of one frame."""
        return window.cut(self[index])

    def valid(self, index: int, window: Window) -> np.ndarray | None:
        """Where a window of a frame shows the scene, or None if that is everywhere.

        The other pixels are filler, which is shown and written as 0.
        """
        return None

    def planes(self, index: int) -> Planes | None:
        """A frame as upright Y, U and V planes in the `origin`'s own format, if it can be had so.

        A writer takes these in place of the image, which spares the trip through RGB.
        """
        return None

    @property
    def whole(self) -> Window:
        """All of the first frame."""
        return Window.whole(self.infos[0].width, self.infos[0].height)

    def __len__(self) -> int:
        return len(self.infos)

    def __iter__(self) -> Iterator[np.ndarray]:
        return stream(self.__getitem__, range(len(self)), ahead=2)

    def select(
        self, indices: Iterable[int], size: tuple[int, int] | None = None
    ) -> Iterator[np.ndarray]:
        """Some frames, shrunk to ``size`` (width, height). A video is quickest in rising order."""
        return stream(lambda i: resize(self[i], size[::-1]) if size else self[i], indices, ahead=2)

    def hold(self, indices: Iterable[int]) -> None:
        """A hint that `select` will be asked for these few frames more than once."""
        return

    def decoding_cost(self, index: int) -> int:
        """How many frames must be decoded to get this one."""
        return 1

    def losses(self, indices: Iterable[int], monitor: Monitor) -> tuple[str, ...]:
        """Of a salvaged video's own clip: warnings of damage to the file, or to these frames."""
        return ()

    def require_same_size(self) -> None:
        """Refuse a stack whose frames differ in size, naming one of the minority."""
        sizes = [(info.width, info.height) for info in self.infos]
        usual = max(dict.fromkeys(sizes), key=sizes.count)
        for info, size in zip(self.infos, sizes, strict=True):
            if size != usual:
                raise InputError(
                    f"{info.name} is {size[0]}×{size[1]} pixels, but "
                    f"{self.infos[sizes.index(usual)].name} is {usual[0]}×{usual[1]}; "
                    "all frames must have the same size."
                )


class ArrayClip(Clip):
    """Frames that are already in memory. Floats run from 0 to 1."""

    def __init__(
        self, arrays: Sequence[np.ndarray] | np.ndarray, infos: Sequence[FrameInfo] | None = None
    ) -> None:
        self._arrays = [as_image(array, f"frame {i}") for i, array in enumerate(arrays)]
        self.infos = infos or [describe(a, f"frame {i}") for i, a in enumerate(self._arrays)]

    def __getitem__(self, index: int) -> np.ndarray:
        return self._arrays[index]


def spaced(count: int, most: int) -> list[int]:
    """At ``most`` so many of ``count`` indices, evenly spread from the first to the last."""
    return list(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist())


def as_image(array: np.ndarray, name: str) -> np.ndarray:
    """Check that an array is an image, and give it one of the three supported types."""
    array = np.asarray(array)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if not array.size or not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)):
        raise InputError(f"{name} has shape {array.shape}, not rows × columns × 1 to 4 channels.")
    if array.dtype.kind in "fb":
        return array.astype(np.float32, copy=False)
    if array.dtype not in (np.uint8, np.uint16):
        raise InputError(f"{name} has type {array.dtype}; use uint8, uint16 or floating point.")
    return array


def describe(image: np.ndarray, name: str) -> FrameInfo:
    """The description of an image that has no file."""
    channels = 1 if image.ndim == 2 else image.shape[2]
    return FrameInfo(name, image.shape[1], image.shape[0], channels, image.dtype)
