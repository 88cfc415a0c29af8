"""Video files as frames."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import av
import numpy as np
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter

from restoration.base.monitor import Monitor
from restoration.io.formats.video_decoder import VideoDecoder
from restoration.io.formats.video_salvage import SalvagingDecoder
from restoration.io.source import Source
from restoration.media.clip import Clip, FrameInfo, Planes
from restoration.media.orientation import orient
from restoration.media.tags import from_codes

_MATRICES = {
    1: Colorspace.ITU709,
    4: Colorspace.FCC,
    7: Colorspace.SMPTE240M,
    9: Colorspace.BT2020,
    10: Colorspace.BT2020,
}
# Without these the converter truncates, which darkens every image by about one level.
EXACT = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_UNTAGGED, _HD_LINES = 2, 720
PROGRESSIVE = 1  # FFmpeg's field order; 0 is unknown, and higher ones are interlaced
_RECENT = 10  # decoded frames that are kept: threads ask for frames up to eight out of order
_MOST_HELD = 96 * 2**20  # bytes


def colour_matrix(colorspace: int, frame: av.VideoFrame) -> Colorspace:
    """The matrix between RGB and YUV for a tag of ITU-T H.273. Untagged HD is BT.709."""
    if colorspace == _UNTAGGED and min(frame.width, frame.height) >= _HD_LINES:
        return Colorspace.ITU709
    return _MATRICES.get(colorspace, Colorspace.ITU601)


def bit_depth(pixels: av.VideoFormat) -> int:
    """The bits in a sample of the deepest component."""
    return max(component.bits for component in pixels.components)


def is_planar_yuv(pixels: av.VideoFormat) -> bool:
    """Whether it is three planes of little-endian samples."""
    return pixels.name.startswith(("yuv4", "yuvj4")) and not pixels.name.endswith(("be", "msble"))


def samples(frame: av.VideoFrame) -> Planes:
    """Views of the planes of a frame that `is_planar_yuv`."""
    dtype = np.uint16 if bit_depth(frame.format) > 8 else np.uint8
    planes: Any = frame.planes
    return tuple(np.frombuffer(p, dtype).reshape(p.height, -1)[:, : p.width] for p in planes)


class VideoClip(Clip):
    """Each stored frame of a video, upright and in RGB. ``first`` is frame 0 as it is stored."""

    def __init__(self, source: Source, container: str, *, salvage: bool = False) -> None:
        self.decoder = decoder = (SalvagingDecoder if salvage else VideoDecoder)(source, container)
        self.first = first = next(decoder.decode([0]))
        self.times, self.orientation = decoder.times, _orientation(first)
        self._sideways = self.orientation >= 5
        width, height = (first.width, first.height)[:: -1 if self._sideways else 1]
        aspect = 1 / decoder.aspect if self._sideways else decoder.aspect
        dtype = np.dtype(np.uint16 if bit_depth(first.format) > 8 else np.uint8)
        interlaced = first.interlaced_frame or decoder.field_order > PROGRESSIVE
        info = FrameInfo("", width, height, 3, dtype, pixel_aspect=aspect, interlaced=interlaced)
        info = replace(info, encoding=from_codes(first.color_primaries, first.color_trc))
        self.infos = [
            replace(info, name=f"{source.name}, frame {index}") for index in range(len(self.times))
        ]
        self._lock, self._converting = threading.Lock(), threading.Lock()
        self._converter = VideoReformatter()
        self._reader: tuple[list[int], Iterator[av.VideoFrame]] | None = None
        self._recent: dict[int, av.VideoFrame] = {}
        self._held: dict[int, av.VideoFrame | None] = {}

    @property
    def origin(self) -> Clip:
        return self

    def select(
        self, indices: Iterable[int], size: tuple[int, int] | None = None
    ) -> Iterator[np.ndarray]:
        indices = list(indices)
        frames = map(self._frame, indices) if len(indices) == 1 else self._frames(indices)
        return (self.image(frame, size) for frame in frames)

    def hold(self, indices: Iterable[int]) -> None:
        indices, size = list(indices), sum(plane.buffer_size for plane in self.first.planes)
        self._held = dict.fromkeys(indices if len(indices) * size <= _MOST_HELD else ())

    def _frames(self, indices: list[int]) -> Iterator[av.VideoFrame]:
        held = self._held
        known = [held.get(index) for index in indices]
        others = self.decoder.decode([i for i, k in zip(indices, known, strict=True) if k is None])
        for index, kept in zip(indices, known, strict=True):
            frame = kept or next(others)
            if index in held:
                held[index] = frame
            yield frame

    def losses(self, indices: Iterable[int], monitor: Monitor) -> tuple[str, ...]:
        salvaged = self.decoder
        return salvaged.losses(indices, monitor) if isinstance(salvaged, SalvagingDecoder) else ()

    def decoding_cost(self, index: int) -> int:
        return 1 + index - self.decoder.key_before(index)

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.select(range(len(self)))

    def __getitem__(self, index: int) -> np.ndarray:
        return self.image(self._frame(range(len(self))[index]))

    def planes(self, index: int) -> Planes | None:
        frame, first = self._frame(index), self.first
        traits = "width", "height", "colorspace", "color_range"
        alike = all(getattr(frame, trait) == getattr(first, trait) for trait in traits)
        if not (alike and frame.format.name == first.format.name and is_planar_yuv(frame.format)):
            return None
        return tuple(orient(plane, self.orientation) for plane in samples(frame))

    def _frame(self, index: int) -> av.VideoFrame:
        """One decoder stays open, so that single frames asked for nearly in order never seek."""
        with self._lock:
            if index not in self._recent:
                wanted, frames = self._reader or self._new_reader()
                self._reader = None  # a generator that has raised is finished
                # Frames passed on the way are kept, since another thread is about to ask for them.
                start = next(reversed(self._recent), -1) + 1
                if not start <= index < start + _RECENT:
                    start = max(self.decoder.key_before(index), index + 1 - _RECENT)
                for number in range(start, index + 1):
                    wanted.append(number)
                    self._recent.pop(number, None)
                    self._recent = dict([*self._recent.items(), (number, next(frames))][-_RECENT:])
                self._reader = wanted, frames
            return self._recent[index]

    def _new_reader(self) -> tuple[list[int], Iterator[av.VideoFrame]]:
        wanted: list[int] = []
        return wanted, self.decoder.decode(iter(wanted.pop, None))

    def image(self, frame: av.VideoFrame, size: tuple[int, int] | None = None) -> np.ndarray:
        """A stored frame, upright and in RGB, scaled to ``size`` (width, height)."""
        info = self.infos[0]
        width, height = (size or (info.width, info.height))[:: -1 if self._sideways else 1]
        deep = info.dtype != np.uint8
        exact = Interpolation.ACCURATE_RND if deep else EXACT  # full chroma garbles 16 bits
        method = Interpolation.AREA if width < frame.width else Interpolation.BILINEAR
        with self._converting:  # the converter borrows the frame's colour tags
            converted = self._converter.reformat(
                frame,
                width,
                height,
                "rgb48le" if deep else "rgb24",
                src_colorspace=colour_matrix(frame.colorspace, frame),
                src_color_range=frame.color_range,
                interpolation=exact | method,
            )
        return orient(converted.to_ndarray(), self.orientation)


def _orientation(frame: av.VideoFrame) -> int:
    """The EXIF tag that turns and mirrors as the frame's display matrix does."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    # A stored (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    sideways = abs(b) > abs(a)
    across, down = (c, b) if sideways else (a, d)
    return 4 * sideways + ((1, 2), (4, 3))[down < 0][across < 0]
