"""Copies a video's sound, subtitles, chapters and metadata into a new file."""

import re
from collections.abc import Generator
from functools import partial
from typing import Any

import av

from restoration.io.formats.video_decoder import VideoDecoder
from restoration.io.formats.video_encoder import can_hold

# Tags that describe the old file's encoding, not its content.
_STALE = re.compile(r"encoder$|m\w+_(brand|version)|compatible_|duration|bps|number_of|_stat", re.I)
_PRE_ROLL = 0.08  # seconds of sound that a decoder needs before a cut; an edit list hides them


class Tracks:
    """What accompanies the image from ``start`` to ``end`` seconds on the source's clock.

    Each may be infinite. Everything moves ``shift`` seconds earlier.
    """

    def __init__(self, source: VideoDecoder, start: float, end: float, shift: float) -> None:
        self._source, self._start, self._end, self._shift = source, start, end, shift
        self._copies: dict[int, Any] = {}

    def add_to(self, video: Any, suffix: str, skipped: int, *, sound_only: bool) -> list[str]:
        """Add streams and tags beside ``video``, and name the tracks that its file cannot hold."""
        output, lost = video.container, []
        with self._source.opened() as image:
            source, rate = image.container, round(float(image.guessed_rate or 0))
            output.metadata.update(_tags(source, skipped, rate))
            video.metadata.update(_tags(image, skipped, rate))
            video.disposition = image.disposition.value
            output.set_chapters([each for each in source.chapters() if self._move_chapter(each)])
            for track in source.streams:
                # The muxer makes its own tracks for the timecode and the chapters.
                remade = track.type == "data" and (
                    "timecode" in track.metadata or (track.name == "bin_data" and source.chapters())
                )
                if track is image or remade or (sound_only and track.type != "audio"):
                    continue
                copyable = track.type not in ("video", "data")
                if copyable and can_hold(suffix, partial(_add_copy, track)):
                    self._copies[track.index] = _add_copy(track, output)
                else:
                    about = [track.type, getattr(track, "name", None), track.language]
                    lost.append(f"track {track.index} ({', '.join(filter(None, about))})")
        return lost

    def _move_chapter(self, chapter: Any) -> bool:
        tick = chapter["time_base"]
        start = max(chapter["start"] * tick, self._start, self._shift)
        end = min(chapter["end"] * tick, self._end)
        chapter["start"], chapter["end"] = (round((t - self._shift) / tick) for t in (start, end))
        return bool(start < end)

    def packets(self, muxer: str) -> Generator[Any, None, None]:
        """The packets of the added streams in the file's order, ready for the new file."""
        if not self._copies:
            return
        with self._source.opened() as image:
            image.discard = av.stream.Discard.all
            for packet in self._source.copyable(image.container):
                copy = self._copies.get(packet.stream.index)
                if copy is None or packet.pts is None or not packet.size:
                    continue
                if (packet := self._cut(packet, muxer)) is not None:
                    packet.pts = packet.dts = packet.pts - round(self._shift / packet.time_base)
                    packet.stream = copy
                    yield packet

    def _cut(self, packet: Any, muxer: str) -> Any:
        """The part of a packet within the range. Compressed sound cannot be divided."""
        track, tick = packet.stream, packet.time_base
        begins, ends = packet.pts * tick, (packet.pts + (packet.duration or 0)) * tick
        start, end = max(begins, self._start), min(ends, self._end)
        if (start, end) == (begins, ends):
            return packet
        if track.type == "audio" and not track.name.startswith("pcm_"):
            # AVI has no time stamps for sound, so there it starts at the nearest packet.
            lead = {"avi": (begins - ends) / 2, "matroska": 0, "webm": 0}.get(muxer, _PRE_ROLL)
            return packet if ends + lead > self._start and begins < self._end else None
        if start >= end:
            return None
        if track.type == "audio":
            rate = track.codec_context.sample_rate
            size = track.codec_context.bit_rate // rate // 8
            first, last = (round((t - begins) * rate) * size for t in (start, end))
            packet = av.Packet(bytes(packet)[first:last])
            packet.time_base, packet.is_keyframe = tick, True
        packet.pts, packet.duration = round(start / tick), round((end - start) / tick)
        return packet if packet.size else None


def _add_copy(track: Any, output: Any) -> Any:
    sound = track.codec_context
    codec = sound.codec.canonical_name if sound else None
    if output.format.name == "avi" and codec in ("ac3", "mp3"):
        # A template brings its block size along, from which AVI would derive wrong times.
        copy = output.add_stream(codec, sound.rate, layout=sound.layout, bit_rate=sound.bit_rate)
    else:
        copy = output.add_stream_from_template(track)
    copy.metadata.update(_tags(track))
    copy.disposition = track.disposition.value
    return copy


def _tags(holder: Any, skipped: int = 0, rate: int = 0) -> dict[str, str]:
    tags = {key: value for key, value in holder.metadata.items() if not _STALE.match(key)}
    if "name" in tags:  # a track's title in MP4, which FFmpeg reads and writes under two keys
        tags.setdefault("title", tags.pop("name"))
    if "creation_time" in tags:  # FFmpeg joins two spellings of it with a semicolon
        tags["creation_time"] = tags["creation_time"].split(";")[0]
    for key in tags.keys() & {"timecode", "TIMECODE"}:
        tags[key] = advance_timecode(tags[key], skipped, rate)
    return tags


def advance_timecode(timecode: str, frames: int, rate: int) -> str:
    """The SMPTE timecode so many frames later. ``rate`` is nominal: 30 for 29.97."""
    parts = re.fullmatch(r"(\d+):(\d+):(\d+)([:;.])(\d+)", timecode)
    if not (frames and rate and parts):
        return timecode
    hour, minute, second, frame = map(int, parts.group(1, 2, 3, 5))
    dropped = 0 if parts[4] == ":" else rate // 15  # labels skipped in nine minutes out of ten
    minute, frame = 60 * hour + minute, second * rate + frame + frames
    while frame >= 60 * rate:
        minute += 1
        frame -= 60 * rate - (dropped if minute % 10 else 0)
    return f"{minute // 60 % 24:02}:{minute % 60:02}:{frame // rate:02}{parts[4]}{frame % rate:02}"
