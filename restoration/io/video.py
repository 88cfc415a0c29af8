"""Writing frames as a video that keeps the sound, codec, timing and tags of their source."""

import io
import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Self

import av
import numpy as np

from restoration.base.errors import InputError
from restoration.io.formats.video import VideoClip
from restoration.io.formats.video_encoder import MOV_MUXERS, MUXERS, VideoEncoder, can_hold
from restoration.io.formats.video_segments import read_packets, write_header, write_packet
from restoration.io.formats.video_tracks import Tracks
from restoration.io.staging import staged_file
from restoration.media.clip import Clip, Planes, as_image

CODECS = ("same", "h264", "hevc", "prores", "ffv1", "web")
STILLS_PER_SECOND = 25  # the rate of a video made from images that have no times
_TICK = Fraction(1, 90_000)  # MPEG's clock, in which the usual frame rates are whole
_SUFFIXES = {"h264": ".mp4", "hevc": ".mp4", "prores": ".mov"}  # Matroska holds the rest


class VideoWriter:
    """A context manager that takes an image for each frame of ``clip``, in order.

    ``codec`` is one of `CODECS`. The file, ``path``, is ``stem`` with a suffix that suits it, and
    appears whole or not at all. ``warnings`` say what it lacks that the clip's origin has.
    If it is ``segmented``, it takes the files that `segment` wrote instead of images.
    """

    def __init__(
        self, stem: Path, clip: Clip, codec: str = "same", *, segmented: bool = False
    ) -> None:
        if codec not in CODECS or not len(clip):
            cause = f"the codec must be one of {', '.join(CODECS)}" if clip else "it has no frames"
            raise InputError(f"{stem.name} cannot be written: {cause}.")
        self._clip, self._written, self._segmented = clip, 0, segmented
        self._origin = origin = clip.origin if isinstance(clip.origin, VideoClip) else None
        self._web = codec == "web" or (codec == "same" and origin is None)
        self._plan_times()
        own = Path(origin.decoder.name).suffix if origin and not self._web else ""
        wanted = origin.decoder.codec if origin and codec == "same" else codec
        self._encoder, suffix = self._choose("h264" if self._web else wanted, own, stem.name)
        self.path = stem.with_name(stem.name + suffix)
        self.warnings = [] if self._web else self._encoder.losses(self.path)
        if not self._web and (self._encoder.codec != wanted or (codec == "same" and suffix != own)):
            used = "H.264" if self._encoder.codec == "h264" else self._encoder.codec
            self.warnings.append(
                f"This video cannot be written as {wanted} in a {own or suffix} file, "
                f"so {self.path.name} uses {used}."
            )

    def _plan_times(self) -> None:
        """Find the frame rate, each frame's time and the last one's end, and the range of sound."""
        clip, source = self._clip, self._origin.decoder if self._origin else None
        times = list(clip.times or (index / STILLS_PER_SECOND for index in range(len(clip))))
        gaps = [after - time for time, after in itertools.pairwise(times) if after > time]
        usual = statistics.median_low(gaps or [1 / STILLS_PER_SECOND])
        self._rate, self._tick = Fraction(1 / usual).limit_denominator(1001), _TICK
        end, shift, self._tracks = times[-1] + usual, times[0], None
        if source:
            first, last = clip.numbers[0], clip.numbers[-1]
            step = max(1, last - clip.numbers[-2]) if len(clip) > 1 else 1
            if source.rate and (not gaps or abs(source.rate / step / self._rate - 1) < 0.05):
                self._rate = (Fraction(source.rate) / step).limit_denominator(1001)  # unrounded
            self._tick = Fraction(source.time_base)
            cut = last + step < len(source.times)
            whole = source.times[-1] + (source.last_duration or usual / step)
            end = source.times[last + step] if cut else whole
            # A video that is not cut keeps its delay, or sound that comes before it would be lost.
            zero = float(source.stamps[0] * source.time_base)
            shift = times[0] if first or self._web else -max(zero, 0)
            span = zero + shift if first else -math.inf, zero + end if cut else math.inf
            self._tracks = Tracks(source, *span, zero + shift)
        ticks = (round((time - shift) / self._tick) for time in [*times, end])
        self._ticks = list(itertools.accumulate(ticks, lambda before, tick: max(before + 1, tick)))

    def _choose(self, wanted: str, own: str, name: str) -> tuple[VideoEncoder, str]:
        """The wanted codec or else H.264, in the input's kind of file or else a usual one."""
        for codec in ("h264" if wanted == "gif" else wanted, "h264"):
            with suppress(av.codec.codec.UnknownCodecError):
                encoder = VideoEncoder(
                    codec, self._clip.infos[0], self._origin, self._web, self._segmented
                )
                for suffix in (own, _SUFFIXES.get(codec, ".mkv")):
                    add = partial(encoder.add_stream, rate=self._rate, tick=self._tick)
                    if can_hold(suffix, add):
                        return encoder, suffix
        raise InputError(f"{name} cannot be written: no encoder takes frames of this size.")

    def __enter__(self) -> Self:
        self._session = self._opened()
        self._session.__enter__()
        return self

    def __exit__(self, *error: Any) -> None:
        self._session.__exit__(*error)

    @contextmanager
    def _opened(self) -> Iterator[None]:
        muxer = MUXERS[self.path.suffix.lower()]
        with ExitStack() as stack:
            stack.enter_context(_refusing(self.path.name))
            part = stack.enter_context(staged_file(self.path))
            self._output = output = stack.enter_context(av.open(f"file:{part}", "w", format=muxer))
            self._stream = self._encoder.add_stream(output, self._rate, self._tick)
            self._packets: Iterator[Any] = iter(())
            self._stored: Iterator[av.VideoFrame] = iter(())
            self._copied = -math.inf
            if self._origin and self._tracks:
                source, numbers = self._origin.decoder, list(self._clip.numbers)
                lost = self._tracks.add_to(
                    self._stream, self.path.suffix, numbers[0], sound_only=self._web
                )
                self.warnings += [
                    f"{self.path.name} cannot hold {track} of {source.name}, so it was left out."
                    for track in lost
                    if not self._web
                ]
                self._packets = stack.enter_context(closing(self._tracks.packets(muxer)))
                if self._encoder.lossless and not self._segmented:
                    self._stored = stack.enter_context(closing(source.decode(numbers)))
            options = output.container_options
            options["max_interleave_delta"] = "1000000"  # wait a second at most for a sparse track
            if muxer in MOV_MUXERS:
                # Phones' tags, such as com.apple.quicktime.make, need a table of their own.
                named = any("." in key for key in output.metadata)
                options["movflags"] = "+faststart" + "+use_metadata_tags" * named
            output.start_encoding()
            yield
            if self._written != len(self._clip):
                raise RuntimeError(f"{self._written} of {len(self._clip)} frames were written")
            self._mux(() if self._segmented else self._stream.encode(None))
            self._copy_until(math.inf)

    @property
    def takes_planes(self) -> bool:
        """Whether `write` also takes the clip's `Clip.planes`."""
        return self._encoder.takes_planes

    def write(self, image: np.ndarray | Planes) -> None:
        """Add the next frame: upright, grey or RGB, and of any depth. Alpha is dropped."""
        self._mux(self._encode(self._stream, image, self._written, next(self._stored, None)))
        self._written += 1

    @contextmanager
    def segment(self, path: Path, frames: range) -> Iterator[Callable[[np.ndarray | Planes], None]]:
        """Give a function like `write` that encodes these frames, on their own, into ``path``.

        The writer need not be open, and may be in another process than the one that appends it.
        """
        muxer, positions = MUXERS[self.path.suffix.lower()], iter(frames)
        with ExitStack() as stack:
            stack.enter_context(_refusing(self.path.name))
            # Nothing goes into this container, but its kind decides where the headers go.
            unused = stack.enter_context(av.open(io.BytesIO(), "w", format=muxer))
            stream = self._encoder.add_stream(unused, self._rate, self._tick)
            unused.start_encoding()
            stored: Iterator[av.VideoFrame] = iter(())
            if self._origin and self._encoder.lossless:
                numbers = list(self._clip.numbers[frames.start : frames.stop])
                stored = stack.enter_context(closing(self._origin.decoder.decode(numbers)))
            file = stack.enter_context(path.open("wb"))
            write_header(file, stream)

            def write(image: np.ndarray | Planes) -> None:
                for packet in self._encode(stream, image, next(positions), next(stored, None)):
                    write_packet(file, packet)

            yield write
            for packet in stream.encode(None):
                write_packet(file, packet)

    def append(self, path: Path) -> None:
        """Add the next `segment`, without encoding it again."""
        for packet in read_packets(path, self._stream):
            self._mux([packet])
            self._written += 1

    def _encode(
        self, stream: Any, image: np.ndarray | Planes, position: int, stored: av.VideoFrame | None
    ) -> list[Any]:
        if isinstance(image, tuple):
            frame = self._encoder.frame_of_planes(image)
        else:
            frame = self._encoder.frame(as_image(image, "A frame"), stored)
        frame.pts, frame.time_base = position, 1 / self._rate
        return list(stream.encode(frame))

    def _mux(self, packets: Iterable[Any]) -> None:
        for packet in packets:
            start, end = self._ticks[packet.pts : packet.pts + 2]
            packet.pts = packet.dts = start
            packet.duration, packet.time_base = end - start, self._tick
            self._copy_until(start * self._tick)
            self._output.mux(packet)

    def _copy_until(self, seconds: float) -> None:
        while self._copied <= seconds and (packet := next(self._packets, None)) is not None:
            self._copied = packet.pts * packet.time_base
            self._output.mux(packet)


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise InputError(f"{name} cannot be written: {str(error.strerror).lower()}.") from error


def write_video(stem: Path, clip: Clip, codec: str = "same") -> Path:
    """Write the clip's own frames, as `VideoWriter` does, and return the file's path."""
    with VideoWriter(stem, clip, codec) as writer:
        for image in clip:
            writer.write(image)
    return writer.path
