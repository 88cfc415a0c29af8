import gc
import weakref
from dataclasses import replace

import numpy as np
from running import request, run

from restoration.base.monitor import Monitor
from restoration.cli import main
from restoration.engine.samples import sample_of
from restoration.engine.scoring import quality
from restoration.engine.timeline import Timeline
from restoration.io.clips import open_clip
from restoration.io.images import read_image
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.background.spec import SPEC

SAMPLE = sample_of(SPEC)


def test_a_range_of_a_video_gives_every_output_as_previewed(tmp_path):
    flags = "--start 1 --end 3.5 --step 5 --weights --videos --cutouts".split()
    assert main(["background", str(SAMPLE.inputs[0]), "-o", str(tmp_path), *flags]) == 0
    for series in ("masks", "weights", "cutouts"):
        assert sorted(int(path.stem) for path in (tmp_path / series).iterdir()) == [
            *range(25, 88, 5)
        ]
    mask, cutout = (read_image(tmp_path / name / "0030.png")[0] for name in ("masks", "cutouts"))
    assert (mask[345, 405], cutout[345, 405, 3], cutout[10, 630, 3]) == (255, 255, 0)
    weights = read_image(tmp_path / "weights" / "0030.png")[0]
    assert weights[345, 405] == 0 < 0.95 < (weights[mask == 0] > 200).mean()
    background, foreground = (open_clip(tmp_path / f"{n}ground.mp4") for n in ("back", "fore"))
    np.testing.assert_allclose(background.times, np.arange(13) / 5, atol=1e-4)
    np.testing.assert_allclose(foreground[1][345, 405], cutout[345, 405, :3], atol=8)
    assert np.abs(background[1] - read_image(SAMPLE.truth)[0].astype(int)).mean() < 4

    found = run(request("background", start=1, end=3.5, step=5))
    result = found.result
    np.testing.assert_array_equal(result.view("mask", 1, Window.whole(640, 426))[..., 0], mask)
    for layer in result.layers:
        assert result.view(layer, 2, Window(5, 5, 1, 1)).shape[:2] == (1, 1)
    assert min(score.psnr for score in quality(found, None, Monitor()).after) > 33
    timeline = Timeline(result).fill(Monitor())
    assert (result.input.times[1], len(timeline.shares), timeline.cuts) == (1.2, 13, [])
    assert abs(timeline.shares[1] - (mask > 0).mean()) < 0.005


def test_a_stroke_stays_on_its_input_frame_whichever_frames_are_chosen():
    visitor = Stroke("background", ((340, 175), (625, 420)), shape="rectangle", span=(10, 10))
    brief = Stroke("ignore", ((0, 0), (639, 425)), shape="rectangle", span=(28, 32))
    for settings, hidden in (({"start": 0.2, "step": 5}, False), ({"start": 0.6, "step": 5}, True)):
        asked = request("background", **settings)
        found = run(replace(asked, steps=(replace(asked.last, strokes=(visitor, brief)),)))
        red, _, blue = found.result.clip("plate")[0][345, 405]
        assert red > blue
        assert any("frame 10 still apply" in each for each in found.warnings) == hidden
        masks = found.result.clip("mask")
        empty = [masks.numbers[at] for at in range(8) if not masks[at].any()]
        assert empty == [30]


def test_a_video_gives_frames_in_any_order_and_is_freed_without_the_garbage_collector():
    frames, plain = open_clip(SAMPLE.inputs), list(open_clip(SAMPLE.inputs))
    for indices in ([90, 3, 70, 60], [3, 60, 90], [61]):
        np.testing.assert_array_equal(list(frames.select(indices)), [plain[i] for i in indices])
    gc.disable()
    try:
        alive = weakref.ref(frames)
        del frames
        assert alive() is None
    finally:
        gc.enable()


def test_the_sample_plate_beats_the_median():
    scores = quality(run(request("background")), SAMPLE.truth, Monitor())
    assert scores.after[0].psnr > max(32, scores.before[0].psnr + 5)
