from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from restoration.base.errors import InputError
from restoration.io.clips import open_clip
from restoration.io.formats.video_encoder import _filtered
from restoration.io.formats.video_tracks import advance_timecode
from restoration.io.video import VideoWriter, write_video
from restoration.media.clip import ArrayClip
from restoration.steps.align.spec import SPEC as ALIGN
from restoration.steps.running import run_step

MS = Fraction(1, 1000)
RATE = 48_000
CHIRP = (0.5 * np.sin(900 * (t := np.arange(RATE) / RATE) * (1 + t))).astype(np.float32)
CREATED = "2024-05-01T10:00:00.000000Z"
HLG = {"colorspace": 9, "color_primaries": 9, "color_trc": 18, "color_range": 1}
HDR10 = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"


def scene(index):
    rows, columns = np.mgrid[:48, :64]
    return np.dstack([60 + 2 * columns, 40 + 3 * rows, 0 * rows + 30 + 8 * index]).astype(np.uint8)


def make(path, codec="libx264", pixels="yuv420p", *, sound=(), stamps=range(0, 1000, 40), **more):
    """A second of video, with a chirp in each codec of ``sound``. ``more`` sets the encoder."""
    fields, turn, cues = more.pop("fields", "prog"), more.pop("turn", None), more.pop("cues", ())
    with av.open(str(path), "w", options=more.pop("muxing", {})) as file:
        file.metadata.update(creation_time=CREATED, **more.pop("tags", {}))
        options = {"x265-params": "log-level=none"} if codec == "libx265" else {}
        options |= more.pop("options", {})
        tick = Fraction(1, 25) if path.suffix == ".avi" else MS
        video = file.add_stream(
            codec, 25, options, time_base=tick, width=64, height=48, pix_fmt=pixels, **more
        )
        if turn:
            video.set_display_rotation(*turn)
        packets = []
        for name, language in zip(sound, ("eng", "fra"), strict=False):
            track = file.add_stream(name, RATE, layout="mono")
            track.metadata.update(language=language, title=f"In {language}")
            track.disposition = av.stream.Disposition.default.value * (language == "fra")
            for start in range(0, RATE, 4800):
                part = av.AudioFrame.from_ndarray(CHIRP[None, start : start + 4800], "flt", "mono")
                part.sample_rate, part.pts, part.time_base = RATE, start, Fraction(1, RATE)
                packets += track.encode(part)
            packets += track.encode()
        subtitles = cues and file.add_mux_stream("subrip")
        for start, duration, text in cues:
            packets.append(cue := av.Packet(text))
            cue.stream, cue.time_base = subtitles, MS
            cue.pts, cue.dts, cue.duration = start, start, duration
        graph = av.filter.Graph()
        source = graph.add_buffer(width=64, height=48, format="rgb24", time_base=MS)
        graph.link_nodes(source, graph.add("setfield", fields), graph.add("buffersink")).configure()
        for index, stamp in enumerate(stamps):
            frame = av.VideoFrame.from_ndarray(scene(index))
            frame.pts, frame.time_base = stamp, MS
            graph.push(frame)
            frame = graph.pull().reformat(format=pixels, dst_color_range=more.get("color_range", 1))
            frame.colorspace = 2
            for tag in HLG.keys() & more.keys():
                setattr(frame, tag, more[tag])
            packets += video.encode(frame)
        file.mux(sorted(packets + video.encode(), key=lambda p: (p.dts or 0) * p.time_base))
    return open_clip(path)


class Excerpt(ArrayClip):
    origin = numbers = None

    def __init__(self, origin, numbers):
        super().__init__([origin[n] for n in numbers], [origin.infos[n] for n in numbers])
        self.origin, self.numbers, self.times = origin, numbers, [origin.times[n] for n in numbers]


def described(path):
    with av.open(str(path)) as file:
        video, frame = file.streams.video[0], next(file.decode(video=0))
        codec = video.codec_context
        return {
            "codec": codec.codec.canonical_name,
            "tag": codec.codec_tag,
            "pixels": frame.format.name,
            "size": (frame.width, frame.height),
            "colour": {tag: getattr(frame, tag) for tag in HLG},
            "aspect": float(video.sample_aspect_ratio or 1),
            "created": file.metadata.get("creation_time"),
            "timecode": video.metadata.get("timecode"),
            "sound": [
                (s.name, s.language, s.metadata.get("title", s.metadata.get("name")), s.disposition)
                for s in file.streams.audio
            ],
        }


def packets(path, **streams):
    with av.open(str(path)) as file:
        return [
            (float(p.pts * p.time_base), float(p.duration * p.time_base), bytes(p))
            for p in file.demux(**streams)
            if p.size
        ]


def heard(path):
    """A second of sound, from the first frame on."""
    zero, line = min(packets(path, video=0))[0], np.zeros(3 * RATE)
    with av.open(str(path)) as file:
        resampler = av.AudioResampler("flt", "mono", RATE)
        for frame in file.decode(audio=0):
            at = RATE + round((frame.time - zero) * RATE)
            line[at : at + frame.samples] = resampler.resample(frame)[0].to_ndarray()[0]
    return line[RATE : 2 * RATE]


def error(clip, path):
    """In 8-bit levels."""
    found, wanted = (np.array(list(each)) for each in (open_clip(path), clip))
    return 255 * (found / np.iinfo(found.dtype).max - wanted / np.iinfo(wanted.dtype).max)


@pytest.mark.parametrize(
    ("name", "codec", "pixels", "how"),
    [
        ("a.mp4", "libx264", "yuv420p", {"sound": ["aac", "aac"]}),
        ("a.mp4", "libx264", "yuvj420p", {"color_range": 2, "sample_aspect_ratio": Fraction(4, 3)}),
        ("a.mov", "libx265", "yuv420p10le", HLG | {"codec_tag": "hvc1", "sound": ["aac"]}),
        ("a.mov", "prores", "yuv422p10le", {"options": {"profile": "2"}, "sound": ["pcm_s24le"]}),
        ("a.mkv", "ffv1", "yuv422p10le", {"sound": ["flac", "ac3"]}),
        ("a.webm", "libvpx-vp9", "yuv420p", {"sound": ["libopus"]}),
        ("a.avi", "mpeg4", "yuv420p", {"sound": ["ac3"], "codec_tag": "XVID"}),
    ],
)
def test_a_video_comes_back_as_it_was(tmp_path, capfd, name, codec, pixels, how):
    clip = make(source := tmp_path / name, codec, pixels, **how)
    with VideoWriter(tmp_path / "b.1", clip) as writer:
        for image in clip:
            writer.write(image)
    assert (writer.path.name, writer.warnings) == (f"b.1{source.suffix}", [])
    assert described(writer.path) == described(source)
    assert open_clip(writer.path).times == clip.times
    difference = error(clip, writer.path)
    assert np.abs(difference).mean() < 1.5
    assert np.abs(difference.mean((0, 1, 2))).max() < 0.3
    for track in range(len(how.get("sound", ()))):
        found, wanted = packets(writer.path, audio=track), packets(source, audio=track)
        assert found[0][0] == wanted[0][0]
        assert b"".join(p[2] for p in found) == b"".join(p[2] for p in wanted)
        assert sum(found[-1][:2]) == pytest.approx(sum(wanted[-1][:2]))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "sound"),
    [("a.mp4", "aac"), ("a.mov", "pcm_s24le"), ("a.mkv", "flac"), ("a.avi", "pcm_s16le")],
)
def test_a_range_with_a_step_has_its_own_sound(tmp_path, name, sound):
    clip = make(tmp_path / name, "mpeg4", sound=[sound])
    path = write_video(tmp_path / "b", Excerpt(clip, range(7, 17, 2)))
    np.testing.assert_allclose(open_clip(path).times, np.arange(5) * 0.08, atol=1e-3)
    found, wanted = heard(path), heard(tmp_path / name)[RATE * 28 // 100 :][: RATE * 4 // 10]
    match = np.correlate(np.pad(found[: len(wanted)], 200), wanted) / (wanted @ wanted)
    assert abs(match.argmax() - 200) <= RATE / 1000
    assert match.max() == pytest.approx(1, abs=0.02)
    assert not found[RATE // 2 :].any()


def test_subtitles_are_cut_to_the_range_or_named_in_a_warning(tmp_path):
    cues = [(0, 100, b"before"), (300, 200, b"across"), (600, 100, b"in"), (900, 50, b"after")]
    clip = make(tmp_path / "a.mkv", cues=cues)
    path = write_video(tmp_path / "b", Excerpt(clip, range(10, 20)))
    assert packets(path, subtitles=0) == [(0, 0.1, b"across"), (0.2, 0.1, b"in")]
    clip = open_clip((tmp_path / "a.mkv").rename(tmp_path / "a.mp4"))
    with VideoWriter(tmp_path / "c", clip) as writer:
        for image in clip:
            writer.write(image)
    assert writer.warnings == [
        "c.mp4 cannot hold track 1 (subtitle, srt) of a.mp4, so it was left out."
    ]


def test_the_timecode_follows_the_range(tmp_path):
    clip = make(tmp_path / "a.mov", tags={"timecode": "01:00:59:20"})
    found = described(write_video(tmp_path / "b", Excerpt(clip, range(10, 20))))
    assert (found["timecode"], found["created"]) == ("01:01:00:05", CREATED)
    assert advance_timecode("00:00:59;29", 1, 30) == "00:01:00;02"
    assert advance_timecode("00:00:00;00", 17_982, 30) == "00:10:00;00"


def test_a_phones_tags_are_kept(tmp_path):
    tags = {"com.apple.quicktime.make": "Apple", "title": "Zoo"}
    clip = make(tmp_path / "a.mov", tags=tags, muxing={"movflags": "use_metadata_tags"})
    with av.open(str(write_video(tmp_path / "b", clip))) as file:
        assert file.metadata.items() >= tags.items()
        assert set(file.metadata["creation_time"].split(";")) == {CREATED}  # it is in two tables


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("codec", ["same", "hevc", "web"])
def test_a_variable_rate_is_kept(tmp_path, name, codec):
    clip = make(tmp_path / name, stamps=[0, 33, 66, 400, 417, 900], options={"bf": "0"})
    found = packets(write_video(tmp_path / "b", clip, codec), video=0)
    assert [time for time, *_ in found] == [0, 0.033, 0.066, 0.4, 0.417, 0.9]
    assert found[-1][1] == pytest.approx(packets(tmp_path / name, video=0)[-1][1])


@pytest.mark.parametrize("turn", [(90, False), (-90, True), (180, True)])
def test_frames_are_stored_unturned_except_for_the_web(tmp_path, turn):
    clip = make(tmp_path / "a.mp4", turn=turn, sample_aspect_ratio=Fraction(4, 3))
    for codec, size in (("same", (64, 48)), ("web", clip[0].shape[1::-1])):
        path = write_video(tmp_path / codec, clip, codec)
        assert described(path)["size"] == size
        assert np.abs(error(clip, path)).mean() < 2
        assert open_clip(path).infos[0].pixel_aspect == pytest.approx(clip.infos[0].pixel_aspect)


@pytest.mark.parametrize(("fields", "order"), [("tff", "TOPFIRST"), ("bff", "BOTTOMFIRST")])
@pytest.mark.parametrize("codec", ["same", "prores"])
def test_the_field_order_is_kept(tmp_path, fields, order, codec):
    clip = make(tmp_path / "a.mp4", fields=fields, options={"flags": "+ildct+ilme"})
    written = open_clip(write_video(tmp_path / "b", clip, codec))
    assert _filtered(written.first, f"select=eq(interlace_type,{order})")
    assert clip.infos[0].interlaced
    assert not open_clip(write_video(tmp_path / "c", clip, "web")).infos[0].interlaced


def test_aligning_interlaced_video_is_warned_of(tmp_path):
    clip = make(tmp_path / "a.mp4", fields="tff", options={"flags": "+ildct+ilme"})
    warnings = run_step(ALIGN, clip, ALIGN.settings(model="translation")).warnings
    assert any("interlaced" in each for each in warnings)


@pytest.mark.parametrize("codec", ["same", "h264"])
def test_hdr10_metadata_is_kept(tmp_path, codec):
    options = {"x265-params": f"log-level=none:{HDR10}:max-cll=1000,400"}
    tags = HLG | {"color_trc": 16}
    clip = make(tmp_path / "a.mp4", "libx265", "yuv420p10le", options=options, **tags)
    first = open_clip(write_video(tmp_path / "b", clip, codec)).first
    assert (first.color_trc, first.format.name) == (16, "yuv420p10le")
    for kind in ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"):
        assert bytes(first.side_data[kind]) == bytes(clip.first.side_data[kind])


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv422p10le", "bgr0"])
def test_a_lossless_video_changes_only_where_its_frames_did(tmp_path, pixels):
    clip = make(tmp_path / "a.mkv", "ffv1", pixels)
    with VideoWriter(tmp_path / "b", clip) as writer:
        for image in map(np.copy, clip):
            image[10:20, 10:30] = 0
            writer.write(image)
    assert not open_clip(writer.path)[3][14:16, 14:26].any()
    difference = error(clip, writer.path)
    difference[:, 6:24, 6:34] = 0
    assert not difference.any()


@pytest.mark.parametrize(
    ("codec", "name", "pixels", "warnings"),
    [
        ("hevc", "b.mp4", "yuv420p12le", []),
        ("h264", "b.mp4", "yuv420p10le", ["b.mp4 has 10 bits a sample, not 12."]),
        ("prores", "b.mov", "yuv422p10le", ["b.mov has 10 bits a sample, not 12."]),
        ("ffv1", "b.mkv", "yuv420p12le", []),
        ("web", "b.mp4", "yuv420p", []),
    ],
)
def test_another_codec_keeps_what_it_can(tmp_path, codec, name, pixels, warnings):
    make(tmp_path / "a.mkv", "libx265", "yuv420p12le", sound=["libopus"])
    clip = open_clip((tmp_path / "a.mkv").rename(tmp_path / "a.webm"))  # which holds none of them
    writer = VideoWriter(tmp_path / "b", clip, codec)
    assert (writer.path.name, writer.warnings) == (name, warnings)
    assert described(write_video(tmp_path / "b", clip, codec))["pixels"] == pixels
    assert np.abs(error(clip, writer.path)).mean() < 2


def test_a_gif_becomes_h264_with_a_warning(tmp_path):
    first, *rest = (Image.fromarray(scene(index)) for index in range(3))
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=[50, 200, 300])
    clip = open_clip(tmp_path / "a.gif")
    [warning] = VideoWriter(tmp_path / "b", clip).warnings
    assert warning.endswith("so b.mp4 uses H.264.")
    found = packets(write_video(tmp_path / "b", clip), video=0)
    assert [packet[:2] for packet in found] == [(0, 0.05), (0.05, 0.2), (0.25, 0.3)]


@pytest.mark.parametrize(
    ("codec", "size"), [("same", (64, 48)), ("prores", (64, 47)), ("ffv1", (63, 47))]
)
def test_grey_stills_with_odd_sides(tmp_path, codec, size):
    stills = ArrayClip([np.full((47, 63), level, np.float32) for level in (0.1, 0.5, 0.9)])
    written = open_clip(path := write_video(tmp_path / "a", stills, codec))
    assert (described(path)["size"], written.times) == (size, [0, 0.04, 0.08])
    levels = [image.mean() / np.iinfo(image.dtype).max for image in written]
    np.testing.assert_allclose(levels, [0.1, 0.5, 0.9], atol=2 / 255)


def test_frames_without_an_origin_keep_their_times_and_are_tagged_bt709(tmp_path):
    clip = ArrayClip([scene(index) for index in range(3)])
    clip.times, clip.infos = [2, 2.1, 2.5], [replace(i, pixel_aspect=2) for i in clip.infos]
    found = described(path := write_video(tmp_path / "a", clip))
    assert (found["colour"]["colorspace"], found["aspect"]) == (1, 2)
    assert open_clip(path).times == [0, 0.1, 0.5]
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


def test_an_interruption_or_a_bad_request_leaves_nothing(tmp_path):
    clip = make(tmp_path / "a.mp4", sound=["aac"])

    def interrupted():
        with VideoWriter(tmp_path / "b", clip) as writer:
            for image in list(clip)[:20]:
                writer.write(image)
            raise LookupError

    with pytest.raises(LookupError):
        interrupted()
    with pytest.raises(RuntimeError, match="0 of 25 frames"), VideoWriter(tmp_path / "b", clip):
        pass
    with pytest.raises(InputError, match="b cannot be written: the codec must be one of same"):
        VideoWriter(tmp_path / "b", clip, "divx")
    assert [path.name for path in tmp_path.iterdir()] == ["a.mp4"]


def test_frames_too_narrow_for_x265_are_written_as_h264(tmp_path):
    with VideoWriter(tmp_path / "out", ArrayClip([scene(0)[:, :40]]), "hevc") as writer:
        writer.write(scene(0)[:, :40])
    assert "uses H.264" in writer.warnings[0]
    assert open_clip(writer.path).decoder.codec == "h264"
