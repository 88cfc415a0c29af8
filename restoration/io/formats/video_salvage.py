"""Reads what is left of a video that is cut short or damaged, and says what was lost."""

import bisect
import itertools
import statistics
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import av

from restoration.base.monitor import Monitor
from restoration.io.formats.video_decoder import UNKNOWN_LENGTH, VideoDecoder, is_cut_short
from restoration.io.source import Source, damaged

_OVERHEAD = 64  # bytes between two packets that their headers may take
_CHUNK_HEADER = 8  # bytes before a packet of an AVI
_LATE = 1.5  # usual frame durations after which the next frame is overdue
_TAGS = 1024  # bytes that may follow the last packet, besides the list of key frames
_TAIL = 2**20  # bytes after the last packet that are searched for a wiped stretch


class SalvagingDecoder(VideoDecoder):
    """Frames that the container has lost are left out, and the others keep their times.

    A frame that does not decode is concealed by the codec, or else repeats the one before it. Up to
    the next key frame, the concealment may depend on where decoding began.
    """

    _threaded = False  # with threads, FFmpeg conceals errors differently from run to run

    def __init__(self, source: Source, container: str) -> None:
        self._holes: list[tuple[int, int]] = []  # the stamp before each, and the frames in it
        self._cut, self._declared = False, 0.0
        self._headless = 0  # packets before the first key frame
        self._intact: dict[int, bool] = {}  # of the frames that have been decoded
        super().__init__(source, container)
        if self._holes and container == "avi":  # its index no longer agrees with the stamps
            self._counted, self._keys = True, []

    def losses(self, indices: Iterable[int], monitor: Monitor) -> tuple[str, ...]:
        """A sentence on any damage. Those of these frames that are not yet decoded are checked."""
        if unseen := sorted(set(indices) - self._intact.keys()):
            with monitor.stage("Checking the video"):
                for done, _ in enumerate(self.decode(unseen)):
                    monitor.advance(done, len(unseen))
        broken = [index for index, intact in self._intact.copy().items() if not intact]
        last = len(self.stamps) - 1
        places = broken + [min(bisect.bisect(self.stamps, at), last) for at, _ in self._holes]
        faults = []
        if places:
            start, end = (f"{self.times[index]:.2f} s" for index in (min(places), max(places)))
            counts = {"missing": sum(lost for _, lost in self._holes), "concealed": len(broken)}
            fates = [f"{n} frame{'s' * (n > 1)} {fate}" for fate, n in counts.items() if n]
            where = f"at {start}" if start == end else f"from {start} to {end}"
            faults.append(f"damaged {where} ({', '.join(fates)})")
        if self._cut:
            ends = self.times[-1] + self.last_duration
            lost = f" (the last {self._declared - ends:.2f} s are missing)"
            faults.append(f"cut short at {ends:.2f} s{lost * (self._declared - ends > 0.005)}")
        if not faults:
            return ()
        smear = ", though frames up to the next key frame may be smeared" * bool(places)
        return (f"{self.name} is {' and '.join(faults)}; the rest was used{smear}.",)

    def copyable(self, container: Any) -> Iterator[Any]:
        for packet in _whole_packets(container):
            with suppress(av.FFmpegError):  # sound that does not decode leaves a silence
                if packet.size and packet.stream.type == "audio" and packet.stream.codec_context:
                    packet.decode()
                yield packet

    def _packets(self, stream: Any) -> Iterator[Any]:
        container, last = stream.container, None
        stamps: list[int] = []
        skips: list[int] = []  # how many frames came before each stretch that the demuxer skipped
        positions: set[int] = set()
        reached, ends, headless = 0, 0.0, 0
        for packet in _whole_packets(container):
            if not packet.size:
                continue
            if packet.pos is not None:
                if reached and packet.pos - reached > _OVERHEAD:
                    skips.append(len(stamps))
                reached = max(reached, packet.pos + packet.size)
            stamp = packet.dts if self._counted or packet.pts is None else packet.pts
            if stamp is not None:
                ends = max(ends, float((stamp + (packet.duration or 0)) * packet.time_base))
                if packet.stream is stream:
                    headless += headless == len(stamps) and not packet.is_keyframe
                    stamps.append(stamp)
                    positions.add(packet.pos)
                    yield (last := packet)
        if not stamps:
            raise damaged(self.name)
        self._cut = is_cut_short(stream, self._container, self._source, last)
        self._declared = self._declared_length(stream, min(stamps))
        # Whole files declare loose lengths, so an early end counts only with data left unread.
        late = _LATE * _usual(stamps) * stream.time_base
        if self._container == "avi" and not self._cut:
            self._holes = _unread_entries(stream, stamps, positions)
            early = self._declared - max(stamps) * stream.time_base > 2 * late
            self._cut = early and not self._holes and self._wiped(reached)
        elif self._container == "matroska":
            self._holes = _gaps(stream, stamps, skips)
            early = (container.duration or 0) / av.time_base - ends > late
            unread = container.size - reached > _TAGS + _OVERHEAD * len(stream.index_entries)
            self._cut |= early and (unread or self._wiped(reached))
        elif self._container == "mov":
            self._cut |= len(stamps) < len(stream.index_entries)
        if 0 < headless < len(stamps):  # frames before the first key frame cannot be decoded
            self._holes.append((min(stamps), headless))
            self._headless = headless

    def _declared_length(self, stream: Any, first: int) -> float:
        """In seconds from the first frame, or zero if the header does not say."""
        if self._container == "avi":
            return float(stream.frames * stream.time_base) * (stream.frames < UNKNOWN_LENGTH)
        if self._container == "matroska":
            return float((stream.container.duration or 0) / av.time_base - first * stream.time_base)
        return float((stream.duration or 0) * stream.time_base)

    def _wiped(self, position: int) -> bool:
        with self._source.open() as file:
            file.seek(position)
            return bytes(_OVERHEAD) in file.read(_TAIL)

    def _from(
        self, stream: Any, start: int, wanted: set[int] | None
    ) -> Iterator[tuple[int, av.VideoFrame]]:
        frames = self._decoded(stream, start)
        first = next(frames, None)
        if start and (first is None or first[0] != start or first[1].is_corrupt):
            # A damaged key frame is concealed from the frames before it.
            with self.opened() as anew:
                yield from self._from(anew, self.key_before(start - 1), wanted)
            return
        if first is None:
            raise damaged(self.name)
        due, shown = start, first[1]
        for number, frame in itertools.chain([first], frames, [(len(self.stamps), None)]):
            for index in range(due, min(number + 1, len(self.stamps))):
                own = frame if index == number else None
                self._intact[index] = own is not None and not own.is_corrupt
                shown = own or shown
                yield index, shown
            due = max(due, number + 1)

    def _decoded(self, stream: Any, start: int) -> Iterator[tuple[int, av.VideoFrame]]:
        """The numbered frames that the codec gives from a key frame on."""
        if start:
            try:
                stream.container.seek(self.stamps[start], stream=stream)
            except av.FFmpegError:
                return
        count = 0
        packets = (packet for packet in _whole_packets(stream.container, stream) if packet.size)
        wanted = itertools.islice(packets, 0 if start else self._headless, None)
        for place, packet in enumerate(itertools.chain(wanted, [None])):
            if self._counted and packet is not None:
                packet.pts = place
            try:
                frames = stream.codec_context.decode(packet)
            except av.FFmpegError:
                count += 1
                continue
            for frame in frames:
                frame.time_base = stream.time_base
                if self._counted:
                    if frame.key_frame:  # it catches up with frames that the codec dropped
                        count = max(count, frame.pts or 0)
                    yield count, frame
                elif frame.pts is not None and frame.pts >= self.stamps[start]:
                    yield bisect.bisect_left(self.stamps, frame.pts), frame
                count += 1


def _whole_packets(container: Any, *streams: Any) -> Iterator[Any]:
    """Of these streams or of all, up to the place where the container cannot be followed."""
    with suppress(av.FFmpegError):
        yield from (packet for packet in container.demux(*streams) if not packet.is_corrupt)


def _usual(stamps: list[int]) -> int:
    """The usual duration of a frame, in ticks."""
    gaps = [after - stamp for stamp, after in itertools.pairwise(sorted(set(stamps)))]
    return statistics.median_low(gaps or [1])


def _unread_entries(stream: Any, stamps: list[int], positions: set[int]) -> list[tuple[int, int]]:
    """The holes of an AVI, whose frames have no times but are listed in its index."""
    listed = [entry.pos for entry in stream.index_entries if entry.size]
    if len(listed) <= len(stamps):
        return []
    lost = [i for i, at in enumerate(listed) if not positions & {at, at + _CHUNK_HEADER}]
    return [(stamps[min(index - n, len(stamps) - 1)] - 1, 1) for n, index in enumerate(lost)]


def _gaps(stream: Any, stamps: list[int], skips: list[int]) -> list[tuple[int, int]]:
    """The holes of a Matroska file: skipped bytes with a gap in time, which alone may be meant."""
    usual, shown, holes = _usual(stamps), sorted(stamps), {}
    reordered = 16  # the most frames by which a codec stores one out of order
    for skip in skips:
        for stamp, after in itertools.pairwise(shown[max(skip - reordered, 0) : skip + reordered]):
            if after - stamp > _LATE * usual:
                holes[stamp] = round((after - stamp) / usual) - 1
    with suppress(av.FFmpegError):
        stream.container.seek(0)  # which reads the list of key frames
    listed = stream.index_entries[0].timestamp if len(stream.index_entries) else shown[0]
    if lost := max(round((shown[0] - listed) / usual), 0):
        holes[listed] = lost
    return list(holes.items())
