"""Writing frames as H.264 that a browser plays."""

import itertools
import statistics
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from restoration.base.errors import InputError
from restoration.io.formats.video import EXACT
from restoration.io.staging import staged_file
from restoration.media.clip import Clip, as_picture
from restoration.media.pixels import to_depth

STILLS_PER_SECOND = 25  # the rate of a video made from pictures that have no times
_TICK = Fraction(1, 90_000)  # MPEG's clock, in which the usual frame rates are whole
_BT709, _SRGB_CURVE = 1, 13  # codes of ITU-T H.273


def write_video(path: str | Path, pictures: Iterable[np.ndarray], *, like: Clip) -> None:
    """Write pictures as an H.264 MP4, each shown when that frame of ``like`` is.

    The video has 8 bits, no alpha and no sound. An odd side gains one repeated row or column.
    """
    path, pictures = Path(path), iter(pictures)
    first = next(pictures, None)
    if first is None:
        raise InputError(f"{path.name} cannot be written: there are no frames.")
    times = like.times or [index / STILLS_PER_SECOND for index in range(len(like))]
    ticks = _ticks(times)
    lengths = {tick: after - tick for tick, after in itertools.pairwise(ticks)}
    usual = statistics.median_low(lengths.values() or [round(1 / _TICK / STILLS_PER_SECOND)])
    with (
        staged_file(path) as part,
        av.open(f"file:{part}", "w", format="mp4", options={"movflags": "+faststart"}) as container,
    ):
        stream = container.add_stream(
            "libx264",
            rate=(1 / (usual * _TICK)).limit_denominator(1001),
            # Reordered frames would give a variable-rate file the wrong duration.
            options={"crf": "17", "preset": "veryfast", "bf": "0", "g": "50"},
        )
        codec, converter = stream.codec_context, VideoReformatter()
        codec.height, codec.width = _even_rgb(first).shape[:2]
        codec.pix_fmt = "yuv420p"
        codec.time_base = stream.time_base = _TICK
        codec.sample_aspect_ratio = Fraction(like.infos[0].pixel_aspect).limit_denominator(1000)
        codec.colorspace = codec.color_primaries = _BT709
        codec.color_trc, codec.color_range = _SRGB_CURVE, ColorRange.MPEG

        def encode(frame: av.VideoFrame | None) -> None:
            for packet in stream.encode(frame):
                packet.duration = lengths.get(packet.pts or 0, usual)
                container.mux(packet)

        for tick, picture in zip(ticks, itertools.chain([first], pictures), strict=False):
            frame = converter.reformat(
                av.VideoFrame.from_ndarray(_even_rgb(picture), format="rgb24"),
                format="yuv420p",
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
                interpolation=EXACT | Interpolation.AREA,
            )
            frame.pts, frame.time_base = tick, _TICK
            encode(frame)
        encode(None)


def _ticks(times: Sequence[float]) -> list[int]:
    """Times from zero, of which no two are the same."""
    ticks = (round((time - times[0]) / _TICK) for time in times)
    return list(itertools.accumulate(ticks, lambda before, tick: max(before + 1, tick)))


def _even_rgb(picture: np.ndarray) -> np.ndarray:
    picture = np.atleast_3d(as_picture(picture, "A frame"))
    picture = picture[..., :3] if picture.shape[2] > 2 else picture[..., [0, 0, 0]]
    picture = to_depth(picture, np.uint8)
    height, width = picture.shape[:2]
    if height % 2 or width % 2:
        picture = np.pad(picture, ((0, height % 2), (0, width % 2), (0, 0)), "edge")
    return np.ascontiguousarray(picture)
