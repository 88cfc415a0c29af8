"""Which container a video file is."""

import re

from restoration.io.images import format_of
from restoration.io.source import Source, reading

VIDEO_SUFFIXES = frozenset(".3gp .avi .gif .m4v .mkv .mov .mp4 .webm".split())

# FFmpeg is told the demuxer. Left to guess, it would follow playlists to other files and hosts.
_SIGNATURES = {
    "mov": rb".{4}(ftyp|moov|mdat|wide|free|skip)",
    "avi": rb"RIFF.{4}AVI ",
    "matroska": rb"\x1aE\xdf\xa3",
}


def container_of(source: Source) -> str | None:
    """FFmpeg's name for the file's container, if it is one that holds video."""
    with reading(source.name):
        start = source.read(16)
    if start.startswith((b"GIF87a", b"GIF89a")):
        return "gif"
    if format_of(source):  # HEIC, AVIF and CR3 images begin as an MP4 does
        return None
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL))
    return next(found, None)
