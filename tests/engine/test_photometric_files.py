import numpy as np
import pytest
from running import request, run

from restoration.base.monitor import Monitor
from restoration.cli import main
from restoration.engine import scoring
from restoration.engine.pipeline import Pipeline
from restoration.engine.samples import sample_of
from restoration.io import spill
from restoration.io.images import read_image
from restoration.io.lights import read_lights
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.photometric import surfaces
from restoration.steps.photometric.spec import SPEC

SAMPLE = sample_of(SPEC)
NAMES = [path.name for path in SAMPLE.inputs]


def fit(cache, strokes=(), files=SAMPLE.files, **settings):
    return run(request("photometric", None, files, strokes, **settings), cache).result


@pytest.fixture(scope="module")
def cache():
    return Pipeline()


def test_the_sample_comes_closer_to_its_truth(cache):
    quality = scoring.quality(run(request("photometric"), cache), SAMPLE.truth, Monitor())
    assert all(b.psnr > a.psnr + 3 for a, b in zip(quality.before, quality.after, strict=True))


@pytest.mark.parametrize("in_parts", [False, True])
def test_a_window_shows_what_the_whole_does(cache, in_parts, monkeypatch):
    exported, window = fit(cache), Window(201, 103, 90, 70)
    exported.model.whole(Monitor())
    if in_parts:
        monkeypatch.setattr(surfaces, "_SOON_DONE", 0)
    for layer in exported.layers:
        result = fit(Pipeline() if in_parts else cache)
        whole = exported.view(layer, 0, result.whole)
        part = result.view(layer, 0, window)
        np.testing.assert_allclose(part.astype(int), whole[window.slices], atol=1)
        for small in (Window(0, 0, 1, 1), Window(5, 5, 600, 401, 3)):
            assert result.view(layer, 0, small).shape[:2] == small.shape


def test_a_new_light_fits_nothing_again(cache):
    plain, relit = fit(cache), fit(cache, relight="90,10", repair=2)
    assert relit.model.surfaces is plain.model.surfaces
    assert relit.first("after") == "relit"


def test_strokes_make_the_mask():
    strokes = (
        Stroke("object", ((100, 100), (299, 199)), shape="rectangle"),
        Stroke("ignore", ((100, 100), (199, 199)), shape="rectangle"),
    )
    mask = fit(Pipeline(), strokes, {"lights": SAMPLE.files["lights"]}).model.surfaces.mask
    assert mask.sum() == mask[100:200, 200:300].sum() == 100 * 100


def test_a_thin_object_shows_in_a_reduced_view(monkeypatch):
    monkeypatch.setattr(surfaces, "_SOON_DONE", 0)
    line = Stroke("object", ((200, 241), (400, 241)), shape="rectangle")
    result = fit(Pipeline(), (line,), {"lights": SAMPLE.files["lights"]})
    overview = Window(0, 0, 640, 480, 4)
    for layer in ("albedo", "depth"):
        image = result.view(layer, 0, overview)
        assert (image[60, 50:100] != image[0, 0]).any()


def test_lights_from_the_sphere_and_every_export(tmp_path, monkeypatch):
    monkeypatch.setattr(spill, "MOST_IN_MEMORY", 1000)
    flags = "--sphere 572,410,46 --outputs ply,stl,depth --normal-bits 16 --green directx"
    words = [str(SAMPLE.inputs[0].parent), *flags.split(), "--relight", "90,10"]
    assert main(["photometric", *words, "-o", str(tmp_path)]) == 0
    found, truth = (read_lights(p / "lights.lp", NAMES)[0] for p in (tmp_path, SAMPLE.truth.parent))
    assert (found * truth).sum(1).min() > np.cos(np.radians(2))
    colours = read_image(tmp_path / "normals.png")[0] / 65535 * 2 - 1
    np.testing.assert_allclose(colours * [1, -1, 1], np.load(tmp_path / "normals.npy"), atol=1e-4)
    assert read_image(tmp_path / "relit.png")[0].shape == colours.shape
    assert not (tmp_path / "frames").exists()

    header, _, body = (tmp_path / "mesh.ply").read_bytes().partition(b"end_header\n")
    count = int(header.split(b"element vertex ")[1].split()[0])
    points = np.frombuffer(body, "3<f4,3u1", count)["f0"]
    corners = np.frombuffer(body, "u1,3<i4", offset=15 * count)["f1"]
    depth = read_image(tmp_path / "depth.tiff")[0]
    x, y = points[:, :2].T.astype(int)
    np.testing.assert_array_equal(points[:, 2], depth[::-1][y, x])
    faces = np.frombuffer((tmp_path / "mesh.stl").read_bytes(), "3<f4,(3,3)<f4,<u2", offset=84)
    np.testing.assert_array_equal(faces["f1"], points[corners])
    assert faces["f0"][:, 2].min() > 0
