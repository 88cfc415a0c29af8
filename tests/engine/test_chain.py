import json
import shlex
import tracemalloc
from pathlib import Path

import av
import numpy as np
import pytest
from running import SPECS
from scenes import photograph

import restoration
from restoration.base.monitor import Monitor
from restoration.cli import main
from restoration.cli.arguments import parse, request_from
from restoration.engine.command import command_line
from restoration.engine.pipeline import Pipeline
from restoration.engine.request import Request, Step
from restoration.io.formats.video import VideoClip
from restoration.media.pixels import from_float

SCENE = from_float(0.2 + 0.7 * photograph("astronaut", (240, 200)), np.uint8)
SHIFTS = np.vstack([[20, 20], np.random.default_rng(0).integers(8, 33, (400, 2))])
RATE = 12
RECIPE_2 = Path(__file__).parents[1] / "released" / "recipe-2.json"


def shaky(count):
    """A blue square crosses the scene, and the camera jumps by up to 12 pixels."""
    for index, (left, top) in enumerate(SHIFTS[:count]):
        scene = SCENE.copy()
        scene[90:120, 40 + 5 * (index % 24) :][:, :24] = (10, 30, 250)
        yield scene[top : top + 144, left : left + 192]


def film(path, count=24, codec="libx264"):
    with av.open(str(path), "w") as file:
        video = file.add_stream(codec, RATE, {"crf": "10"}, width=192, height=144)
        sound = file.add_stream("aac", 8000, layout="mono")
        tone = np.sin(np.arange(8000 * count // RATE, dtype=np.float32))[None] / 2
        heard = av.AudioFrame.from_ndarray(tone, "fltp", "mono")
        heard.sample_rate, heard.pts = 8000, 0
        for image in shaky(count):
            file.mux(video.encode(av.VideoFrame.from_ndarray(image.copy(), format="rgb24")))
        file.mux([*video.encode(), *sound.encode(heard), *sound.encode()])
    return path


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_background_after_align_sees_no_border_and_keeps_the_clips_rate_and_sound():
    words = 'chain shaky.mp4 --then "align --model translation" --then "background --videos" -o out'
    film("shaky.mp4")
    assert main(shlex.split(words)) == 0
    for index, mask in enumerate(restoration.read_frames("out/masks")):
        square = np.s_[66:104, 16 + 5 * index : 48 + 5 * index]
        assert mask[square].mean() > 120
        assert mask.sum() == mask[square].sum()
    plate = restoration.read_frames("out/background.png")[0]
    assert np.abs(plate.astype(int) - SCENE[20:164, 20:212]).mean(2).max() < 60
    for name in ("background", "foreground"):
        times = restoration.read_frames(f"out/{name}.mp4").times
        np.testing.assert_allclose(times, np.arange(24) / RATE, atol=1e-3)
        with av.open(f"out/{name}.mp4") as file:
            assert sum(frame.samples for frame in file.decode(audio=0)) >= 16000


def test_a_short_chain_decodes_each_frame_once(monkeypatch):
    converted, image = [], VideoClip.image
    monkeypatch.setattr(VideoClip, "image", lambda s, f, *a: converted.append(1) or image(s, f, *a))
    restoration.chain(film("a.mp4"), "align", "background --videos --cutouts").export("out")
    assert len(converted) == 24


def test_a_step_that_needs_whole_frames_gets_the_area_that_all_cover():
    result = restoration.chain(list(shaky(3)), "align --model translation", "hdr --no-align")
    height, width = np.subtract((144, 192), np.ptp(SHIFTS[:3], axis=0)[::-1])
    assert result.clips["result"][0].shape == (height, width, 3)
    assert f"Only the {width}×{height} pixels" in result.warnings[0]


def test_frame_numbers_and_times_pass_along():
    first = {"task": "background", "settings": {"start": 0.5, "step": 3}}
    result = restoration.chain(film("a.mp4"), first, "align --on input --model translation")
    report = result.export("out")
    assert [f"aligned/{n:04}.png" for n in range(6, 24, 3)] == report["outputs"][:6]
    np.testing.assert_allclose(
        restoration.read_frames("out/stabilised.mp4").times, np.arange(6) / 4
    )
    assert not result.clips["aligned"][1].any(2).all()  # what a frame did not record is 0


def test_strokes_and_side_files_from_python():
    restoration.write_picture("mask.png", np.pad(np.ones((2, 2), np.uint8), ((0, 142), (0, 190))))
    dot = restoration.Stroke("fill", ((50, 50), (52, 52)), shape="rectangle")
    filling = {"task": "inpaint", "strokes": [dot], "files": {"mask": "mask.png"}}
    result = restoration.chain(list(shaky(4)), "align --model translation", filling)
    assert result.estimates[1] == {"filled_pixels": 13}


def test_a_chains_report_recipe_and_command_give_the_same_chain():
    steps = ["--then", "align --model translation --crop", "--then", "background --on aligned"]
    words = ["chain", str(film("a.mp4")), *steps, "--codec", "ffv1", "-o", "out"]
    assert main(words) == 0
    wanted = request_from(parse(words))
    assert (wanted.last.on, wanted.last.settings.codec) == ("aligned", "ffv1")
    assert request_from(parse("chain a.mp4 --recipe out/report.json -o x".split())) == wanted
    Path("recipe.json").write_bytes(Path("out/report.json").read_bytes())
    for recipe in (False, True):
        shown = shlex.split(command_line(wanted, "x", recipe=recipe))
        assert request_from(parse(shown[1:])) == wanted


def test_a_recipe_of_version_2_runs_whole():
    assert main(["chain", str(film("a.mp4")), "--recipe", str(RECIPE_2), "-o", "out"]) == 0
    stored, report = (json.loads(path.read_text()) for path in (RECIPE_2, Path("out/report.json")))
    for old, new in zip(stored["steps"], report["steps"], strict=True):
        assert new["settings"].items() >= old.pop("settings").items()
        assert new.items() >= old.items()


def test_a_later_steps_setting_repeats_no_earlier_work():
    steps = tuple(Step(SPECS[name], SPECS[name].settings()) for name in ("align", "background"))
    asked, pipeline = Request((Path(film("a.mp4", 6)),), steps), Pipeline()
    first = pipeline.run(asked, Monitor())
    second = pipeline.run(asked.with_settings(sensitivity=2), Monitor())
    assert second.results[0] is first.results[0]
    assert second.result.model.scene is first.result.model.scene


def test_a_batch_of_chains():
    Path("in").mkdir()
    film("in/a.mp4", 6), film("in/b.mp4", 5)
    assert main("batch chain in --then align --then background -o out".split()) == 0
    assert [len(list(Path("out", name, "masks").iterdir())) for name in "ab"] == [6, 5]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "at least one step"),
        ("--then mend", "no task called 'mend'"),
        ("--then align --then solve", "solve takes a matrix"),
        ("--then 'align --crisp'", "--crisp"),
        ("--then 'align \"a'", "quotation mark"),
        ("--then 'align --on merged'", "first step works on the input"),
        ("--then align --then 'inpaint --on plate'", "choose from input, mean"),
        ("--then align --then 'background --on merged'", "single picture"),
        ("--then align --then hdr --codec hevc", "writes no video"),
    ],
)
def test_a_chain_that_cannot_run_gets_one_line(capsys, flags, cause):
    assert main(["chain", str(film("a.mp4", 3)), *shlex.split(flags), "-o", "out"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("name", "codec", "written"),
    [
        ("a.mp4", "same", {"stabilised.mp4": "h264"}),
        ("a.mov", "same", {"stabilised.mov": "h264", "stabilised.mp4": "h264"}),
        ("a.mp4", "hevc", {"stabilised.mp4": "hevc"}),
        ("a.mp4", "prores", {"stabilised.mov": "prores"}),
        ("a.mkv", "ffv1", {"stabilised.mkv": "ffv1"}),
    ],
)
def test_the_codec_decides_the_videos(name, codec, written):
    assert main(["align", str(film(name, 4)), "--codec", codec, "-o", "out"]) == 0
    found = {p.name: restoration.read_frames(p).decoder.codec for p in Path("out").glob("stab*")}
    assert found == written


def test_an_export_holds_no_more_for_a_longer_clip(monkeypatch):
    # On several threads the peak is a matter of which frames happen to overlap.
    monkeypatch.setattr("restoration.base.threads.thread_count", lambda: 1)

    def peak(count):
        result = restoration.chain(film(f"{count}.mp4", count), "background --videos --no-align")
        tracemalloc.start()
        try:
            result.export(f"out{count}")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(200) - peak(20) < 30 * 192 * 144 * 3


def test_an_export_that_is_stopped_midway_leaves_nothing():
    def stop(share):
        if 0.5 < share < 1:
            raise KeyboardInterrupt

    result = restoration.chain(film("a.mp4"), "background --videos")
    with pytest.raises(KeyboardInterrupt):
        result.export("out", progress=stop)
    assert [path.name for path in Path().iterdir()] == ["a.mp4"]
