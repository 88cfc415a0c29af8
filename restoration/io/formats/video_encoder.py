"""Chooses a video's codec, container and pixel format, and turns images into its frames."""

import io
import os
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from restoration.io.formats.video import (
    EXACT,
    PROGRESSIVE,
    VideoClip,
    bit_depth,
    colour_matrix,
    samples,
)
from restoration.media.clip import FrameInfo, Planes
from restoration.media.orientation import unorient
from restoration.media.pixels import to_depth, to_rgb

MUXERS = {".mkv": "matroska", ".m4v": "mp4"} | {f".{m}": m for m in "mp4 mov 3gp webm avi".split()}
MOV_MUXERS = ("mp4", "mov", "3gp")
_RGB, _BT709, _UNTAGGED, _SRGB_CURVE = 0, 1, 2, 13  # codes of ITU-T H.273
_FIELD_ORDERS = {"tff": 4, "bff": 5}  # as the ffmpeg program writes them
_FIELD_CODECS = ("h264", "prores", "mpeg2video", "mpeg4", "dnxhd", "dvvideo")
_ASPECT_CODECS = ("h264", "hevc", "mpeg2video", "mpeg4", "mjpeg", "dvvideo")  # in their own headers
_DNXHR = {"yuv422p": "dnxhr_hq", "yuv422p10le": "dnxhr_hqx"}
_PRORES = ("Proxy", "LT", "Standard", "HQ", "4444", "XQ")  # profiles, by number
_WEB_QUALITY = {"crf": "17"}  # for viewing, so smaller than a master
# At a master's quality the bits go into the residual, and a finer motion search saves few of them.
_QUICK_SEARCH = "subme=1:me=dia:weightp=0:partitions=i8x8,i4x4"
_VPX = {"crf": "10", "b": "100M", "cpu-used": "5", "g": "50"}
_OPTIONS = {  # no B-frames, which would give a variable-rate file the wrong duration
    "h264": {"crf": "12", "preset": "veryfast", "bf": "0", "g": "50"},
    "hevc": {"crf": "12", "preset": "veryfast", "bf": "0", "g": "50"},
    "av1": {"crf": "14", "preset": "9", "g": "50"},
    "vp8": _VPX,
    "vp9": _VPX | {"row-mt": "1"},
    "ffv1": {"level": "3", "g": "1"},  # as archives require: checksums, and every frame a key frame
}
# FFmpeg centres full-range chroma on 127.5 but reads it from 128. This 16-bit RGB makes it up.
_HALF_CHROMA = np.array([190.0, -110, 232, 0])
_FINE_QUANTISER = {"qmin": "2", "qmax": "2"}  # for the older codecs, which have no quality target
_NARROWEST_HEVC = 64  # pixels; x265 overruns its buffers on narrower frames
_FIXED_THREADS = 4  # lossy encoders choose differently with each number of threads
os.environ.setdefault("SVT_LOG", "1")  # the AV1 encoder's only switch for its banner


def can_hold(suffix: str, add_stream: Callable[[Any], object]) -> bool:
    """Whether this kind of file takes a stream. Only writing a header tells for certain."""
    with (
        suppress(av.FFmpegError, ValueError, KeyError),
        av.open(io.BytesIO(), "w", format=MUXERS[suffix.lower()]) as trial,
    ):
        add_stream(trial)
        trial.start_encoding()
        return True
    return False


class VideoEncoder:
    """One codec's settings for frames like ``info``, as near to ``origin``'s as it allows.

    With ``web``, frames are upright, progressive and 8-bit 4:2:0 whatever the origin's are. With
    ``repeatable``, the stream does not depend on how many cores the machine has.
    """

    def __init__(
        self,
        codec: str,
        info: FrameInfo,
        origin: VideoClip | None,
        web: bool,
        repeatable: bool = False,
    ) -> None:
        self.codec, self._converter = codec, VideoReformatter()
        self._web, self._repeatable = web, repeatable
        self._like = like = None if web else origin
        encoder, deep = av.Codec(codec, "w"), info.dtype != np.uint8 and not web
        self.lossless = encoder.lossless and not encoder.lossy
        if like and like.decoder.codec != "gif":
            self._wanted = like.first.format.name
        elif self.lossless:
            self._wanted = "rgb48le" if deep else "rgb24"
        else:
            self._wanted = "yuv420p10le" if deep else "yuv420p"
        names = [each.name for each in encoder.video_formats or () if not each.has_palette]
        best = av.codec.find_best_pix_fmt_of_list(names or [self._wanted], self._wanted)[0]
        self.format = av.VideoFormat(
            self._wanted if self._wanted in names or not best else best.name
        )

        self._tags = {"color_primaries": _BT709, "color_trc": _SRGB_CURVE}
        for tag in self._tags:
            if origin and (like or getattr(origin.first, tag) != _UNTAGGED):
                self._tags[tag] = getattr(origin.first, tag)
        matrix, levels = _BT709, int(ColorRange.MPEG)
        if self.format.is_rgb:
            matrix, levels = _RGB, ColorRange.JPEG
        elif like and not (like.first.format.is_rgb or like.first.colorspace == _RGB):
            matrix, levels = like.first.colorspace, like.first.color_range
        self._tags |= {"colorspace": matrix, "color_range": levels}

        self._fields = "prog"
        if like and like.first.interlaced_frame:  # PyAV does not say which field is first
            top = _filtered(like.first, "select=eq(interlace_type,TOPFIRST)")
            self._fields = "tff" if top else "bff"
        self._orientation = like.orientation if like else 1
        sideways = -1 if self._orientation >= 5 else 1
        self._aspect = Fraction(info.pixel_aspect**sideways).limit_denominator(1000)
        width, height = (info.width, info.height)[::sideways]
        across, down = 4 // self.format.chroma_width(4), 4 // self.format.chroma_height(4)
        down *= 2 if self._fields != "prog" and down > 1 else 1  # each field has its own chroma
        self._size = width + -width % across, height + -height % down
        own = like and (like.first.format.name, like.first.width, like.first.height)
        self.takes_planes = own == (self.format.name, *self._size)

    def add_stream(self, container: Any, rate: Fraction, tick: Fraction) -> Any:
        """Add the video stream. Its encoder counts frames; the file, ticks of ``tick`` seconds."""
        like, name, options = self._like, self.codec, _OPTIONS.get(self.codec, _FINE_QUANTISER)
        options = options | (_WEB_QUALITY if self._web else {})
        same = like.decoder if like and like.decoder.codec == self.codec else None
        hdr = _hdr10(like.first, self.codec) if like else []
        if self.codec == "hevc":
            if self._size[0] < _NARROWEST_HEVC:
                raise ValueError("Too narrow for x265.")  # which `can_hold` takes for a no
            fixed = ["info=0", f"pools={_FIXED_THREADS}"] * self._repeatable  # info names the CPU
            options["x265-params"] = ":".join(["log-level=none", *fixed, *hdr])
        elif self.codec == "h264":
            options["x264-params"] = ":".join(hdr if self._web else [_QUICK_SEARCH, *hdr])
        elif self.codec == "dnxhd":
            options = {"profile": _DNXHR.get(self.format.name, "dnxhr_444")}
        elif self.codec == "prores":  # the quick encoder refuses 4:4:4 in the lower profiles
            name, usual = ("prores_ks", "4444") if "444" in self.format.name else (name, "HQ")
            options = {"profile": str(_PRORES.index((same and same.profile) or usual))}
        if self._fields != "prog" and self.codec in _FIELD_CODECS:
            options["flags"] = "+ildct+ilme"
        stream = container.add_stream(name, rate, options, time_base=1 / rate, **self._tags)
        codec, stream.time_base = stream.codec_context, tick
        (codec.width, codec.height), codec.pix_fmt = self._size, self.format.name
        codec.sample_aspect_ratio, codec.thread_type = self._aspect, "AUTO"
        if self._repeatable:
            codec.thread_count = _FIXED_THREADS
        stated = like.decoder.field_order if like else PROGRESSIVE
        codec.field_order = _FIELD_ORDERS.get(self._fields, stated)  # the frames know best
        if same and same.tag and same.tag.isalnum():
            codec.codec_tag = same.tag
        elif self.codec == "hevc" and container.format.name in ("mp4", "mov"):
            codec.codec_tag = "hvc1"  # Apple's players refuse the default
        if like and (matrix := like.first.side_data.get("DISPLAYMATRIX")):
            stream.set_display_matrix(np.frombuffer(bytes(matrix), np.int32))
        return stream

    def losses(self, path: Path) -> list[str]:
        """A sentence for each property of the frames that the file will not have."""
        wanted, found = av.VideoFormat(self._wanted), []
        if bit_depth(self.format) < bit_depth(wanted):
            found.append(f"has {bit_depth(self.format)} bits a sample, not {bit_depth(wanted)}")
        if any(component.is_alpha for component in wanted.components):
            found.append("does not keep the input's transparency")
        if self._fields != "prog" and self.codec in ("hevc", "av1", "vp8", "vp9"):
            found.append("holds interlaced frames that players may take for progressive ones")
        in_header = MUXERS[path.suffix.lower()] in MOV_MUXERS  # PyAV writes no other's
        if self._aspect != 1 and not in_header and self.codec not in _ASPECT_CODECS:
            found.append(f"may play with square pixels; their aspect ratio is {self._aspect}")
        return [f"{path.name} {loss}." for loss in found]

    def frame(self, image: np.ndarray, stored: av.VideoFrame | None) -> av.VideoFrame:
        """An upright image as a frame, with the samples of ``stored`` wherever it is unchanged."""
        deep = bit_depth(self.format) > 8 and image.dtype != np.uint8
        image = to_depth(to_rgb(image), np.uint16 if deep else np.uint8)
        rgb = unorient(image, self._orientation)
        if rgb.shape[1::-1] != self._size:
            right, below = np.subtract(self._size, rgb.shape[1::-1])
            rgb = np.pad(rgb, ((0, below), (0, right), (0, 0)), "edge")
        full = self._tags["color_range"] == ColorRange.JPEG and self.format.name.startswith("yuv")
        if full and bit_depth(self.format) == 8:
            rgb = cv2.add(rgb.astype(np.uint16) << 8, _HALF_CHROMA)
        frame = av.VideoFrame.from_ndarray(rgb, format="rgb48le" if rgb.itemsize > 1 else "rgb24")
        frame = self._described(frame)
        # Lanczos wins back some of the sharpness that the reader's chroma interpolation took.
        frame = self._converter.reformat(
            frame,
            format=self.format.name,
            dst_colorspace=None
            if self.format.is_rgb
            else colour_matrix(self._tags["colorspace"], frame),
            dst_color_range=self._tags["color_range"] or ColorRange.MPEG,
            interpolation=EXACT | (Interpolation.LANCZOS if self._like else Interpolation.AREA),
        )
        for tag, value in self._tags.items():
            setattr(frame, tag, value)
        if stored and self._like and stored.format.name == self.format.name:
            shown = self._like.image(stored)
            if (shown.shape, shown.dtype) == (image.shape, image.dtype):
                changed = unorient((shown != image).view(np.uint8), self._orientation)
                _copy_unchanged(stored, frame, changed)
        return frame

    def frame_of_planes(self, planes: Planes) -> av.VideoFrame:
        """`Clip.planes` as a frame, for an encoder that ``takes_planes``."""
        frame, top = av.VideoFrame(*self._size, self.format.name), 2 ** bit_depth(self.format) - 1
        for target, plane in zip(samples(frame), planes, strict=True):
            # Samples of 10 bits have room to overshoot in their 16.
            target[:] = unorient(plane.clip(max=top) if top > 255 else plane, self._orientation)
        frame = self._described(frame)
        for tag, value in self._tags.items():
            setattr(frame, tag, value)
        return frame

    def _described(self, frame: av.VideoFrame) -> av.VideoFrame:
        siting = "left" if self.codec in ("h264", "hevc", "mpeg2video", "mpeg4") else "auto"
        fields = f"setparams=field_mode={self._fields}:chroma_location={siting}"
        [frame] = _filtered(frame, fields, f"setsar={self._aspect}:max=1000")
        return frame


def _filtered(frame: av.VideoFrame, *filters: str) -> list[Any]:
    """The frame after FFmpeg's filters, if it passes. Only they reach its field and aspect tags."""
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(None, frame.width, frame.height, frame.format, None, Fraction(1))
    chain = [graph.add(*each.split("=", 1)) for each in filters]
    graph.link_nodes(source, *chain, graph.add("buffersink")).configure()
    graph.push(frame)
    with suppress(av.BlockingIOError):
        return [graph.pull()]
    return []


def _copy_unchanged(stored: av.VideoFrame, frame: av.VideoFrame, changed: np.ndarray) -> None:
    """Spare planar YUV the round trip through RGB, which clips and blurs chroma."""
    if frame.format.is_rgb or len(frame.planes) < len(frame.format.components):
        return
    dtype = np.uint16 if bit_depth(frame.format) > 8 else np.uint8
    mask = (changed[..., 0] | changed[..., 1] | changed[..., 2]).astype(np.float32)
    planes: Any = zip(stored.planes, frame.planes, strict=True)
    for old, new in planes:
        source, target = (np.frombuffer(p, dtype).reshape(p.height, -1) for p in (old, new))
        kept = cv2.resize(mask, (old.width, old.height), interpolation=cv2.INTER_AREA) == 0
        np.copyto(target[: old.height, : old.width], source[:, : old.width], where=kept)


def _hdr10(frame: av.VideoFrame, codec: str) -> list[str]:
    """The frame's mastering display and content light level, as parameters of x265 or x264."""
    keys = ("master-display", "max-cll") if codec == "hevc" else ("mastering-display", "cll")
    found = []
    if display := frame.side_data.get("MASTERING_DISPLAY_METADATA"):
        ratios = np.frombuffer(bytes(display), np.int32, 20).reshape(10, 2)
        values = ratios[:, 0] / ratios[:, 1].clip(1) * ([50_000] * 8 + [10_000] * 2)
        layout = "G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({9},{8})"
        found.append(f"{keys[0]}={layout.format(*map(round, values))}")
    if light := frame.side_data.get("CONTENT_LIGHT_LEVEL"):
        found.append("{}={},{}".format(keys[1], *np.frombuffer(bytes(light), np.uint32, 2)))
    return found
