"""Video files as frames."""

import bisect
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import av
import numpy as np
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter

from restoration.base.errors import InputError
from restoration.base.threads import thread_count
from restoration.imaging.frames import FrameInfo, Frames
from restoration.imaging.orientation import orient
from restoration.io.containers import require_whole
from restoration.io.limits import MAX_FRAMES, check_pixels
from restoration.io.source import Source, damaged, reading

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


class VideoFrames(Frames):
    """Each stored frame of a video, upright and in RGB. Only their times are held in memory."""

    def __init__(self, source: Source, container: str) -> None:
        self._source, self._container = source, container
        require_whole(source, container)
        with self._opened() as stream:
            self._index(stream)
            aspect = float(stream.sample_aspect_ratio or 1)
        first = next(self._decode([0]))
        self._orientation = _orientation(first)
        self._sideways = self._orientation >= 5
        width, height = (first.width, first.height)[:: -1 if self._sideways else 1]
        aspect = 1 / aspect if self._sideways else aspect
        deep = max(component.bits for component in first.format.components) > 8
        dtype = np.dtype(np.uint16 if deep else np.uint8)
        self.infos = [
            FrameInfo(f"{source.name}, frame {index}", width, height, 3, dtype, pixel_aspect=aspect)
            for index in range(len(self._stamps))
        ]
        self._lock, self._converting = threading.Lock(), threading.Lock()
        self._reader: tuple[list[int], Iterator[av.VideoFrame]] | None = None
        self._recent: dict[int, av.VideoFrame] = {}
        self._retained: dict[int, av.VideoFrame | None] = {}
        self._frame_bytes = sum(plane.buffer_size for plane in first.planes)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        name = self._source.name
        with (
            reading(name, damage=av.error.MemoryError),  # FFmpeg's word for an absurd table size
            self._source.open() as file,
            av.open(file, "r", format=self._container, metadata_errors="ignore") as container,
        ):
            cover = av.stream.Disposition.attached_pic
            streams = [each for each in container.streams.video if not each.disposition & cover]
            if not streams:
                raise InputError(f"{name} holds no video.")
            if streams[0].codec_context is None:
                raise InputError(f"{name} uses a video codec that cannot be decoded.")
            check_pixels(name, streams[0].width, streams[0].height)
            streams[0].thread_type, streams[0].thread_count = "AUTO", thread_count()
            yield streams[0]

    def _index(self, stream: Any) -> None:
        """List the frames' time stamps, and the frames at which decoding can begin."""
        name, stamps, keys = self._source.name, [], []
        # These store no time at which each frame is shown, so their frames can only be counted.
        self._counted = self._container == "gif" or (
            self._container == "avi" and stream.codec_context.has_b_frames
        )
        for packet in stream.container.demux(stream):
            if packet.is_corrupt:
                raise damaged(name)
            stamp = packet.dts if self._counted or packet.pts is None else packet.pts
            if packet.size and stamp is not None:
                if packet.is_keyframe:
                    keys.append(stamp)
                if not packet.is_discard:  # trimmed away by an editor
                    stamps.append(stamp)
            if len(stamps) > MAX_FRAMES:
                raise InputError(f"{name} is longer than the limit of {MAX_FRAMES} frames.")
        self._stamps = sorted(stamp for stamp in stamps if not keys or stamp >= keys[0])
        if not self._stamps:
            raise InputError(f"{name} holds no video.")
        self._counted |= len(set(self._stamps)) < len(self._stamps)
        self._keys = [] if self._counted else sorted(keys)
        self.times = [float((stamp - self._stamps[0]) * stream.time_base) for stamp in self._stamps]

    def _key_before(self, index: int) -> int:
        """The first frame of the run that must be decoded to reach this one."""
        key = bisect.bisect_right(self._keys, self._stamps[index]) - 1
        return bisect.bisect_left(self._stamps, self._keys[key]) if key > 0 else 0

    def _from(
        self, stream: Any, start: int, wanted: set[int] | None
    ) -> Iterator[tuple[int, av.VideoFrame]]:
        """Numbered frames from a key frame on. Some whose stamp is not ``wanted`` are skipped."""
        if start:
            stream.container.seek(self._stamps[start], stream=stream)
        for count, frame in enumerate(_unpacked(stream, wanted)):
            if self._counted:
                yield count, frame
            elif frame.pts is not None and frame.pts >= self._stamps[start]:
                yield bisect.bisect_left(self._stamps, frame.pts), frame

    def _decode(self, indices: Iterable[int]) -> Iterator[av.VideoFrame]:
        stream, run, at, frame = None, None, -1, None
        known = isinstance(indices, list) and not self._counted
        wanted = {self._stamps[index] for index in indices} if known else None
        with ExitStack() as opened:
            for index in indices:
                start = self._key_before(index)
                # Decoding a few frames more is cheaper than seeking.
                if run is None or index < at or start > at + 4:
                    run = None
                    if stream is None or not start:  # not every file can seek to its very start
                        opened.close()
                        stream = opened.enter_context(self._opened())
                    run, at = self._from(stream, start, wanted), -1
                while at < index:
                    at, frame = next(run, (len(self._stamps), None))
                if at != index or frame is None:
                    raise damaged(self._source.name)
                yield frame

    def select(
        self, indices: Iterable[int], size: tuple[int, int] | None = None
    ) -> Iterator[np.ndarray]:
        indices, converter = list(indices), VideoReformatter()
        retained = self._retained

        def decoded() -> Iterator[av.VideoFrame]:
            for index, frame in zip(indices, self._decode(indices), strict=True):
                if index in retained:
                    retained[index] = frame
                yield frame

        kept = [frame for index in indices if (frame := retained.get(index)) is not None]
        single = map(self._frame, indices) if len(indices) == 1 else decoded()
        frames = kept if len(kept) == len(indices) else single
        return (self._picture(frame, size, converter) for frame in frames)

    def depth(self, index: int) -> int:
        return index - self._key_before(index)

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
        return wanted, self._decode(iter(wanted.pop, None))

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


def _unpacked(stream: Any, wanted: set[int] | None) -> Iterator[av.VideoFrame]:
    """H.264 marks the frames that no other depends on, and those need not be decoded."""
    codec = stream.codec_context
    for packet in stream.container.demux(stream):
        if wanted is not None and codec.name == "h264":
            needed = packet.pts is None or packet.pts in wanted
            codec.skip_frame = "DEFAULT" if needed else "NONREF"
        yield from packet.decode()
