import numpy as np

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.cli import main
from restoration.engine.rows.background import TASK
from restoration.engine.samples import sample_of
from restoration.engine.task import Request
from restoration.io.clips import open_clip
from restoration.io.pictures import read_picture
from restoration.media.window import Window

SAMPLE = sample_of(TASK)


def test_a_range_of_a_video_gives_every_output_as_previewed(tmp_path):
    flags = "--start 1 --end 3.5 --step 5 --weights --videos --cutouts".split()
    assert main(["background", str(SAMPLE.inputs[0]), "-o", str(tmp_path), *flags]) == 0
    for series in ("masks", "weights", "cutouts"):
        assert sorted(int(path.stem) for path in (tmp_path / series).iterdir()) == [
            *range(25, 88, 5)
        ]
    mask, cutout = (read_picture(tmp_path / name / "0030.png")[0] for name in ("masks", "cutouts"))
    assert (mask[170, 450], cutout[170, 450, 3], cutout[10, 630, 3]) == (255, 255, 0)
    weights = read_picture(tmp_path / "weights" / "0030.png")[0]
    assert weights[170, 450] == 0 < 0.95 < (weights[mask == 0] > 200).mean()
    background, foreground = (open_clip(tmp_path / f"{n}ground.mp4") for n in ("back", "fore"))
    np.testing.assert_allclose(background.times, np.arange(13) / 5, atol=1e-4)
    np.testing.assert_allclose(foreground[1][170, 450], cutout[170, 450, :3], atol=8)
    assert np.abs(background[1] - read_picture(SAMPLE.truth)[0].astype(int)).mean() < 4

    request = Request(SAMPLE.inputs, TASK.settings(start=1, end=3.5, step=5))
    outcome = TASK.fit(request, Monitor(), StageCache())
    np.testing.assert_array_equal(outcome.view("mask", 1, Window.whole(640, 426))[..., 0], mask)
    for layer in outcome.layers:
        assert outcome.view(layer.name, 2, Window(5, 5, 1, 1)).shape[:2] == (1, 1)
    assert min(score.psnr for score in outcome.quality(None).after) > 33
    times, shares = outcome.activity(Monitor()).series["Foreground"]
    assert times[1] == 1.2
    assert abs(shares[1] - 100 * (mask > 0).mean()) < 0.5


def test_the_sample_plate_beats_the_median():
    outcome = TASK.fit(Request(SAMPLE.inputs, TASK.settings()), Monitor(), StageCache())
    quality = outcome.quality(SAMPLE.truth)
    assert quality.after[0].psnr > max(32, quality.before[0].psnr + 5)
