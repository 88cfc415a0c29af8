"""Which container a video file is."""

import re

from restoration.io.images import format_of
from restoration.io.source import Source, reading

VIDEO_SUFFIXES = frozenset(
    ".3gp .asf .avi .dv .flv .gif .ivf .m2t .m2ts .m2v .m4v .mkv .mod .mov .mp4 "
    ".mpeg .mpg .mts .mxf .nut .ogv .tod .ts .vob .webm .wmv .y4m".split()
)

# FFmpeg is told the demuxer. Left to guess, it would follow playlists to other files and hosts.
_SIGNATURES = {
    "mov": rb".{4}(ftyp|moov|mdat|wide|free|skip)",
    "avi": rb"RIFF.{4}AVI ",
    "matroska": rb"\x1aE\xdf\xa3",
    "mpegts": rb"(G.{187}){2}G|(.{4}G.{187}){2}.{4}G",  # packets of 188 bytes, or AVCHD's 192
    "mpeg": rb"\0\0\x01\xba",
    "asf": rb"0&\xb2u\x8ef\xcf\x11",
    "flv": rb"FLV\x01",
    "mxf": rb"\x06\x0e\+4\x02\x05\x01\x01",
    "mpegvideo": rb"\0\0\x01\xb3",
    "dv": rb"\x1f\x07\0[\x3f\xbf]",
    "ogg": rb"OggS\0",
    "ivf": rb"DKIF",
    "nut": rb"nut/multimedia container",
    "yuv4mpegpipe": rb"YUV4MPEG2 ",
}


def container_of(source: Source) -> str | None:
    """FFmpeg's name for the file's container, if it is one that holds video."""
    with reading(source.name):
        start = source.read(400)
    if start.startswith((b"GIF87a", b"GIF89a")):
        return "gif"
    if format_of(source):  # HEIC, AVIF and CR3 images begin as an MP4 does
        return None
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL))
    return next(found, None)
