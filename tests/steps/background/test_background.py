import cv2
import numpy as np
import pytest
from scenes import photograph

from restoration import InputError, background
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float, to_float
from restoration.media.strokes import Stroke
from restoration.solvers.table import SOLVERS
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.spec import SPEC
from restoration.steps.context import Context
from restoration.steps.running import run_step

SCENE = 0.1 + 0.7 * photograph("chelsea", (160, 120))
WALK = [5 * time for time in range(24)]


def clip(places=WALK, change=lambda scene, time: scene, scene=SCENE):
    """A blue figure at each of ``places``, and its true masks."""
    random = np.random.default_rng(0)
    frames, masks = [], np.zeros((len(places), *scene.shape[:2]), bool)
    for time, left in enumerate(places):
        masks[time, 35:85, left : left + 26] = True
        frame = np.where(masks[time, ..., None], (0.1, 0.25, 0.9), change(scene, time))
        frames.append(from_float(frame + random.normal(0, 0.005, scene.shape), np.uint8))
    return frames, masks


def overlap(found, truth):
    found = np.array(list(found))
    return (found & truth).sum() / (found | truth).sum()


def levels_off(image, truth):
    return 255 * np.abs(to_float(image) - truth).max()


def fitted(frames, strokes=(), cache=None, **settings):
    frames = ArrayClip(frames) if isinstance(frames, list) else frames
    return run_step(SPEC, frames, BackgroundSettings(**settings), strokes, cache).model


@pytest.mark.parametrize("places", [WALK, [21] * 17 + WALK[10::2], [10, 60, 110]])
def test_walking_standing_and_a_burst(places):
    frames, truth = clip(places)
    result = background(frames)
    assert levels_off(result.plate, SCENE) < 8
    assert overlap(result.masks(), truth) > 0.88
    weights = np.array(list(result.weights()))
    assert weights[truth].mean() < 0.02 < 0.85 < weights[~truth].mean()


@pytest.mark.parametrize("solver", [name for name, row in SOLVERS.items() if not row.ratings])
def test_every_solver_follows_a_lamp_with_a_hard_edge(solver):
    def lamp(scene, time):
        return scene * np.where(np.arange(160) > 70, 0.7 if time > 14 else 1, 1)[:, None]

    frames, truth = clip(change=lamp)
    result = background(frames, solver=solver)
    assert overlap(result.masks(), truth) > 0.85
    last = list(result.backgrounds())[-1]
    assert np.abs(to_float(last) - lamp(SCENE, 23)).mean() < 0.01


def test_slow_change_is_followed_between_the_sampled_frames():
    def dusk(scene, time):
        return scene * np.float32([1, 0.8, 0.6]) ** (time / 120)

    frames, truth = clip(WALK * 5, dusk)
    assert overlap(background(frames).masks(), truth) > 0.88


def test_a_shadow_counts_only_on_request():
    def shade(scene, time):
        shaded = scene.copy()
        shaded[85:112, 5 * time : 5 * time + 30] *= 0.72
        return shaded

    frames, _ = clip(change=shade)
    left_out, included = (list(background(frames, shadows=s).masks())[12] for s in (False, True))
    assert left_out[92:108, 64:86].mean() < 0.1 < 0.8 < included[92:108, 64:86].mean()


def test_camera_shake_is_compensated():
    wide = photograph("coffee", (220, 170))
    shifts = np.random.default_rng(1).integers(0, 10, (24, 2))

    def shaken(_, time):
        return wide[shifts[time, 0] :, shifts[time, 1] :][:160, :210]

    frames, truth = clip(change=shaken, scene=wide[:160, :210])
    result = background(frames)
    assert overlap(result.masks(), truth) > 0.85
    assert np.abs(to_float(next(result.backgrounds())) - shaken(None, 0)).mean() < 0.02


def test_a_large_plate_keeps_detail_finer_than_the_model():
    scene = cv2.resize(SCENE, (900, 500))
    scene[::2] += 0.1
    result = background(clip([0, 200, 400, 600], scene=scene)[0])
    assert levels_off(result.plate, scene) < 10


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame[..., 0].astype(np.uint16) * 16,
        lambda frame: np.dstack([frame, np.full_like(frame[..., 0], 200)]),
        lambda frame: np.dstack([frame[..., 0], np.full_like(frame[..., 0], 200)]),
        to_float,
    ],
)
def test_the_plate_has_the_type_and_channels_of_the_input(convert):
    frames, truth = clip(WALK[::3])
    result, wanted = background([*map(convert, frames)]), convert(from_float(SCENE, np.uint8))
    assert (result.plate.dtype, result.plate.shape) == (wanted.dtype, wanted.shape)
    assert np.abs(result.plate - wanted.astype(float)).mean() < 0.01 * wanted.max()
    assert overlap(result.masks(), truth) > 0.85


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (9, 7), (40, 40)])
@pytest.mark.parametrize("level", [0, 255])
def test_blank_and_tiny_frames_have_no_foreground(shape, level):
    result = background(np.full((9, *shape), level, np.uint8))
    assert (result.plate == level).all()
    assert not np.any(list(result.masks()))


def test_strokes_choose_the_background_and_silence_an_area():
    frames, _ = clip()
    keep = Stroke("background", ((10, 30), (50, 90)), frame=3, shape="rectangle")
    ignore = Stroke("ignore", ((100, 0), (159, 119)), shape="rectangle")
    model = fitted(frames, (keep, ignore))
    np.testing.assert_allclose(model.plate[60, 28], frames[3][60, 28], atol=6)
    assert not model.mask(model.split(3)).any()
    assert model.mask(model.split(12))[60, 70]
    assert not model.mask(model.split(23))[:, 100:].any()


@pytest.mark.parametrize("convert", [lambda frame: frame, lambda f: f[..., 2].astype("u2") * 257])
def test_a_stroke_corrects_a_large_shaken_plate_without_a_new_fit(convert):
    wide = photograph("coffee", (520, 330))
    shifts = np.random.default_rng(1).integers(0, 12, (12, 2))
    shifts[2] = shifts[1]
    frames, _ = clip(
        [200] * 3 + WALK[:9],
        lambda _, t: wide[shifts[t, 0] :, shifts[t, 1] :][:310, :500],
        wide[:310, :500],
    )
    frames, cache = ArrayClip([*map(convert, frames)]), Context()
    plain = fitted(frames, cache=cache)
    keep = Stroke("background", ((190, 25), (235, 95)), frame=1, shape="rectangle")
    model = fitted(frames, (keep,), cache)
    assert model.scene.result is plain.scene.result
    assert levels_off(model.plate[60, 213], to_float(frames[1][60, 213])) < 10
    assert levels_off(plain.plate[60, 213], to_float(frames[1][60, 213])) > 40
    np.testing.assert_array_equal(model.plate[120:], plain.plate[120:])
    assert [model.mask(model.split(index))[60, 213] for index in (2, 8)] == [0, 255]


def test_sensitivity_changes_the_mask_without_a_new_fit():
    frames, _ = clip()
    frames[5][95:115, 100:140] += 20
    frames, cache = ArrayClip(frames), Context()
    low, high = (fitted(frames, cache=cache, sensitivity=value) for value in (0.5, 4))
    assert low.scene is high.scene
    assert [model.mask(model.split(5))[105, 120] for model in (low, high)] == [0, 255]


def test_refusals():
    frames, _ = clip(WALK[:3])
    with pytest.raises(InputError, match="frame 0 is a single picture"):
        background(frames[:1])
    with pytest.raises(InputError, match="frame 2 is 160×50"):
        background([*frames[:2], frames[2][:50]])
    with pytest.raises(InputError, match="fewer than two frames"):
        background(frames, start=2)


@pytest.mark.parametrize("size", [(1280, 720), (1001, 403)])
def test_a_mask_is_enlarged_as_if_whole(size):
    model = fitted([np.zeros(size[::-1], np.uint8)] * 2)
    split = model.split(0)
    split.foreground[40:60, 100:117] = split.foreground[-3:, 150:170] = True
    soft = cv2.GaussianBlur(split.foreground * np.uint8(255), (0, 0), 0.8)
    assert np.array_equal(model.mask(split) > 0, cv2.resize(soft, size) > 127)
