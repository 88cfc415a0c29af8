import numpy as np
import pytest
from scenes import expose, radiance, with_patch

from restoration.base.monitor import Monitor
from restoration.engine.references import anchored
from restoration.media.clip import ArrayClip
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import shift, warp
from restoration.steps.hdr.spec import SPEC
from restoration.steps.running import run_step

TIMES = (0.5, 1, 2)
SCENE = radiance()
RED, BLUE = (0.3, 0.02, 0.02), (0.02, 0.02, 0.3)


def columns(left, right):
    return np.s_[60:120, left:right]


def stroke(brush, frame, left, right, erase=False):
    return Stroke(brush, ((left, 50), (right, 130)), frame=frame, shape="rectangle", erase=erase)


def shoot(*scenes):
    return [expose(scenes[k], time, noise=0.005, seed=k) for k, time in enumerate(TIMES)]


def fit(frames, *strokes, **settings):
    return run_step(SPEC, ArrayClip(frames), SPEC.settings(exposures=TIMES, **settings), strokes)


def light(result):
    """The radiance on the viewer's grid, in the scene's units."""
    return result.layers["result"].data(0, result.whole) / TIMES[result.estimates["reference"]]


def share(found, colour, box):
    return (np.abs(np.log2(found[box] / colour)).mean(2) < 0.5).mean()


@pytest.mark.parametrize("keep", [None, 0, 2])
@pytest.mark.parametrize("as_mask", [False, True])
def test_a_stroke_stays_on_the_scene_whichever_frame_is_kept(keep, as_mask):
    frames = shoot(SCENE, with_patch(SCENE, columns(60, 100), RED), SCENE)
    frames[0], frames[2] = (warp(frames[k], shift(8 - 8 * k, 0), SCENE.shape) for k in (0, 2))
    drawn, first = stroke("take", 1, 49, 95), fit(frames, keep=0)
    if as_mask:
        drawn = Stroke.from_mask("take", paint([drawn], "take", first.whole, frame=1), 1)
    result = fit(frames, *anchored(SPEC, [drawn], first), keep=keep)
    left = {0: 52, 2: 68}.get(keep, 60)
    assert share(light(result), RED, columns(left + 1, left + 39)) > 0.97
    exported = result.model.render(Monitor())[1]
    np.testing.assert_allclose(result.view("result", 0, result.whole), exported, atol=1)


@pytest.fixture(scope="module")
def rivals():
    place = columns(40, 90)
    return shoot(with_patch(SCENE, place, RED), SCENE, with_patch(SCENE, place, BLUE))


@pytest.mark.parametrize(
    ("later", "colour"),
    [
        ([], BLUE),
        ([stroke("take", 0, 150, 180)], BLUE),
        ([stroke("take", 0, 30, 100)], RED),
        ([stroke("take", 2, 30, 100, erase=True)], RED),
        ([stroke("never", 2, 30, 100)], RED),
        ([stroke("never", 2, 30, 100), stroke("take", 2, 30, 100)], BLUE),
        ([stroke("never", frame, 30, 100) for frame in (0, 1, 2)], RED),
    ],
)
def test_the_latest_stroke_wins_and_only_where_it_is(rivals, later, colour):
    earlier = stroke("take", 0, 30, 100), stroke("take", 2, 30, 100)
    assert share(light(fit(rivals, *earlier, *later, align=False)), colour, columns(42, 88)) > 0.97


def test_never_prefers_a_frame_without_another_passer_by():
    frames = shoot(
        with_patch(SCENE, columns(80, 120), BLUE), with_patch(SCENE, columns(50, 90), RED), SCENE
    )
    found = light(fit(frames, stroke("never", 1, 44, 100), keep=1, align=False))
    assert share(found, SCENE[columns(45, 125)], columns(45, 125)) > 0.99


@pytest.mark.parametrize("keep", [None, 1])
def test_never_shows_all_of_a_passer_by_whom_it_cannot_avoid(keep):
    other = with_patch(SCENE, columns(80, 120), BLUE)
    frames = shoot(other, with_patch(SCENE, columns(50, 90), RED), other)
    found = light(fit(frames, stroke("never", 1, 44, 100), keep=keep, align=False))
    assert share(found, BLUE, columns(82, 118)) > 0.97
    assert share(found, RED, columns(50, 90)) == 0


def test_the_value_of_a_deep_input_is_its_count():
    frames = [frame.astype(np.uint16) * 251 for frame in shoot(SCENE, SCENE, SCENE)[::-1]]
    result = run_step(SPEC, ArrayClip(frames), SPEC.settings(align=False))
    assert result.value("input", 2, 30, 90) == frames[2][90, 30].tolist()
