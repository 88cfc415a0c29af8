"""A run of encoded frames on disk: the encoder's packets as they came, after its global header.

No container is in between, so joining segments changes no byte of any codec's stream.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import av

from restoration.base.errors import InputError

_RECORD = struct.Struct("<q?Q")  # the frame's position, whether it is a key frame, its bytes


def write_header(file: BinaryIO, stream: Any) -> None:
    """Begin a segment for the packets of this stream, whose encoder is open."""
    header = stream.codec_context.extradata or b""
    file.write(_RECORD.pack(-1, False, len(header)) + header)


def write_packet(file: BinaryIO, packet: Any) -> None:
    """Add a packet whose time stamp is its frame's position."""
    file.write(_RECORD.pack(packet.pts, packet.is_keyframe, packet.size) + bytes(packet))


def read_packets(path: Path, stream: Any) -> Iterator[Any]:
    """The packets of a segment, for a stream with the same settings."""
    records = _records(path)
    if next(records, (0, False, None))[2] != (stream.codec_context.extradata or b""):
        raise InputError(
            f"{path.stem} cannot be written: its parts come from different versions of FFmpeg."
        )
    for position, is_key, data in records:
        packet = av.Packet(len(data))  # with the padding that FFmpeg's parsers read into
        packet.update(data)
        packet.stream, packet.pts, packet.is_keyframe = stream, position, is_key
        yield packet


def _records(path: Path) -> Iterator[tuple[int, bool, bytes]]:
    with path.open("rb") as file:
        while head := file.read(_RECORD.size):
            position, is_key, size = _RECORD.unpack(head.ljust(_RECORD.size, b"\xff"))
            if size > path.stat().st_size - file.tell():
                raise InputError(f"{path.stem} cannot be written: a saved part is cut short.")
            yield position, is_key, file.read(size)
