import re
from dataclasses import replace

import av
import cv2
import numpy as np
import pytest
from running import run, toy_added

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.request import Request, Step
from restoration.io.clips import open_clip
from restoration.io.video import write_video

COUNT, RATE = 40, 25
KINDS = [
    ("a.mp4", "libx264"),
    ("a.mkv", "libx264"),
    ("a.avi", "mpeg4"),
    ("a.avi", "mjpeg"),
    ("a.avi", "libx264"),
]


def encode(path, codec="libx264", stamps=range(COUNT)):
    """A texture that drifts, with sound, and a key frame and a Matroska cluster every 8 frames."""
    noise = np.random.default_rng(0).integers(0, 256, (12, 40, 3), np.uint8)
    scene = cv2.resize(noise, (160, 48), interpolation=cv2.INTER_CUBIC)
    options = {".mp4": {"movflags": "+faststart"}, ".mkv": {"cluster_time_limit": "300"}}
    with av.open(str(path), "w", options=options.get(path.suffix, {})) as container:
        video = container.add_stream(codec, RATE, {"g": "8", "sc_threshold": "0", "threads": "1"})
        if codec == "mpeg4":
            video.options = {"g": "8"}
        video.width, video.height = 64, 48
        video.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        sound = container.add_stream("aac" if path.suffix == ".mp4" else "pcm_s16le", 8000)
        sound.layout = "mono"
        for index, stamp in enumerate(stamps):
            frame = av.VideoFrame.from_ndarray(scene[:, 2 * index : 2 * index + 64].copy())
            tone = np.int16([9000 * np.sin(np.arange(320) * np.pi / 8)])
            samples = av.AudioFrame.from_ndarray(tone, layout="mono")
            frame.pts, samples.pts, samples.sample_rate = stamp, 320 * index, 8000
            container.mux(video.encode(frame) + sound.encode(samples))
        container.mux(video.encode() + sound.encode())
    return path


def position(path, frame):
    with av.open(str(path)) as container:
        return list(container.demux(video=0))[frame].pos


def wipe(path, first, stop):
    start, end = position(path, first) - 8, position(path, stop) - 8
    content = path.read_bytes()
    path.write_bytes(content[:start] + bytes(end - start) + content[end:])


def said(clip):
    return clip.losses(range(len(clip)), Monitor())


def check_access_and_writing(path, clip, whole):
    frames, again = list(clip), open_clip(path, salvage=True)
    intact = {frame.tobytes() for frame in whole}
    for index in range(len(clip) - 1, 0, -3):
        found = next(again.select([index, index]))
        assert np.array_equal(found, frames[index]) or frames[index].tobytes() not in intact
    copy = write_video(path.with_name("copy"), clip)
    # An AVI shows its first frame until a late picture begins.
    np.testing.assert_allclose(
        np.diff(open_clip(copy).times)[1:], np.diff(clip.times)[1:], atol=1e-3
    )
    with av.open(str(copy)) as container:
        assert sum(frame.samples for frame in container.decode(audio=0)) > 250 * len(clip)


@pytest.mark.parametrize(("name", "codec"), KINDS)
def test_a_whole_video_is_read_as_ever(tmp_path, name, codec):
    path = encode(tmp_path / name, codec, [*range(20), *range(30, 50)])
    clip, strict = open_clip(path, salvage=True), open_clip(path)
    assert said(clip) == ()
    assert clip.times == strict.times
    np.testing.assert_array_equal(list(clip), list(strict))


@pytest.mark.parametrize(("name", "codec"), KINDS)
def test_a_cut_video_gives_the_frames_it_has(tmp_path, name, codec):
    path = encode(tmp_path / name, codec)
    whole = list(open_clip(path))
    path.write_bytes(path.read_bytes()[: position(path, 24) + 20])
    clip = open_clip(path, salvage=True)
    np.testing.assert_array_equal(list(clip), whole[:24])
    (warning,) = said(clip)
    assert re.match(rf"{name} is cut short at 0\.96 s \(the last 0\.6\d s are missing\)", warning)
    check_access_and_writing(path, clip, whole)


@pytest.mark.parametrize(("first", "stop"), [(0, 2), (15, 18), (36, 38)])
@pytest.mark.parametrize(("name", "codec"), KINDS)
def test_a_wiped_stretch_costs_only_the_frames_around_it(tmp_path, name, codec, first, stop):
    path = encode(tmp_path / name, codec)
    whole = list(open_clip(path))
    wipe(path, first, stop)
    clip = open_clip(path, salvage=True)
    (warning,) = said(clip)
    place = re.match(rf"{name} is (damaged|cut short) \w+ ([\d.]+) s.*(missing|concealed)", warning)
    assert float(place[2]) == pytest.approx(first / RATE, abs=0.15)
    kept = {frame.tobytes() for frame in clip}
    runs = -(-stop // 8) + name.endswith("mkv")  # a lost cluster may hold the next key frame
    spoilt = range(first // 8 * 8, 8 * runs)
    assert [i for i in range(COUNT) if whole[i].tobytes() not in kept and i not in spoilt] == []
    check_access_and_writing(path, clip, whole)


@pytest.mark.parametrize(("name", "codec"), KINDS[1:3])
def test_an_end_that_was_overwritten_is_reported(tmp_path, name, codec):
    path = encode(tmp_path / name, codec)
    content, end = path.read_bytes(), position(path, 24) - 8
    filler = b"\1" if name.endswith("mkv") else b"\0"
    path.write_bytes(content[:end].ljust(len(content), filler))
    assert "cut short at 0.96 s" in said(open_clip(path, salvage=True))[0]


def test_a_video_without_a_whole_frame_is_refused(tmp_path):
    path = encode(tmp_path / "a.mp4")
    path.write_bytes(path.read_bytes()[: position(path, 0) + 20])
    with pytest.raises(InputError, match=r"a\.mp4 is damaged or cut short"):
        open_clip(path, salvage=True)


def test_only_a_step_that_salvages_takes_it_and_the_run_warns(tmp_path):
    path = encode(tmp_path / "a.mp4")
    wipe(path, 11, 13)
    with toy_added() as spec:
        with pytest.raises(InputError, match=r"a\.mp4 is damaged or cut short"):
            run(Request((path,), (Step(spec, spec.settings(), {}, ()),)))
        done = run(Request((path,), (Step(replace(spec, salvages=True), spec.settings(), {}, ()),)))
    assert len(done.result.input) == COUNT
    assert done.warnings == said(open_clip(path, salvage=True))
    assert "concealed" in done.warnings[0]
