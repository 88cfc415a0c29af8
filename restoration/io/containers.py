"""Which container a video file is, and whether all of it is there."""

import io
import re
from typing import BinaryIO

from restoration.io.pictures import format_of
from restoration.io.source import Source, damaged, reading

VIDEO_SUFFIXES = frozenset(".3gp .avi .gif .m4v .mkv .mov .mp4 .webm".split())

# FFmpeg is told the demuxer. Left to guess, it would follow playlists to other files and hosts.
_SIGNATURES = {
    "mov": rb".{4}(ftyp|moov|mdat|wide|free|skip)",
    "avi": rb"RIFF.{4}AVI ",
    "matroska": rb"\x1aE\xdf\xa3",
}
_MOV_BOXES = (b"moov", b"mdat", b"moof")  # others may be padding or a maker's trailer


def container_of(source: Source) -> str | None:
    """FFmpeg's name for the file's container, if it is one that holds video."""
    with reading(source.name):
        start = source.read(16)
    if start.startswith((b"GIF87a", b"GIF89a")):
        return "gif"
    if format_of(source):  # HEIC, AVIF and CR3 pictures begin as an MP4 does
        return None
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL))
    return next(found, None)


def require_whole(source: Source, container: str) -> None:
    """Refuse a file shorter than it says it is. Decoders would just stop early."""
    with reading(source.name), source.open() as file:
        size = file.seek(0, io.SEEK_END)
        whole = {"mov": _mov, "avi": _avi, "matroska": _matroska, "gif": _gif}[container]
        if not whole(file, size):
            raise damaged(source.name)


def _at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def _mov(file: BinaryIO, size: int) -> bool:
    position = 0
    while position + 8 <= size:
        head = _at(file, position, 16)
        length = int.from_bytes(head[:4])
        length = int.from_bytes(head[8:]) if length == 1 else length
        if length < 8:  # zero means "to the end of the file"
            return True
        position += length
        if position > size:
            return head[4:8] not in _MOV_BOXES
    return True


def _avi(file: BinaryIO, size: int) -> bool:
    position = 0
    while (head := _at(file, position, 8)).startswith(b"RIFF"):
        if head[4:] == b"\xff" * 4:  # written to a pipe, so its length was never known
            return True
        position += 8 + int.from_bytes(head[4:], "little")
    return position <= size


def _matroska(file: BinaryIO, size: int) -> bool:
    position = 0
    for _ in ("header", "segment"):
        head = _at(file, position + 4, 8)
        width = 9 - head[0].bit_length()
        unknown = (1 << 7 * width) - 1  # as browsers record
        length = int.from_bytes(head[:width]) & unknown
        if length == unknown:
            return True
        position += 4 + width + length
    return position <= size


def _gif(file: BinaryIO, size: int) -> bool:
    def palette(flags: int) -> int:
        return 6 << (flags & 7) if flags & 128 else 0

    position = 13 + palette(_at(file, 10, 1)[0])
    while (head := _at(file, position, 10))[:1] in (b"!", b","):
        position += 2 if head[:1] == b"!" else 11 + palette(head[9])
        while (length := _at(file, position, 1)) not in (b"", b"\0"):
            position += 1 + length[0]
        position += 1
    return position <= size
