"""Finds and decodes the frames of a video by their numbers."""

import bisect
import math
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import av

from restoration.base.errors import InputError
from restoration.base.threads import thread_count
from restoration.io.limits import MAX_FRAMES, check_pixels
from restoration.io.source import Source, damaged, reading

# Before version 19, PyAV must be told to forgive tags that are not UTF-8; since, it must not be.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_SEGMENT = b"\x18\x53\x80\x67"  # in Matroska, followed by the length of all the rest
_VP8_SHOWN = 0x10
UNKNOWN_LENGTH = 2**30  # the frame count of an AVI that was written to a pipe


class VideoDecoder:
    """Holds no frames: only their time stamps and times in seconds, and what the header says."""

    _threaded = True

    def __init__(self, source: Source, container: str) -> None:
        self._source, self._container, self.name = source, container, source.name
        with self.opened() as stream:
            self._index(stream)
            self.aspect = float(stream.sample_aspect_ratio or 1)
            self.time_base, self.rate = stream.time_base, stream.average_rate
            codec = stream.codec_context
            self.codec, self.profile = codec.codec.canonical_name, codec.profile
            self.field_order = codec.field_order
            self.tag = codec.codec_tag if self.codec in ("hevc", "mpeg4") else None

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """The video stream of the file, newly opened. Any error in the block counts as damage."""
        name = self.name
        with (
            reading(name, damage=av.error.MemoryError),  # FFmpeg's word for an absurd table size
            self._source.open() as file,
            av.open(file, "r", format=self._container, **_LENIENT) as container,
        ):
            cover = av.stream.Disposition.attached_pic
            streams = [each for each in container.streams.video if not each.disposition & cover]
            if not streams:
                raise InputError(f"{name} holds no video.")
            codec = streams[0].codec_context
            if codec is None:
                raise InputError(f"{name} uses a video codec that cannot be decoded.")
            check_pixels(name, codec.width, codec.height)
            codec.thread_type, codec.thread_count = "AUTO", thread_count() if self._threaded else 1
            yield streams[0]

    def copyable(self, container: Any) -> Iterator[Any]:
        """The packets of the opened file that a writer may copy."""
        yield from container.demux()

    def _packets(self, stream: Any) -> Iterator[Any]:
        """The stream's packets, then an error if the file holds less than its header declares."""
        last = None
        for packet in stream.container.demux():
            if packet.is_corrupt:
                raise damaged(self.name)
            if packet.size and packet.stream is stream:
                yield (last := packet)
        if is_cut_short(stream, self._container, self._source, last):
            raise damaged(self.name)

    def _index(self, stream: Any) -> None:
        """List the frames' time stamps, and the frames at which decoding can begin."""
        name, keys = self.name, []
        stamps: list[int] = []
        # These store no time at which each frame is shown, so their frames can only be counted.
        self._counted = self._container in ("gif", "mpeg") or (
            self._container == "avi" and stream.codec_context.has_b_frames
        )
        last = (-math.inf, 0)
        for packet in self._packets(stream):
            stamp = packet.dts if self._counted or packet.pts is None else packet.pts
            if self._container == "mpeg":  # only some of its packets have a time
                stamp = (stream.start_time or 0) + round(
                    len(stamps) / stream.guessed_rate / stream.time_base
                )
            if stamp is not None:
                if packet.is_keyframe:
                    keys.append(stamp)
                if not (packet.is_discard or _is_hidden(packet)):  # the first by an editor's trim
                    stamps.append(stamp)
                    last = max(last, (stamp, packet.duration or 0))
            if len(stamps) > MAX_FRAMES:
                raise InputError(f"{name} is longer than the limit of {MAX_FRAMES} frames.")
        self.stamps = sorted(stamp for stamp in stamps if not keys or stamp >= keys[0])
        if not self.stamps:
            raise InputError(f"{name} holds no video.")
        self._counted |= len(set(self.stamps)) < len(self.stamps)
        pixels = stream.codec_context.format  # a palette may come with the first frame alone
        self._keys = [] if self._counted or (pixels and pixels.has_palette) else sorted(keys)
        self.times = [float((stamp - self.stamps[0]) * stream.time_base) for stamp in self.stamps]
        self.last_duration = float(last[1] * stream.time_base)  # zero if the file does not say

    def key_before(self, index: int) -> int:
        """The first frame of the run that must be decoded to reach this one."""
        key = bisect.bisect_right(self._keys, self.stamps[index]) - 1
        return bisect.bisect_left(self.stamps, self._keys[key]) if key > 0 else 0

    def _from(
        self, stream: Any, start: int, wanted: set[int] | None
    ) -> Iterator[tuple[int, av.VideoFrame]]:
        """Numbered frames from a key frame on. Some whose stamp is not ``wanted`` are skipped."""
        if start:
            # A transport stream has no index, and lands anywhere before the time that it is given.
            early = self.key_before(start - 1) if self._container == "mpegts" else start
            stream.container.seek(self.stamps[early], stream=stream)
        for count, frame in enumerate(_unpacked(stream, wanted)):
            if self._counted:
                yield count, frame
            elif frame.pts is not None and frame.pts >= self.stamps[start]:
                yield bisect.bisect_left(self.stamps, frame.pts), frame

    def decode(self, indices: Iterable[int]) -> Generator[av.VideoFrame, None, None]:
        """These frames as stored. Rising order is quickest."""
        stream, run, at, frame = None, None, -1, None
        known = isinstance(indices, list) and not self._counted
        wanted = {self.stamps[index] for index in indices} if known else None
        with ExitStack() as opened:
            for index in indices:
                start = self.key_before(index)
                # Decoding a few frames more is cheaper than seeking.
                if run is None or index < at or start > at + 4:
                    run = None
                    if stream is None or not start:  # not every file can seek to its very start
                        opened.close()
                        stream = opened.enter_context(self.opened())
                    run, at = self._from(stream, start, wanted), -1
                while at < index:
                    first, (at, frame) = at < 0, next(run, (len(self.stamps), None))
                    if first and start and at > index:  # gradual refresh: whole only frames later
                        start = self.key_before(start - 1)
                        opened.close()
                        stream = opened.enter_context(self.opened())
                        run, at = self._from(stream, start, wanted), -1
                if at != index or frame is None:
                    raise damaged(self.name)
                yield frame


def is_cut_short(stream: Any, kind: str, source: Source, last: Any) -> bool:
    """Whether a file that was read to the ``last`` packet holds less than its header declares."""
    container = stream.container
    if kind == "mov":  # not the frame count, which includes what an edit list leaves out
        entries = [each.index_entries[-1] for each in container.streams if len(each.index_entries)]
        cut = any(entry.pos + entry.size > container.size for entry in entries)
    elif kind == "avi":  # FFmpeg shortens the duration by the share of the file that is missing
        cut = (stream.duration or 0) < stream.frames < UNKNOWN_LENGTH
    elif kind == "matroska":  # FFmpeg ends quietly, and whole files declare loose durations
        head = source.read(1024).partition(_SEGMENT)[2]
        width = 9 - head[0].bit_length()
        unknown = (1 << 7 * width) - 1  # as browsers record
        cut = container.size < int.from_bytes(head[:width]) & unknown < unknown
    elif kind != "gif":  # the others declare no length
        cut = False
    else:  # a GIF ends with an empty block, then as a rule its trailer, then perhaps a few bytes
        cut = last is not None and not re.search(rb"\0(;|\Z)", bytes(last)[-1024:])
    return bool(cut)


def _is_hidden(packet: Any) -> bool:
    """Whether this is a frame of VP8 that is only predicted from, and never shown."""
    return bool(
        packet.stream.codec_context.name in ("vp8", "libvpx")
        and not memoryview(packet)[0] & _VP8_SHOWN
    )


def _unpacked(stream: Any, wanted: set[int] | None) -> Iterator[av.VideoFrame]:
    """H.264 marks the frames that no other depends on, and those need not be decoded."""
    codec = stream.codec_context
    for packet in stream.container.demux(stream):
        if wanted is not None and codec.name == "h264":
            needed = packet.pts is None or packet.pts in wanted
            codec.skip_frame = "DEFAULT" if needed else "NONREF"
        yield from packet.decode()
