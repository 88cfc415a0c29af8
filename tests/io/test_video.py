import gc
import weakref
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from restoration.base.errors import InputError
from restoration.base.threads import parallel_map
from restoration.io.clips import open_clip
from restoration.io.formats import video_decoder
from restoration.io.video import write_video
from restoration.io.writing import write_picture

COLOUR = (200, 40, 60)
KINDS = [
    ("a.mp4", "libx264", "yuv420p"),
    ("a.mov", "libx264", "yuv420p10le"),
    ("a.mkv", "libx264", "yuv444p"),
    ("a.webm", "libvpx-vp9", "yuv420p"),
    ("a.avi", "mjpeg", "yuvj422p"),
    ("b.avi", "libx264", "yuv420p"),
    ("c.avi", "mpeg4", "yuv420p"),
]


def numbered(count=40):
    """The left half's brightness tells a frame's number."""
    images = np.full((count, 32, 64, 3), COLOUR, np.uint8)
    images[:, :, :32] = (10 + 6 * np.arange(count))[:, None, None, None]
    return images


def number(image):
    return round((image[8:24, 8:24].mean() * 255 / np.iinfo(image.dtype).max - 10) / 6)


def encode(
    path,
    codec="libx264",
    pixels="yuv420p",
    *,
    stamps=range(0, 1600, 40),
    turn=0,
    mirror=False,
    aspect=None,
    title="",
    sound=0,
    options=None,
):
    options = options or ({"movflags": "+faststart"} if path.suffix in (".mp4", ".mov") else {})
    with av.open(str(path), "w", options=options) as container:
        container.metadata["title"] = title
        quality = {"libx264": {"crf": "8", "sc_threshold": "0"}, "libvpx-vp9": {"crf": "8"}}
        stream = container.add_stream(codec, 25, {"g": "7", "qmax": "8", **quality.get(codec, {})})
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = 64, 32, pixels
        if path.suffix != ".avi":
            encoder.time_base = Fraction(1, 1000)
        if turn or mirror:
            stream.set_display_rotation(turn, hflip=mirror)
        if aspect:
            encoder.sample_aspect_ratio = aspect
        if sound:
            track = container.add_stream("aac" if path.suffix == ".mp4" else "pcm_s16le", 8000)
            silence = av.AudioFrame.from_ndarray(np.zeros((1, 16000 * sound), np.int16))
            silence.sample_rate, silence.pts = 8000, 0
            container.mux(track.encode(silence) + track.encode())
        for stamp, image in zip(stamps, numbered(), strict=False):
            frame = av.VideoFrame.from_ndarray(image, format="rgb24")
            frame.pts, frame.time_base = stamp, Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(("name", "codec", "pixels"), KINDS)
def test_each_frame_once_in_order_or_at_random(tmp_path, name, codec, pixels):
    frames = open_clip(encode(tmp_path / name, codec, pixels))
    assert [number(image) for image in frames] == list(range(40))
    order = np.random.default_rng(0).permutation(40).tolist()
    assert parallel_map(lambda index: number(frames[index]), order) == order
    assert [number(image) for image in frames.select([3, 3, 30, 39])] == [3, 3, 30, 39]
    np.testing.assert_allclose(frames.times, np.arange(40) / 25, atol=1e-3)
    assert frames[0].dtype == frames.infos[0].dtype == (np.uint16 if "10" in pixels else np.uint8)
    colour = frames[0][16, 50] / np.iinfo(frames[0].dtype).max * 255
    np.testing.assert_allclose(colour, COLOUR, atol=3)


@pytest.mark.parametrize(("name", "codec", "pixels"), KINDS)
def test_a_cut_video_is_refused(tmp_path, name, codec, pixels):
    path = encode(tmp_path / name, codec, pixels)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 9 // 10])
    with pytest.raises(InputError, match=f"{name} is damaged or cut short"):
        open_clip(path)


@pytest.mark.parametrize(
    ("name", "how", "count"),
    [
        ("edit-list.mp4", {"stamps": range(-200, 1400, 40)}, 35),
        ("long-sound.mp4", {"sound": 4}, 40),
        ("long-sound.mkv", {"sound": 4}, 40),
        ("long-sound.avi", {"sound": 4, "codec": "mpeg4"}, 40),
        ("late.mkv", {"stamps": range(9000, 10600, 40)}, 40),
        ("live.webm", {"codec": "libvpx-vp9", "options": {"live": "1"}}, 40),
        ("live.mkv", {"sound": 1, "options": {"live": "1"}}, 40),
        ("fragments.mp4", {"options": {"movflags": "frag_keyframe+empty_moov"}}, 40),
        ("dropped.avi", {"codec": "mpeg4", "stamps": [0, 40, 400, 440, 1200]}, 5),
    ],
)
def test_an_unusual_but_whole_video_is_not_called_damaged(tmp_path, name, how, count):
    assert len(list(open_clip(encode(tmp_path / name, **how)))) == count


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "libx264"), ("a.avi", "mpeg4")])
def test_a_video_cut_between_two_frames_is_refused(tmp_path, name, codec):
    path = encode(tmp_path / name, codec)
    with av.open(str(path)) as container:
        packet = list(container.demux())[30]
    path.write_bytes(path.read_bytes()[: packet.pos + packet.size])
    with pytest.raises(InputError, match="cut short"):
        open_clip(path)


@pytest.mark.parametrize(("name", "codec", "pixels"), [KINDS[0], KINDS[4]])
def test_frames_asked_for_nearly_in_order_are_decoded_once(
    tmp_path, monkeypatch, name, codec, pixels
):
    frames, runs = open_clip(encode(tmp_path / name, codec, pixels)), []
    unpacked = video_decoder._unpacked
    monkeypatch.setattr(video_decoder, "_unpacked", lambda *a: runs.append(1) or unpacked(*a))
    order = sorted(range(40), key=lambda index: (index // 9, -index))
    assert [number(frames[index]) for index in order] == order
    assert len(runs) == 1


def test_an_open_video_is_freed_without_the_garbage_collector(tmp_path):
    frames = open_clip(encode(tmp_path / "a.mp4"))
    assert number(frames[20]) == 20
    gc.disable()
    try:
        alive = weakref.ref(frames)
        del frames
        assert alive() is None
    finally:
        gc.enable()


def test_an_absurd_table_size_is_damage_not_a_lack_of_memory(tmp_path):
    content = bytearray(encode(tmp_path / "a.mp4").read_bytes())
    content[content.index(b"stts") + 8] = 0x70
    (tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        open_clip(tmp_path / "a.mp4")


@pytest.mark.parametrize("name", ["a.avi", "a.mp4"])
def test_a_title_that_is_not_utf8_does_no_harm(tmp_path, name):
    content = encode(tmp_path / name, title="Cafe au lait").read_bytes()
    assert b"Cafe" in content
    (tmp_path / name).write_bytes(content.replace(b"Cafe", "Café".encode("cp1252")))
    assert [number(image) for image in open_clip(tmp_path / name)] == list(range(40))


def test_a_phone_clip_is_turned_upright(tmp_path):
    frames = open_clip(encode(tmp_path / "a.mov", turn=-90))
    assert (frames.infos[0].width, frames.infos[0].height) == (32, 64)
    np.testing.assert_allclose(frames[0][50, 16], COLOUR, atol=3)
    assert next(frames.select([0], (16, 32))).shape == (32, 16, 3)


@pytest.mark.parametrize("turn", [0, 90, 180, -90])
@pytest.mark.parametrize("mirror", [False, True])
def test_every_turn_and_mirroring(tmp_path, turn, mirror):
    stored = open_clip(encode(tmp_path / "a.mp4"))[0]
    shown = np.rot90(stored, turn // 90)[:, :: -1 if mirror else 1]
    found = open_clip(encode(tmp_path / "b.mp4", turn=turn, mirror=mirror))[0]
    np.testing.assert_array_equal(found, shown)


def test_wide_pixels_stay_wide_in_the_outputs(tmp_path):
    frames = open_clip(encode(tmp_path / "a.mp4", aspect=Fraction(4, 3)))
    write_video(tmp_path / "b", frames)
    assert open_clip(tmp_path / "b.mp4").infos[0].pixel_aspect == pytest.approx(4 / 3)
    write_picture(tmp_path / "a.png", frames[0], like=frames.infos[0])
    with Image.open(tmp_path / "a.png") as image:
        assert image.info["aspect"] == (10_000, 13_333)


def test_an_animated_gif_is_a_video_and_a_still_one_is_a_image(tmp_path):
    first, *rest = map(Image.fromarray, numbered(4))
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=[50, 200, 50, 50])
    first.save(tmp_path / "b.gif")
    frames = open_clip(tmp_path / "a.gif")
    assert [number(frames[index]) for index in (3, 1, 2, 0)] == [3, 1, 2, 0]
    np.testing.assert_allclose(frames.times, [0, 0.05, 0.25, 0.3])
    assert open_clip(tmp_path / "b.gif").times is None
    (tmp_path / "a.gif").write_bytes((tmp_path / "a.gif").read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        open_clip(tmp_path / "a.gif")


def test_a_playlist_is_not_followed(tmp_path):
    encode(tmp_path / "a.mp4")
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.mp4\n")
    with pytest.raises(InputError, match=r"list\.mp4 is not a video"):
        open_clip(tmp_path / "list.mp4")


def test_two_videos_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.mp4 is a video, which must be the only input"):
        open_clip([encode(tmp_path / "a.mp4"), encode(tmp_path / "b.mp4")])


def test_held_frames_are_not_decoded_again(tmp_path, monkeypatch):
    encode(tmp_path / "a.mp4")
    clip = open_clip([tmp_path / "a.mp4"])
    clip.hold([3, 20])
    assert len(list(clip.select(range(30), (32, 16)))) == 30
    asked, decode = [], clip.origin.decoder.decode
    monkeypatch.setattr(clip.origin.decoder, "decode", lambda at: asked.extend(at) or decode(at))
    assert [number(image) for image in clip.select([3, 9, 20])] == [3, 9, 20]
    assert asked == [9]
