import cv2
import numpy as np
from scenes import photograph

from restoration.media.pixels import from_float, to_float
from restoration.media.warps import shift, warp
from restoration.steps.align import appearance, merge
from restoration.steps.align.api import align
from restoration.steps.align.hot_pixels import find_hot_pixels

SCENE, SHAPE = photograph("astronaut", (240, 240)), (130, 170)
MOVES = np.array([[0, 0], [5, 2], [-4, 3], [2, -5], [-3, -4], [6, 5]])


def view(move, scene=SCENE):
    return warp(scene, shift(*(move + 30)), SHAPE).clip(0, 1)


def test_hot_pixels_and_cosmic_rays_go():
    frames = [from_float(0.6 * view(move), np.uint8) for move in MOVES]
    truth = frames[0].astype(int)
    for k, frame in enumerate(frames):
        frame[100, 20:150:16, 2] = 255
        frame[40, 30 + 20 * k] = 255
    error = np.abs(align(frames, model="translation").merged() - truth)
    assert error[35:45].max() <= 3
    assert error[92:108].max() <= 12


def test_a_star_is_no_hot_pixel():
    sky = np.zeros((40, 40), np.float32)
    sky[10, 10] = 1
    sky = cv2.GaussianBlur(sky, (0, 0), 0.7)
    sky[30, 20] = 0.3
    found = find_hot_pixels([from_float(sky, np.uint16)] * 3)
    assert (found.rows.tolist(), found.columns.tolist()) == ([30], [20])


def test_a_bracket_keeps_its_highlights_and_has_clean_edges():
    rng, light = np.random.default_rng(0), SCENE**2.2
    frames = []
    for move, gain in zip(MOVES, (4, 0.05, 0.8, 16), strict=False):
        exposed = (gain * view(move, light) + rng.normal(0, 2e-4, (*SHAPE, 3))).clip(0, 1)
        frames.append(from_float(exposed ** (1 / 2.2), np.uint8))
    merged, truth = align(frames, model="translation").merged(), view(MOVES[0])
    blown = frames[0] == 255
    blown[:6] = blown[-6:] = blown[:, :6] = blown[:, -6:] = False
    assert (merged[blown] == 255).mean() < 0.02
    assert np.corrcoef(merged[blown], truth[blown])[0, 1] > 0.95
    order = np.argsort(truth[:3].ravel())  # along an edge, one tone is still one tone
    assert np.abs(np.diff(merged[:3].ravel()[order].astype(int))).mean() < 4


def test_parallax_is_followed():
    near = photograph("coffee", (240, 240))
    frames = [np.hstack([view(m)[:, :110], view(1.4 * m, near)[:, 110:]]) for m in MOVES]
    merges = [align(frames, model="translation", local=local).merged() for local in (True, False)]
    local, rigid = (np.abs(each - frames[0])[10:-10, 120:-10].mean() for each in merges)
    assert local < 0.6 * rigid


def test_every_frame_adds_to_a_merge_of_16_bits(monkeypatch):
    monkeypatch.setattr(appearance, "_MOST_FRAMES", 4)
    monkeypatch.setattr(merge, "_GROUP_FRAMES", (6, 6))
    rng, truth = np.random.default_rng(1), 0.1 + 0.8 * view(MOVES[0])
    frames = [from_float(truth + rng.normal(0, 0.02, truth.shape), np.uint8) for _ in range(12)]
    merged = align(frames, model="translation", depth="16").merged()
    assert merged.dtype == np.uint16
    assert len(np.unique(merged)) > 5000
    assert (to_float(merged) - truth).std() < 1.1 * 0.02 / np.sqrt(12)
