import json

import numpy as np
import pytest
from scenes import photograph

from restoration.base.errors import InputError
from restoration.cli import main
from restoration.io.clips import open_clip
from restoration.io.images import read_image
from restoration.io.video import write_video
from restoration.io.writing import write_picture
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float
from restoration.steps.align import transforms
from restoration.steps.context import LazyFile

SCENE = photograph("astronaut", (200, 200))
VERSION_1 = """{"format_version": 1, "reference": 1, "size": [4, 3], "failed": [],
"matrices": [[[1, 0, 2.5], [0, 1, 0], [0, 0, 1]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]]}"""


def read_transforms(path, clip):
    return transforms.read_transforms(
        LazyFile(path.name, lambda: json.loads(path.read_text())), clip
    )


def views(image):
    return [image[20 + 2 * k : 148 + 2 * k, 20 + 3 * k : 180 + 3 * k] for k in range(4)]


def test_transforms_carry_over_to_a_second_channel(tmp_path):
    for name, channel in (("red", 0), ("blue", 2)):
        for index, view in enumerate(views(from_float(SCENE[..., channel], np.uint16))):
            write_picture(tmp_path / name / f"{index}.png", view)
    everything = ["--outputs", "aligned,merged,low_rank,weights"]
    assert main(["align", str(tmp_path / "red"), *everything, "-o", str(tmp_path / "a")]) == 0
    saved = ["--transforms", str(tmp_path / "a" / "transforms.json")]
    assert main(["align", str(tmp_path / "blue"), *saved, "-o", str(tmp_path / "b")]) == 0
    for name, first in (("b/aligned", "blue"), ("a/low_rank", "red")):
        found, wanted = (
            read_image(tmp_path / p)[0] for p in (f"{name}/0003.png", f"{first}/0.png")
        )
        assert np.abs(found.astype(int) - wanted)[10:, 12:].mean() < 200
    weights = read_image(tmp_path / "a" / "weights" / "0003.png")[0]
    assert (weights[:, :5].max(), weights[20:, 20:].min()) == (0, 255)


def test_a_video_comes_back_stabilised(tmp_path):
    frames = ArrayClip(views(from_float(SCENE, np.uint8)))
    frames.times = [0, 0.04, 0.08, 0.2]
    write_video(tmp_path / "clip", frames)
    assert main(["align", str(tmp_path / "clip.mp4"), "--crop", "-o", str(tmp_path / "out")]) == 0
    steady = open_clip([tmp_path / "out" / "stabilised.mp4"])
    np.testing.assert_allclose(steady.times, frames.times, atol=1e-3)
    assert np.abs(steady[3].astype(int) - steady[0]).mean() < 5


def test_version_1_opens(tmp_path):
    (tmp_path / "t.json").write_text(VERSION_1)
    found = read_transforms(tmp_path / "t.json", ArrayClip(np.zeros((2, 3, 4), np.uint8)))
    assert (found.reference, found.matrices[0][0, 2]) == (1, 2.5)


@pytest.mark.parametrize(
    "change",
    [
        {"format_version": 2},
        {"size": [5, 3]},
        {"reference": 2},
        {"failed": "x"},
        {"matrices": []},
        {"matrices": [[[0] * 3] * 3] * 2},
        {"matrices": [[[1, 0, 0]] * 3] * 3},
    ],
)
def test_transforms_that_do_not_fit_are_refused(tmp_path, change):
    (tmp_path / "t.json").write_text(json.dumps(json.loads(VERSION_1) | change))
    with pytest.raises(InputError, match=r"t\.json"):
        read_transforms(tmp_path / "t.json", ArrayClip(np.zeros((2, 3, 4), np.uint8)))
