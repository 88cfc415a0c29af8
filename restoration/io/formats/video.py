"""Video files as frames."""

import threading
from collections.abc import Iterable, Iterator

import av
import numpy as np
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter

from restoration.io.formats.video_decoder import VideoDecoder
from restoration.io.source import Source
from restoration.media.clip import Clip, FrameInfo
from restoration.media.orientation import orient

_MATRICES = {
    1: Colorspace.ITU709,
    4: Colorspace.FCC,
    7: Colorspace.SMPTE240M,
    9: Colorspace.BT2020,
    10: Colorspace.BT2020,
}
# Without these the converter truncates, which darkens every picture by about one level.
EXACT = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_RECENT = 6  # decoded frames that are kept
_MOST_RETAINED = 2**28  # bytes; eighty frames of 1080p


class VideoClip(Clip):
    """Each stored frame of a video, upright and in RGB."""

    def __init__(self, source: Source, container: str) -> None:
        self._decoder = decoder = VideoDecoder(source, container)
        self.times, aspect, first = decoder.times, decoder.aspect, next(decoder.decode([0]))
        self._orientation = _orientation(first)
        self._sideways = self._orientation >= 5
        width, height = (first.width, first.height)[:: -1 if self._sideways else 1]
        aspect = 1 / aspect if self._sideways else aspect
        deep = max(component.bits for component in first.format.components) > 8
        dtype = np.dtype(np.uint16 if deep else np.uint8)
        self.infos = [
            FrameInfo(f"{source.name}, frame {index}", width, height, 3, dtype, pixel_aspect=aspect)
            for index in range(len(decoder.times))
        ]
        self._lock, self._converting = threading.Lock(), threading.Lock()
        self._reader: tuple[list[int], Iterator[av.VideoFrame]] | None = None
        self._recent: dict[int, av.VideoFrame] = {}
        self._retained: dict[int, av.VideoFrame | None] = {}
        self._frame_bytes = sum(plane.buffer_size for plane in first.planes)

    @property
    def origin(self) -> Clip:
        return self

    def select(
        self, indices: Iterable[int], size: tuple[int, int] | None = None
    ) -> Iterator[np.ndarray]:
        indices, converter = list(indices), VideoReformatter()
        retained = self._retained

        def decoded() -> Iterator[av.VideoFrame]:
            for index, frame in zip(indices, self._decoder.decode(indices), strict=True):
                # A second copy would keep its decoder's buffers alive beside the first's.
                if index in retained and retained[index] is None:
                    retained[index] = frame
                yield frame

        kept = [frame for index in indices if (frame := retained.get(index)) is not None]
        single = map(self._frame, indices) if len(indices) == 1 else decoded()
        frames = kept if len(kept) == len(indices) else single
        return (self._picture(frame, size, converter) for frame in frames)

    def depth(self, index: int) -> int:
        kept = self._retained.get(index) is not None
        return 0 if kept else 1 + index - self._decoder.key_before(index)

    def retain(self, indices: Iterable[int]) -> None:
        wanted = {index: self._retained.get(index) for index in indices}
        self._retained = wanted if len(wanted) * self._frame_bytes <= _MOST_RETAINED else {}

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.select(range(len(self)))

    def __getitem__(self, index: int) -> np.ndarray:
        return next(self.select([range(len(self))[index]]))

    def _frame(self, index: int) -> av.VideoFrame:
        """One decoder stays open, so that single frames asked for nearly in order never seek."""
        with self._lock:
            if index not in self._recent:
                wanted, frames = self._reader or self._new_reader()
                self._reader = None  # a generator that has raised is finished
                wanted.append(index)
                self._recent = dict([*self._recent.items(), (index, next(frames))][-_RECENT:])
                self._reader = wanted, frames
            return self._recent[index]

    def _new_reader(self) -> tuple[list[int], Iterator[av.VideoFrame]]:
        wanted: list[int] = []
        return wanted, self._decoder.decode(iter(wanted.pop, None))

    def _picture(
        self, frame: av.VideoFrame, size: tuple[int, int] | None, converter: VideoReformatter
    ) -> np.ndarray:
        info = self.infos[0]
        width, height = (size or (info.width, info.height))[:: -1 if self._sideways else 1]
        deep = info.dtype != np.uint8
        exact = Interpolation.ACCURATE_RND if deep else EXACT  # full chroma garbles 16 bits
        method = Interpolation.AREA if width < frame.width else Interpolation.BILINEAR
        with self._converting:  # the converter borrows the frame's colour tags
            picture = converter.reformat(
                frame,
                width,
                height,
                "rgb48le" if deep else "rgb24",
                src_colorspace=_MATRICES.get(frame.colorspace, Colorspace.ITU601),
                src_color_range=frame.color_range,
                interpolation=exact | method,
            )
        return orient(picture.to_ndarray(), self._orientation)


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
