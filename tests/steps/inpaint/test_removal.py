"""Removal from clips, on scenes whose hidden pixels are known."""

import json

import cv2
import numpy as np
import pytest
from skimage import data

import restoration
from restoration import InputError, Stroke, inpaint_clip
from restoration.cli import main
from restoration.io.spill import FileShelf
from restoration.steps.inpaint.clips import fit

SCENE = cv2.resize(data.coffee(), (300, 200), interpolation=cv2.INTER_AREA)
LOGO = np.pad(np.ones((12, 14), bool), ((26, 26), (40, 42)))


def pan(count=8, speed=3, scene=SCENE):
    return np.array([scene[60:124, 40 + speed * k : 136 + speed * k] for k in range(count)])


def with_ball(truth, start=20, speed=5):
    y, x = np.indices(truth.shape[1:3])
    masks = np.array([np.hypot(x - start - speed * k, y - 32) < 9 for k in range(len(truth))])
    ball = [np.dstack([0 * x, 90 + 9 * ((x - speed * k) % 7), 200 + y % 5 * 9]) for k in range(20)]
    return np.where(masks[..., None], np.uint8(ball[: len(truth)]), truth), masks


def error(result, truth, masks):
    masks = np.broadcast_to(masks, truth.shape[:3])
    found = np.array(list(result.frames))
    np.testing.assert_array_equal(found[~masks], truth[~masks])
    return np.abs(found[masks].astype(float) - truth[masks]).mean()


def written(folder, images):
    folder.mkdir()
    for index, image in enumerate(images):
        restoration.write_picture(folder / f"{index}.png", image)
    return str(folder)


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 4095), ("f4", 1)])
def test_a_logo_on_a_pan_is_filled_with_what_it_hid(dtype, white):
    truth = (pan() * (white / 255)).astype(dtype)
    truth = truth[..., 1] if dtype == "u2" else truth
    damaged = truth.copy()
    damaged[:, LOGO] = np.nan if dtype == "f4" else white
    result = inpaint_clip(damaged, LOGO)
    assert error(result, truth, LOGO) < 0.008 * white
    assert result.warnings == ()


def test_nothing_is_borrowed_across_a_cut():
    second = pan(scene=SCENE[::-1, ::-1])
    frames, masks = map(np.concatenate, zip(with_ball(pan()), with_ball(second), strict=True))
    both, alone = inpaint_clip(frames, masks), inpaint_clip(frames[8:], masks[8:])
    np.testing.assert_array_equal(list(both.frames)[8:], list(alone.frames))
    assert error(alone, second, masks[8:]) < 3


def test_what_no_frame_shows_is_made_up_once_and_does_not_boil(monkeypatch):
    monkeypatch.setattr(fit, "_REACH", 4)
    noise = np.random.default_rng(0).normal(0, 3, (12, 64, 96, 3))
    result = inpaint_clip(np.uint8((pan(12, 0) + noise).clip(0, 255)), LOGO)
    inside = np.array(list(result.frames), float)[:, 29:35, 43:51]
    assert inside.std(0).mean() < 1.5
    assert "made up" in result.warnings[0]


def test_a_mask_follows_its_object_both_ways():
    frames, masks = with_ball(truth := pan(speed=1))
    result = inpaint_clip(frames, masks[4], track=4)
    found = np.array(list(result.masks)) > 0
    assert found[masks].mean() > 0.95
    assert found.sum() < 2.2 * masks.sum()
    assert error(result, truth, found) < 4


def test_a_mask_on_the_scene_itself_stays_on_it():
    found = inpaint_clip(pan(), LOGO, track=0).masks[7] > 0
    assert found[np.roll(LOGO, -21, 1)].mean() > 0.9
    assert found.sum() < 3 * LOGO.sum()


def test_a_lost_object_is_reported_and_a_later_stroke_corrects_it():
    frames, masks = with_ball(truth := pan(10, 0))
    frames[3:6] = truth[3:6]
    strokes = [Stroke.from_mask("follow", masks[k], k) for k in (0, 6)]
    result = inpaint_clip(frames, strokes=strokes)
    assert "lost at frame" in result.warnings[0]
    assert (result.masks[9] > 0)[masks[9]].all()


def test_a_stroke_with_a_span_changes_only_those_frames():
    frames = pan()
    box = Stroke("fill", [(40, 26), (46, 34)], shape="rectangle", span=(2, 3))
    masks = inpaint_clip(frames, strokes=[box], start=1).masks
    assert [np.count_nonzero(mask) for mask in masks] == [0, 63, 63, 0, 0, 0, 0]


def test_a_folder_of_masks_and_its_faults(tmp_path, capsys):
    frames, masks = with_ball(truth := pan(6))
    clip, masks = written(tmp_path / "clip", frames), masks * np.uint8(255)
    command = ["inpaint", clip, "-o", str(out := tmp_path / "out"), "--mask"]
    whole = written(tmp_path / "all", masks)
    assert main([*command, whole]) == 0
    found = np.array(list(restoration.read_frames(out / "frames")))
    assert np.abs(found.astype(int) - truth)[masks > 0].mean() < 3
    assert json.loads((out / "report.json").read_text())["metrics"]["unseen_share"] < 0.05
    for flags, cause in (
        ([written(tmp_path / "few", masks[:4])], "few holds 4 masks, but the clip has 6"),
        ([written(tmp_path / "small", masks[:, 1:])], "0.png is 96×63"),
        ([whole, "--track", "0"], "all holds 6 masks, but --track"),
        ([f"{whole}/0.png", "--track", "6"], "0.png is for frame 6"),
        ([whole, "--start", "5"], "leaves only 5.png"),
        ([whole, "--impulse"], "works on one picture"),
    ):
        assert main([*command, *flags]) == 2
        assert cause in capsys.readouterr().err


def test_one_frame_is_too_few():
    with pytest.raises(InputError, match="at least two"):
        inpaint_clip(pan(1), LOGO)


def test_background_gives_the_masks_in_a_chain():
    frames, masks = with_ball(truth := pan(10, 0), start=10, speed=8)
    result = restoration.chain(list(frames), "background", "inpaint --on mask")
    found = np.array(list(result.clips["result"]), int)
    assert np.abs(found - truth)[masks].mean() < 3


def test_a_shelf_gives_back_its_arrays():
    shelf = FileShelf()
    shelf[3], shelf[1] = (LOGO, SCENE), (np.zeros((0, 3)),)
    np.testing.assert_equal((shelf[1], shelf[3]), ((np.zeros((0, 3)),), (LOGO, SCENE)))
