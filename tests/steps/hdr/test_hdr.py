from dataclasses import replace

import numpy as np
import pytest
from scenes import expose, radiance, with_patch

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import ArrayClip, describe
from restoration.media.orientation import orient
from restoration.media.strokes import Stroke
from restoration.media.warps import shift, warp
from restoration.media.window import Window
from restoration.steps.context import Context
from restoration.steps.hdr.api import hdr
from restoration.steps.hdr.settings import HdrSettings, parse_exposures
from restoration.steps.hdr.spec import SPEC
from restoration.steps.running import run_step

TIMES = (0.25, 1, 4)
SCENE = radiance()
BOXES = [np.s_[60:120, left : left + 24] for left in (20, 70, 120)]
RED = (0.3, 0.02, 0.02)


def bracket(movers=True, noise=0.005):
    scenes = [with_patch(SCENE, box, RED) if movers else SCENE for box in BOXES]
    return [expose(scenes[k], time, noise=noise, seed=k) for k, time in enumerate(TIMES)]


def stops_off(found, truth, box=np.s_[8:-8, 8:-8]):
    return np.abs(np.log2(found[box] / truth[box])).mean()


def fit(frames, strokes=(), context=None, **settings):
    clip = ArrayClip(frames) if isinstance(frames, list) else frames
    return run_step(SPEC, clip, HdrSettings(exposures=TIMES, **settings), strokes, context).model


def test_movers_are_removed_and_show_in_the_weights():
    result = hdr(bracket(), exposures=TIMES)
    for weights, box in zip(result.weights, BOXES, strict=True):
        assert stops_off(result.radiance, SCENE, box) < 0.08
        assert weights[box].mean() < 0.05
    assert result.weights[1][BOXES[0]].mean() > 0.95


@pytest.mark.parametrize("keep", [0, 1, 2])
def test_the_kept_frame_is_counted_as_given(keep):
    order = [2, 0, 1]
    frames = bracket()
    result = hdr([frames[k] for k in order], keep=keep, exposures=[TIMES[k] for k in order])
    truth = with_patch(SCENE, BOXES[order[keep]], RED) * TIMES[order[keep]]
    assert result.reference == keep
    assert max(stops_off(result.radiance, truth, box) for box in BOXES) < 0.3


def test_something_that_stays_keeps_its_waving_arm():
    frames = []
    for index, (time, top) in enumerate(zip(TIMES, (40, 75, 110), strict=True)):
        scene = with_patch(SCENE, np.s_[30:150, 100 + 3 * index : 150 + 3 * index], RED)
        scene[30:150:8, 100 + 3 * index : 150 + 3 * index] *= 0.5
        scene[30:150, 104 + 3 * index : 150 + 3 * index : 12] *= 0.3
        scene[top : top + 10, 50 : 100 + 3 * index] = RED
        scene[top : top + 10, 90 : 110 + 3 * index] = (0.02, 0.02, 0.3)
        frames.append(expose(scene, time, noise=0.005, seed=index))
    result = hdr(frames, exposures=TIMES, align=False)
    np.testing.assert_allclose(result.radiance[77:83, 55:85].mean((0, 1)), RED, atol=0.02)


def test_a_still_scene_gains_from_all_its_frames():
    frames = [expose(SCENE / 8, 1, noise=0.02, seed=seed) for seed in range(4)]
    alone = hdr([frames[0], frames[0]], align=False).radiance
    assert stops_off(hdr(frames).radiance, SCENE / 8) < 0.6 * stops_off(alone, SCENE / 8)


def test_shake_is_undone():
    frames = bracket(movers=False)
    frames[0] = warp(frames[0], shift(3.4, -2.2), frames[0].shape)
    merged = fit(frames).merged
    np.testing.assert_allclose(merged.matrices[0] @ (120, 80, 1), (116.6, 82.2, 1), atol=0.3)


@pytest.mark.parametrize("stated", [None, (1, 1, 1), (4, 1, 0.25)])
def test_missing_or_wrong_times_are_estimated(stated):
    result = hdr(bracket(), exposures=stated)
    np.testing.assert_allclose(result.exposures, TIMES, rtol=0.05)
    assert bool(result.warnings) == (stated is not None)


def test_iso_counts_as_exposure_and_a_stray_orientation_is_overruled():
    frames = bracket(movers=False)
    frames[0] = np.ascontiguousarray(orient(frames[0], 6))
    infos = [
        replace(describe(frame, "x"), exposure_time=0.01, iso=400 * time, orientation=tag)
        for frame, time, tag in zip(frames, TIMES, (6, 1, 1), strict=True)
    ]
    result = hdr(ArrayClip(frames, infos))
    assert not result.warnings
    assert stops_off(result.radiance, SCENE) < 0.05


def test_raw_highlights_are_white_although_green_clips_first():
    white, lamp = np.float32([1, 0.5, 0.75]), np.s_[20:40, 20:40]
    scene = with_patch(SCENE / 4, lamp, 100)
    frames = [np.uint16(np.minimum(scene * time, white) * 65535) for time in TIMES]
    infos = [replace(describe(f, "x"), linear=True, white=tuple(white)) for f in frames]
    result = hdr(ArrayClip(frames, infos))
    assert np.ptp(result.radiance[30, 30]) < 0.01 * result.radiance[30, 30, 0]
    assert result.picture[30, 30].min() > 240


def test_a_highlight_hidden_by_a_mover_in_the_darker_frame_is_not_left_grey():
    scene = with_patch(SCENE, np.s_[10:90, 150:230], 3)
    frames = [expose(scene, time) for time in TIMES]
    frames[0][40:60, 180:200] = 20
    result = hdr(frames, keep=1, exposures=TIMES, align=False)
    np.testing.assert_allclose(result.radiance[36:64, 176:204], 3, rtol=0.15)


def test_strokes_take_and_forbid_a_frame():
    take = Stroke("take", ((15, 55), (50, 125)), frame=0, shape="rectangle")
    never = Stroke("never", ((65, 55), (100, 125)), frame=1, shape="rectangle")
    found = fit(bracket(), [take, never], keep=1).merged.radiance(Window.whole(240, 160))
    assert stops_off(found, with_patch(SCENE, BOXES[0], RED), BOXES[0]) < 0.3
    assert stops_off(found, SCENE, BOXES[1]) < 0.1


@pytest.mark.parametrize("tone", ["balanced", "local", "global", "fusion"])
def test_a_window_has_the_pixels_of_the_export(tone):
    model = fit(bracket(), tone=tone)
    window = Window(37, 21, 100, 90)
    seen = model.develop(model.merged.radiance(window), window)
    assert np.abs(seen.astype(int) - model.render(Monitor())[1][window.slices]).max() <= 1


@pytest.mark.parametrize(("tone", "levels"), [("balanced", 8), ("local", 6), ("global", 6)])
def test_the_halo_at_a_step_of_light_is_slight(tone, levels):
    scene = with_patch(np.full((120, 240, 3), 0.02, np.float32), np.s_[:, 120:], 3)
    row = hdr([expose(scene, t) for t in TIMES], exposures=TIMES, tone=tone).picture[60, :, 1]
    assert np.ptp(row[90:117]) <= levels
    assert np.ptp(row[123:150]) <= levels


def test_the_look_repeats_no_earlier_stage():
    context, clip = Context(), ArrayClip(bracket())
    first, second = fit(clip, (), context), fit(clip, (), context, tone="global", contrast=2)
    assert second.merged.deghosted is first.merged.deghosted
    assert second.tone is not first.tone


@pytest.mark.parametrize("keep", [None, 1])
def test_a_camera_sized_bracket_is_fitted_reduced_and_merged_at_full_size(keep):
    scene = radiance((2400, 1600))
    scene[:, ::2] *= 0.8  # detail that the reduced copy cannot hold
    boxes = [np.s_[600:1200, left : left + 240] for left in (200, 700, 1200)]
    frames = [
        expose(with_patch(scene, box, RED), time, noise=0.005, seed=k)
        for k, (box, time) in enumerate(zip(boxes, TIMES, strict=True))
    ]
    frames[0] = warp(frames[0], shift(8, -5), frames[0].shape)
    result = hdr(frames, keep=keep, exposures=TIMES)
    assert result.weights.shape == (3, 534, 800)
    truth = scene if keep is None else with_patch(scene, boxes[keep], RED)
    assert (
        stops_off(result.radiance, truth, np.s_[20:-20, 20:-20]) < 0.08
    )  # blurred stripes give 0.16
    assert max(stops_off(result.radiance, truth, box) for box in boxes) < 0.1


def test_the_solver_shapes_the_weights():
    inliers = fit(bracket()).merged.rank_one.inliers_at((160, 240))
    assert inliers[0][BOXES[0]].mean() < 0.6 < 0.8 < inliers[1][BOXES[0]].mean()


@pytest.mark.parametrize("level", [0, 128, 255])
@pytest.mark.parametrize("shape", [(1, 1), (3, 50, 3), (40, 40, 4)])
def test_featureless_brackets_give_a_finite_flat_image(level, shape):
    result = hdr([np.full(shape, level, np.uint8)] * 3)
    assert np.isfinite(result.radiance).all()
    assert np.ptp(result.picture) <= 1
    assert abs(int(result.picture[0, 0, 0]) - level) < 80


@pytest.mark.parametrize(
    ("count", "settings", "words"),
    [(1, {}, "frame 0"), (3, {"keep": 7}, "7"), (3, {"exposures": (1, 2)}, "exposure times")],
)
def test_refusals_name_the_cause(count, settings, words):
    with pytest.raises(InputError, match=words):
        hdr(bracket()[:count], **settings)


@pytest.mark.parametrize(
    "text", ["1/4,0.5,2", "1/4 s, 1 / 2s, 2 sec", '0,25; 0,5; 2"', "\ufeff.25 .5 2\n"]
)
def test_exposure_times_as_people_type_them(text):
    assert parse_exposures(text) == (0.25, 0.5, 2)


@pytest.mark.parametrize("text", ["0", "1/0", "-1", "fast", "nan", "inf"])
def test_impossible_exposure_times(text):
    with pytest.raises(InputError, match="exposure time"):
        parse_exposures(text)


def test_shadows_that_the_short_exposures_crush_come_from_the_long_ones():
    shade, times = np.s_[20:100, 10:70], (0.125, 0.25, 0.5, 1, 4, 8)
    scene = with_patch(SCENE, shade, SCENE[shade] * 0.05)
    frames = [expose(np.maximum(scene * time - 0.004, 0), 1) for time in times]
    assert hdr(frames, exposures=times).weights[-1][shade].mean() > 0.9
